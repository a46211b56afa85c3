"""Times fault studies beside OpenDSS, power-grid-model and pandapower, and checks that all agree.

A sweep is the faults abcg and ag at every bus. No tool's model building is timed, and none keeps
its factors between rounds. The exit status is 1 if the tools disagree.

Usage: python tests/bench/faults.py [--only ROW,...] [--quick]
"""

import csv
import dataclasses
import tempfile
from functools import cache, partial
from pathlib import Path

import grids
import numpy as np
import timing
from peers import OpenDSS, Pandapower, PowerGridModel
from timing import Row, difference

import legacy_sc

TYPES = ("abcg", "ag")
#: The one expected to be fastest on a large sweep is first, since its time limits the others.
PEERS = (Pandapower, OpenDSS, PowerGridModel)
#: In seconds. A peer is stopped once it has had PATIENCE and cannot be the fastest, or at LIMIT.
PATIENCE, LIMIT = 15, 150
DECKS = {"1978": grids.deck_1978, "1989": grids.deck_1989}


class LegacySc:
    """The same studies as a peer's."""

    name = "legacy-sc"

    def __init__(self, grid, punch=grids.deck_1978):
        self.network = legacy_sc.read(punch(grid)).jobs[0].network
        self.grid, self.rows = grid, grid.rows_of(self.network.buses)

    def sweep(self):
        cold = dataclasses.replace(self.network)
        return (
            lambda: legacy_sc.sweep(cold, types=TYPES).currents,
            lambda currents: abs(currents[:, self.rows, 0]),
        )

    def fault(self, bus):
        cold = dataclasses.replace(self.network)

        def work():
            result = legacy_sc.fault(cold, str(bus + 1), "ag")
            return result.current, result.voltages, result.currents

        def answer(raw):
            current, voltages, currents = raw
            lines = self.network.kind == 0
            # A 1978 network may hold a line with its ends the other way round.
            turned = (self.network.p[lines] != self.rows[self.grid.p])[:, None, None]
            return {
                "current": abs(current[0]),
                "voltages": voltages[self.rows],
                "currents": np.where(turned, currents[lines, ::-1], currents[lines]),
            }

        return work, answer


def compare(ours, theirs, name):
    """The largest difference between two answers to a study."""
    if not isinstance(theirs, dict):
        return difference(ours, theirs, f"fault levels of {name}")
    # Far from the fault a current is nearly zero, so there the measure is 1 p.u.
    return max(difference(ours[key], theirs[key], f"{key} of {name}", floor=1) for key in theirs)


def scaled(size, quick):
    return max(60, size // 30) if quick else size


@cache
def grid_of(size):
    return grids.random_grid(size)


def race(job, grid, peers, study, *arguments, must=None, aim=None):
    """The row of legacy-sc against the fastest of `peers`."""
    ours = timing.in_child(LIMIT, LegacySc, grid, study, *arguments)
    timings, limit = {}, LIMIT
    for peer in peers:
        timings[peer.name] = timing.in_child(limit, peer, grid, study, *arguments)
        limit = min(limit, max(PATIENCE, timings[peer.name].seconds))
    finished = {name: each for name, each in timings.items() if each.finished}
    if not (ours.finished and finished):
        raise SystemExit(f"{job}: {'every peer' if ours.finished else 'it'} took over {LIMIT} s")
    agreed = [
        f"{name} to {compare(ours.answer, each.answer, name):.0e}"
        for name, each in finished.items()
    ]
    notes = [
        ", ".join(f"{name} {each}" for name, each in {LegacySc.name: ours, **timings}.items()),
        f"agrees with {', '.join(agreed)}",
    ]
    fastest = min(each.seconds for each in timings.values())
    return Row(job, fastest / ours.seconds, notes, must, aim)


def sweep(size, must, aim, quick):
    grid = grid_of(scaled(size, quick))
    job = f"sweep, {grid.size:,} buses, against the fastest peer"
    yield race(job, grid, PEERS, "sweep", must=must, aim=aim)


def untransposed(quick):
    grid = grids.untransposed(grid_of(scaled(3_000, quick)))
    job = f"sweep, {grid.size:,} buses, untransposed, against OpenDSS"
    yield race(job, grid, [OpenDSS], "sweep", must=40, aim=100)


def pegase(quick):
    if not quick:
        yield race(
            "sweep, case9241pegase, against the fastest peer", grids.pegase(), PEERS, "sweep"
        )


def one_fault(quick):
    grid = grid_of(scaled(10_000, quick))
    job = f"one fault in full, {grid.size:,} buses, against the fastest peer"
    yield race(job, grid, PEERS, "fault", grid.size // 2, must=1.5, aim=5)


@cache
def scratch():
    """A folder that lasts until exit, with the bytecode of a first, untimed run of each format."""
    folder = tempfile.TemporaryDirectory()
    for punch in DECKS.values():
        _sweep_deck(Path(folder.name), punch(grid_of(300)), rounds=1)
    return folder


def _sweep_deck(folder, cards, rounds):
    deck = folder / "grid.deck"
    deck.write_bytes(cards)
    return timing.whole_process(["sweep", deck, "--format", "csv"], folder / "levels.csv", rounds)


@cache
def cards_to_csv(size, dialect):
    """The Timing of the whole process, with the levels that it wrote, and its peak bytes."""
    grid, folder = grid_of(size), Path(scratch().name)
    rounds = 5 if size <= 3_000 else 3 if size <= 30_000 else 1
    seconds, peak = _sweep_deck(folder, DECKS[dialect](grid), rounds)
    levels = np.full((len(TYPES), size), np.nan)
    with open(folder / "levels.csv", newline="") as file:
        for row in csv.DictReader(file):
            levels[TYPES.index(row["type"]), int(row["bus"]) - 1] = float(row["ia"])
    if not np.isfinite(levels).all():
        raise timing.Disagreement(f"the CSV of {size:,} buses lacks a current")
    return timing.Timing(seconds, levels), peak


def spot_check(size, levels):
    """For sizes that no peer can sweep."""
    buses = np.linspace(0, size - 1, 20).astype(int)
    worst = compare(levels[:, buses], grids.levels_by_columns(grid_of(size), buses), "SuperLU")
    return f"agrees at {len(buses)} buses with SuperLU's columns to {worst:.0e}"


def process(quick):
    size = scaled(3_000, quick)
    theirs = timing.in_child(LIMIT, OpenDSS, grid_of(size), "sweep")
    for dialect in DECKS:
        ours, _ = cards_to_csv(size, dialect)
        notes = [
            f"legacy-sc {ours}, OpenDSS {theirs}",
            f"agrees with OpenDSS to {compare(ours.answer, theirs.answer, 'OpenDSS'):.0e}",
        ]
        job = f"{dialect} cards to CSV, {size:,} buses, against OpenDSS's solve alone"
        yield Row(job, theirs.seconds / ours.seconds, notes, must=8, aim=15)


def growth(quick):
    small, large = scaled(3_000, quick), scaled(30_000, quick)
    for dialect in DECKS:
        before, after = (cards_to_csv(size, dialect)[0] for size in (small, large))
        job = f"{dialect} cards to CSV, time at {large:,} buses over time at {small:,}"
        notes = [f"{after} and {before}", spot_check(large, after.answer)]
        yield Row(job, after.seconds / before.seconds, notes, must=12, aim=8)


def memory(quick):
    size = scaled(100_000, quick)
    for dialect in DECKS:
        ours, peak = cards_to_csv(size, dialect)
        job = f"{dialect} cards to CSV, {size:,} buses, peak memory"
        notes = [f"legacy-sc {ours}", spot_check(size, ours.answer)]
        yield Row(job, peak / 1e9, notes, must=2, aim=1, unit="GB")


BENCHMARKS = {
    "sweep-300": partial(sweep, 300, 4, 10),
    "sweep-3000": partial(sweep, 3_000, 60, 200),
    "sweep-10000": partial(sweep, 10_000, 250, 1_000),
    "untransposed": untransposed,
    "process": process,
    "fault": one_fault,
    "growth": growth,
    "memory": memory,
    "pegase": pegase,
}

if __name__ == "__main__":
    timing.main(__doc__, BENCHMARKS, [peer.package for peer in PEERS])
