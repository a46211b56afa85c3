"""The networks of the benchmarks, and their decks. Nothing here comes from legacy_sc.

A grid's values are already rounded to what a card holds, so that all tools get the same numbers.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

LINES_PER_BUS = 1.4
BUSES_PER_SOURCE = 10


@dataclass(frozen=True)
class Grid:
    """Lines and grounded sources of 1 p.u., with no load. Bus k is named k + 1 on the cards."""

    size: int
    p: np.ndarray
    q: np.ndarray
    z1: np.ndarray
    z0: np.ndarray
    sources: np.ndarray
    source_z1: np.ndarray
    #: At the angle of Z1, since power-grid-model takes no other.
    source_z0: np.ndarray
    #: (lines, 3, 3): what an untransposed line adds to its balanced phase matrix.
    unbalance: np.ndarray | None = None

    @property
    def balanced(self):
        return self.unbalance is None

    def line_phases(self):
        return _phases(self.z1, self.z0) + (0 if self.balanced else self.unbalance)

    def rows_of(self, names):
        """Where each of this grid's buses stands among the bus names that a deck gave back."""
        numbers = np.array([int(name) for name in names])
        if not np.array_equal(np.sort(numbers), np.arange(self.size) + 1):
            raise ValueError("the deck gave back other buses than the grid's")
        return np.argsort(numbers)


def _phases(z1, z0):
    return z1[:, None, None] * np.eye(3) + ((z0 - z1) / 3)[:, None, None]


def _line_z0(z1, decimals):
    """About 3 Z1, such that the mutual (Z0 − Z1) / 3 has no more decimals than Z1."""
    return np.round(z1 + 3 * np.round(2 * z1 / 3, decimals), decimals)


def random_grid(size, seed=1):
    """Random points, their shortest spanning tree, and random Delaunay edges beside it."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
    edges = np.unique(sides.min(axis=1) * size + sides.max(axis=1))
    p, q = np.divmod(edges, size)
    lengths = np.linalg.norm(points[p] - points[q], axis=1)
    graph = coo_array((lengths, (p.astype(np.int32), q.astype(np.int32))), shape=(size, size))
    ends = np.array(minimum_spanning_tree(graph).nonzero(), np.int64)
    tree = ends.min(axis=0) * size + ends.max(axis=0)
    others = rng.permutation(np.setdiff1d(edges, tree))[: round(LINES_PER_BUS * size) - len(tree)]
    p, q = np.divmod(np.sort(np.concatenate([tree, others])), size)

    z1 = np.round(rng.uniform(0.02, 0.2, len(p)) * (rng.uniform(0.1, 0.3, len(p)) + 1j), 4)
    count = max(1, size // BUSES_PER_SOURCE)
    sources = np.sort(rng.choice(size, count, replace=False))
    source_z1 = np.round(rng.uniform(0.1, 0.3, count) * (rng.uniform(0.03, 0.1, count) + 1j), 3)
    source_z0 = np.round(source_z1 * rng.choice([0.4, 0.7, 1.3], count), 4)
    return Grid(size, p, q, z1, _line_z0(z1, 4), sources, source_z1, source_z0)


def untransposed(grid, seed=1):
    """Each entry of each line's phase matrix is moved, symmetrically, by up to a tenth of Z1."""
    shift = np.random.default_rng(seed).uniform(-0.05, 0.05, (len(grid.p), 3, 3))
    unbalance = (shift + shift.swapaxes(1, 2)) * grid.z1[:, None, None]
    return replace(grid, unbalance=np.round(unbalance, 4))


def pegase():
    """The buses, branches and series impedances of pandapower's case9241pegase, on 100 MVA.

    The case is a load flow, so the rest is ours. Each generator's bus has one source, with
    Z1 = 0.005 + j0.1 and Z0 = 0.7 Z1. A line has Z0 = 3 Z1. A transformer has Z0 = Z1, and no tap
    or shift. Loads, shunts and line charging are left out.
    """
    from pandapower.networks import case9241pegase

    net = case9241pegase()
    line, trafo = net.line, net.trafo
    ohms = (line.r_ohm_per_km + 1j * line.x_ohm_per_km) * line.length_km / line.parallel
    of_lines = np.round(ohms.to_numpy() * 100 / net.bus.vn_kv[line.from_bus].to_numpy() ** 2, 6)
    vk, vkr = trafo.vk_percent.to_numpy(), trafo.vkr_percent.to_numpy()
    percent = vkr + 1j * np.sign(vk) * np.sqrt(vk**2 - vkr**2)
    of_trafos = np.round(percent / (trafo.sn_mva * trafo.parallel).to_numpy(), 6)

    def rows(*columns):
        return net.bus.index.get_indexer(np.concatenate(columns))

    sources = np.unique(rows(net.gen.bus, net.ext_grid.bus))
    return Grid(
        size=len(net.bus),
        p=rows(line.from_bus, trafo.hv_bus),
        q=rows(line.to_bus, trafo.lv_bus),
        z1=np.concatenate([of_lines, of_trafos]),
        z0=np.concatenate([_line_z0(of_lines, 6), of_trafos]),
        sources=sources,
        source_z1=np.full(len(sources), 0.005 + 0.1j),
        source_z0=np.full(len(sources), 0.0035 + 0.07j),
    )


def levels_by_columns(grid, buses):
    """(2, buses): |Ia| of abcg and of ag in a balanced grid, from columns of Z-bus by SuperLU."""

    def driving_points(of_lines, of_sources):
        y, p, q = 1 / of_lines, grid.p, grid.q
        values = np.concatenate([y, y, -y, -y, 1 / of_sources])
        at = [np.concatenate([p, q, *ends, grid.sources]) for ends in ((p, q), (q, p))]
        ybus = coo_array((values, np.array(at, np.int32)), shape=(grid.size, grid.size))
        units = np.equal.outer(np.arange(grid.size), buses).astype(complex)
        return splu(ybus.tocsc()).solve(units)[buses].diagonal()

    z1, z0 = driving_points(grid.z1, grid.source_z1), driving_points(grid.z0, grid.source_z0)
    return np.abs([1 / z1, 3 / (2 * z1 + z0)])


def _fields(values, width, decimals):
    """For each row of complex values, its resistances and reactances as one text."""
    reals = np.ascontiguousarray(values).view(float)
    if np.abs(reals - np.round(reals, decimals)).max() > 1e-12:
        raise ValueError(f"a value needs more than {decimals} decimals")
    form = f"%{width}.{decimals}f" * reals.shape[1]
    texts = [form % tuple(row) for row in (np.round(reals, decimals) + 0.0).tolist()]
    if max(map(len, texts)) > width * reals.shape[1]:
        raise ValueError(f"a value needs more than {width} columns")
    return texts


def _line_names(grid):
    """P, Q and the circuit of each line."""
    seen = Counter()
    for p, q in zip((grid.p + 1).tolist(), (grid.q + 1).tolist(), strict=True):
        pair = min(p, q), max(p, q)
        yield p, q, seen[pair]
        seen[pair] += 1


def _as_bytes(cards):
    return "".join(card + "\n" for card in cards).encode("ascii")


def deck_1978(grid):
    """IPROG 1, with phase data and one fault."""

    def matrices(names, blocks, after):
        rows = iter(_fields(blocks.reshape(-1, 3), 10, 6))
        for p, q, circuit in names:
            yield f"{p:6d} {q:6d} {circuit:3d}  0{next(rows)}"
            yield from (f"{next(rows):>80}", f"{next(rows):>80}", *after)

    counts = (grid.size, len(grid.p), len(grid.sources), 0, 0, 0, 0, 1)
    shunts = [(0, bus, 0) for bus in (grid.sources + 1).tolist()]
    cards = ["  ".join(f"{count:6d}" for count in counts) + "  0"]
    cards += matrices(_line_names(grid), grid.line_phases(), after=[""] * 3)
    cards += matrices(shunts, _phases(grid.source_z1, grid.source_z0), after=[])
    return _as_bytes([*cards, "BENCHMARK", "     1", " 9 0", "   2"])


def deck_1989(grid):
    """With one fault. The format holds only balanced lines."""
    if not grid.balanced:
        raise ValueError("a 1989 deck cannot hold untransposed lines")

    def words(*texts):
        return "".join(f"{text:<8}" for text in texts)

    cards = [words("END", "L-G", "L-L", "L-L-G", "L-L-L-G"), "INICIO"]
    cards += [words("CAMBIOS", "CORTOCTO", "IMPBUS", "RLDIST"), "BENCHMARK", "", "   100.0", "", ""]
    of_sources = _fields(np.column_stack([grid.source_z1, grid.source_z0]), 6, 4)
    for bus, impedances in zip((grid.sources + 1).tolist(), of_sources, strict=True):
        cards += [f"{bus:<20}{impedances}", ""]
    cards += ["END"] * 3
    of_lines = _fields(np.column_stack([grid.z1, grid.z0]), 6, 4)
    for (p, q, circuit), impedances in zip(_line_names(grid), of_lines, strict=True):
        cards.append(f"{words(p, q)}{impedances:58}{circuit or '':2}".rstrip())
    return _as_bytes([*cards, "END", "END", "CORTOCTO", words(1, "L-G"), "END", "END"])
