"""The results of `run` as JSON and as CSV."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..arrays import Complexes
from ..network.model import Kind
from ..network.results import FaultResult
from ..programs.job import Job, JobResult
from ..progress import counted
from .text import cell, json_document, pairs

_CSV_HEAD = (
    "source,job,fault,fault_bus,type,quantity,bus,toward,circuit,kind,row,"
    "a_re,a_im,b_re,b_im,c_re,c_im,a,b,c,version\n"
)

Branch = tuple[str, str, int, str]


def job_head(job: Job) -> dict[str, Any]:
    """What says which job a result belongs to."""
    place = job.place
    return {"source": place.source, "card": place.card, "dialect": job.dialect, "title": job.title}


def _branches(result: JobResult) -> list[Branch]:
    network = result.network
    elements, ends = result._terminals()
    names = [*network.buses, network.reference]
    buses = np.stack([network.p, network.q], axis=1)
    columns = buses[elements, ends], buses[elements, 1 - ends], network.circuit[elements]
    kinds = [kind.name.lower() for kind in Kind]
    table = np.stack([*columns, network.kind[elements]], axis=1).tolist()
    return [(names[a], names[b], circuit, kinds[kind]) for a, b, circuit, kind in table]


def fault_entry(result: JobResult, fault: FaultResult, branches: list[Branch]) -> dict[str, Any]:
    currents = pairs(fault.currents[result._terminals()])
    return {
        "bus": fault.bus,
        "type": fault.type,
        "impedances": pairs(np.array(fault.legs)),
        "current": pairs(fault.current),
        "voltages": dict(zip(fault.network.buses, pairs(fault.voltages), strict=True)),
        "branches": [
            {"bus": bus, "toward": toward, "circuit": circuit, "kind": kind, "current": current}
            for (bus, toward, circuit, kind), current in zip(branches, currents, strict=True)
        ],
    }


def _job_entry(result: JobResult) -> dict[str, Any]:
    branches = _branches(result) if result.faults else []
    faults = counted(result.faults, "writing faults", len(result.faults))
    return {
        **job_head(result.job),
        "reference": result.network.reference,
        "buses": result.network.buses,
        "faults": (fault_entry(result, fault, branches) for fault in faults),
        "matrices": (
            {"name": name, "frame": m.frame, "buses": m.buses, "blocks": map(pairs, m.blocks)}
            for name, m in result.matrices.items()
        ),
    }


def as_json(results: Iterable[JobResult]) -> Iterator[str]:
    return json_document("results", map(_job_entry, results))


def _rows(prefix: str, names: Iterable[str], phasors: Complexes) -> str:
    phasors = np.ascontiguousarray(phasors).reshape(-1, 3)
    numbers = (np.hstack([phasors.view(float), np.abs(phasors)]) + 0.0).tolist()
    return "".join(
        f"{prefix},{name},{','.join(map(repr, row)).replace('inf', '')},1\n"
        for name, row in zip(names, numbers, strict=True)
    )


def _job_rows(result: JobResult, number: int) -> Iterator[str]:
    job = f"{cell(result.job.place.source)},{number}"
    buses = [f"{cell(bus)},,,," for bus in result.network.buses]
    branches = [f"{cell(a)},{cell(b)},{n},{kind}," for a, b, n, kind in _branches(result)]
    for k, fault in enumerate(counted(result.faults, "writing faults", len(result.faults)), 1):
        prefix = f"{job},{k},{cell(fault.bus)},{fault.type}"
        yield _rows(f"{prefix},fault", [f"{cell(fault.bus)},,,,"], fault.current)
        yield _rows(f"{prefix},voltage", buses, fault.voltages)
        yield _rows(f"{prefix},branch", branches, fault.currents[result._terminals()])
    for name, matrix in result.matrices.items():
        for bus, blocks in zip(matrix.buses, matrix.blocks, strict=True):
            names = [f"{cell(bus)},{cell(j)},,,{row}" for j in matrix.buses for row in (1, 2, 3)]
            yield _rows(f"{job},,,,{name}", names, blocks)


def as_csv(results: Iterable[JobResult]) -> Iterator[str]:
    yield _CSV_HEAD
    for number, result in enumerate(results, 1):
        yield from _job_rows(result, number)
