"""Times a slide of 100 points along a coupled line beside one fault, and checks that they agree.

In memory, both start with nothing cached. The slide reads every value of its four relays, and the
fault gives every voltage and current.

Usage: python tests/bench/slide.py [--only ROW,...] [--quick]
"""

import dataclasses
import json
import tempfile
from functools import cache
from pathlib import Path

import grids
import numpy as np
import timing
from timing import Row, difference

import legacy_sc

POLARISATIONS = ("zero_sequence", "current", "negative_sequence")
POINTS = np.linspace(0, 1, 100)
#: Rounds of the two rivals alternate, so that a busy machine slows both.
TURNS = 3


@cache
def study(quick, charged):
    """A study file in which a second circuit is coupled to one line; and that line's buses."""
    grid = grids.random_grid(100 if quick else 3_000)
    machines = [
        {"bus": str(bus + 1), "z_transient": z1, "z0": z0}
        for bus, z1, z0 in zip(grid.sources, grid.source_z1, grid.source_z0, strict=True)
    ]
    lines = [
        {"from": str(p + 1), "to": str(q + 1), "circuit": 1, "z1": z1, "z0": z0}
        | ({"b1": 0.002, "b0": 0.001} if charged else {})
        for p, q, z1, z0 in zip(grid.p, grid.q, grid.z1, grid.z0, strict=True)
    ]
    line = lines[len(lines) // 2]
    first, second = ({"from": line["from"], "to": line["to"], "circuit": k} for k in (1, 2))
    job = {
        "dialect": "1989",
        "machines": machines,
        "passives": [*lines, line | second],
        "mutuals": [{"line": first, "with": second, "z0": np.round(0.6 * line["z0"], 4)}],
        "requests": [{"bus": line["from"], "type": "ag", "level": 1}],
    }
    return legacy_sc.study(job), line["from"], line["to"]


def row(job, slides, faults):
    slide, fault = (min(each, key=lambda t: t.seconds) for each in (slides, faults))
    agreed = difference(slide.answer, fault.answer, job, floor=1)
    notes = [f"slide {slide}, one fault {fault}; at 0 they agree to {agreed:.0e}"]
    return Row(job, slide.seconds / fault.seconds, notes, must=3, aim=2)


def in_memory(quick, charged):
    content, near, far = study(quick, charged)
    network = legacy_sc.read(content).jobs[0].network

    def sliding():
        cold = dataclasses.replace(network)

        def work():
            slide = legacy_sc.slide(cold, (near, far, 1), "ag", POINTS)
            return slide.currents, [
                (
                    r.loops(),
                    r.loops(True),
                    r.residual_current,
                    r.zero_sequence_power,
                    *map(r.direction, POLARISATIONS),
                )
                for r in slide.relays
            ]

        return work, lambda raw: raw[0][0]

    def faulting():
        cold = dataclasses.replace(network)
        return lambda: legacy_sc.fault(cold, near, "ag"), lambda fault: fault.current

    turns = [(timing.best_of(sliding), timing.best_of(faulting)) for _ in range(TURNS)]
    job = f"in memory, {len(network.buses):,} buses, {'with' if charged else 'no'} charging"
    return row(job, *zip(*turns, strict=True))


def both_in_memory(quick):
    yield from (in_memory(quick, charged) for charged in (False, True))


def process(quick):
    content, near, far = study(quick, True)
    with tempfile.TemporaryDirectory() as folder:
        deck, output = Path(folder) / "grid.json", Path(folder) / "output"
        deck.write_bytes(content)
        slide = ["slide", deck, "--line", f"{near},{far},1", "--at", ",".join(map(str, POINTS))]

        def timed(arguments):
            return timing.whole_process(arguments, output, 1)[0]

        def timed_json(arguments):
            seconds = timed([*arguments, "--format", "json"])
            fault = json.loads(output.read_text())["jobs"][0]["faults"][0]
            return timing.Timing(seconds, np.array(fault["current"]) @ [1, 1j])

        # The first turn also compiles the bytecode, and so is never the best.
        turns = [(timed_json(slide), timed_json(["run", deck])) for _ in range(TURNS + 1)]
        yield row("whole process to JSON, with charging", *zip(*turns, strict=True))
        turns = [(timed(slide), timed(["run", deck])) for _ in range(TURNS + 1)]
        table, listing = np.min(turns, axis=0)
        notes = [f"slide {table:.3g} s, one fault {listing:.3g} s"]
        yield Row("whole process, table against listing", table / listing, notes, must=3, aim=2)


if __name__ == "__main__":
    timing.main(__doc__, {"in-memory": both_in_memory, "process": process}, [])
