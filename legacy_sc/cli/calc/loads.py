"""The calculators for loads and capacitors."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import numpy as np

from ...calc import machines
from ...errors import LegacyScError
from .answer import Answer, Calculator, Columns, Value
from .nameplate import add_connection, need


def _supply_options(parser: ArgumentParser) -> None:
    add_connection(parser)
    need(
        parser, "--nominal", "kV", "across a branch: to neutral in a wye, between lines in a delta"
    )
    need(parser, "--to-neutral", "kV", "the supply's voltage: one, or of a, b and c", nargs="+")
    need(parser, "--angles", "deg", "its angles; 0 -120 120 unless given", nargs=3, default=())


def _currents(currents: machines.LoadCurrents, connection: str) -> list[Columns]:
    branches = ["a", "b", "c"] if connection == "wye" else ["ab", "bc", "ca"]
    in_branches = [
        Value("branches", "Branch", branches),
        Value("branch_volts", "Voltage", currents.branch_volts, "V"),
        Value("branch_amps", "Current", currents.branch_amps, "A"),
        Value("powers", "Power drawn", currents.powers / 1e3, "kVA"),
    ]
    in_lines = [
        Value("lines", "Line", ["a", "b", "c"]),
        Value("line_amps", "Current", currents.line_amps, "A"),
        Value("line_sizes", "Size", np.abs(currents.line_amps), "A"),
        Value("line_angles", "Angle", np.angle(currents.line_amps + 0, deg=True), "deg"),
    ]
    return [Columns(in_branches), Columns(in_lines)]


def _load_options(parser: ArgumentParser) -> None:
    need(parser, "--p", "kW", "of each branch at --nominal: one value, or three", nargs="+")
    need(parser, "--q", "kvar", "likewise", nargs="+")
    _supply_options(parser)
    text = "shares of constant power, impedance and current; 100 0 0 unless given"
    need(parser, "--mix", "%", text, nargs=3, default=(1, 0, 0))


def _load(given: Namespace) -> Answer:
    if len(given.p) != len(given.q):
        raise LegacyScError("--p and --q differ in length; give one of each, or three of each")
    volts = machines.phase_voltages(given.to_neutral, given.angles)
    powers = list(map(complex, given.p, given.q))
    currents = machines.load_currents(volts, powers, given.nominal, given.connection, given.mix)
    return Answer(_currents(currents, given.connection))


def _capacitor_options(parser: ArgumentParser) -> None:
    need(parser, "--q", "kvar", "each unit's rating: one, or three with 0 for none", nargs="+")
    _supply_options(parser)


def _capacitor(given: Namespace) -> Answer:
    volts = machines.phase_voltages(given.to_neutral, given.angles)
    currents = machines.capacitor_currents(volts, given.q, given.nominal, given.connection)
    siemens = machines.capacitor_susceptances(given.q, given.nominal)
    susceptances = Value("susceptances", "Susceptances", siemens, "S")
    return Answer([susceptances, *_currents(currents, given.connection)])


def _change_options(parser: ArgumentParser) -> None:
    for name, unit in (("p", "kW"), ("q", "kvar")):
        need(parser, f"--{name}", unit, "before the change")
        for cause in ("hertz", "volt"):
            need(parser, f"--{name}-per-{cause}", unit, f"its rise for one {cause}", default=0.0)
    need(parser, "--hertz", "Hz", "the change of frequency", default=0.0)
    need(parser, "--volts", "V", "the change of voltage", default=0.0)


def _change(given: Namespace) -> Answer:
    power = machines.load_after_change(
        complex(given.p, given.q),
        complex(given.p_per_hertz, given.q_per_hertz),
        given.hertz,
        complex(given.p_per_volt, given.q_per_volt),
        given.volts,
    )
    return Answer([Value("power", "Power drawn", power / 1e3, "kVA")])


CALCULATORS = [
    Calculator(
        "load",
        "the currents of a load of constant power, impedance or current",
        """\
  legacy-sc calc load --p 100 120 80 --q 50 60 30 --connection delta --nominal 12.47kV \\
      --to-neutral 7kV --mix 50 20 30
""",
        _load_options,
        _load,
    ),
    Calculator(
        "load-change",
        "a load's power after a change of frequency or voltage",
        """\
  legacy-sc calc load-change --p 100 --q 40 --p-per-hertz 2 --q-per-volt 0.2 \\
      --hertz -0.5 --volts -10V
""",
        _change_options,
        _change,
    ),
    Calculator(
        "capacitor",
        "the susceptance and currents of a capacitor bank",
        "  legacy-sc calc capacitor --q 200 200 0 --connection wye --nominal 7.2 --to-neutral 7\n",
        _capacitor_options,
        _capacitor,
    ),
]
