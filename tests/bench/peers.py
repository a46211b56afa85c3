"""A grid in OpenDSS, power-grid-model and pandapower.

Making a peer builds its model. Each study then returns two functions: the work, which is timed,
and one that turns what the work returned into per unit, which is not. A study is asked for anew
before each timing, and leaves the peer with no factors to reuse.

`sweep()` gives (2, buses): |Ia| of the faults abcg and ag. `fault(bus)` is a fault ag, and gives
`current` (in phase a), `voltages` (buses, 3) and `currents` (lines, 2, 3), as far as the peer can.
"""

import logging
import warnings

import numpy as np

#: These bases make one ohm one per unit.
KV, MVA = 10.0, 100.0
VOLTS, AMPERES = KV * 1e3 / 3**0.5, MVA * 1e3 / KV / 3**0.5
#: In ohms. OpenDSS takes no zero, and with zero power-grid-model is wrong at a source's bus.
BOLTED = 1e-10


class OpenDSS:
    name = "OpenDSS"
    package = "opendssdirect.py"

    def __init__(self, grid):
        # The layer under opendssdirect, which hands over arrays without making lists of them.
        from dss import DSS

        self.grid, self.engine = grid, DSS.NewContext()
        self.circuit = self.engine.ActiveCircuit
        self.engine.Text.Commands("\n".join([*self._sources(), *self._lines()]))
        self.engine.Text.Command = f"new fault.f phases=1 bus1=0.1 r={BOLTED} enabled=no"

    def _sources(self):
        grid = self.grid
        for k, bus in enumerate(grid.sources):
            z1, z0 = grid.source_z1[k], grid.source_z0[k]
            yield (
                f"new {'vsource' if k else 'circuit'}.s{k} bus1={bus} basekv={KV}"
                f" z1=[{z1.real} {z1.imag}] z0=[{z0.real} {z0.imag}]"
            )

    def _lines(self):
        def lower(matrix):
            return " | ".join(" ".join(map(str, row[: k + 1])) for k, row in enumerate(matrix))

        grid = self.grid
        for k, z in enumerate(grid.line_phases()):
            if grid.balanced:
                z1, z0 = grid.z1[k], grid.z0[k]
                data = f"r1={z1.real} x1={z1.imag} r0={z0.real} x0={z0.imag} c1=0 c0=0"
            else:
                data = f"rmatrix=[{lower(z.real)}] xmatrix=[{lower(z.imag)}] cmatrix=[0|0 0|0 0 0]"
            yield f"new line.l{k} bus1={grid.p[k]} bus2={grid.q[k]} {data}"

    def sweep(self):
        self.engine.Text.Commands("edit fault.f enabled=no\nsolve mode=direct")

        def work():
            self.engine.Text.Command = "solve mode=faultstudy"

        def answer(_):
            levels = np.empty((2, self.grid.size))
            for k in range(self.grid.size):
                self.circuit.SetActiveBus(str(k))
                bus = self.circuit.ActiveBus
                isc, voc, z = (each.view(complex)[0] for each in (bus.Isc, bus.Voc, bus.ZscMatrix))
                levels[:, k] = abs(isc), abs(voc / z)
            return levels / AMPERES

        return work, answer

    def fault(self, bus):
        # Its bus list is made here. Editing the fault then makes it build and factor Y again.
        self.engine.Text.Commands(f"edit fault.f bus1={bus}.1 r=1 enabled=yes\nsolve mode=direct")

        def work():
            self.engine.Text.Commands(f"edit fault.f r={BOLTED}\nsolve")
            return self.circuit.AllBusVolts, self.circuit.PDElements.AllCurrents

        def answer(raw):
            volts, amperes = (each.view(complex) for each in raw)
            nodes = [name.split(".") for name in self.circuit.AllNodeNames]
            buses, phases = np.array(nodes, int).T
            voltages = np.empty((self.grid.size, 3), complex)
            voltages[buses, phases - 1] = volts / VOLTS
            currents = amperes[: 6 * len(self.grid.p)].reshape(-1, 2, 3) / AMPERES
            self.circuit.SetActiveElement("fault.f")
            current = self.circuit.ActiveCktElement.Currents.view(complex)[0] / AMPERES
            return {"current": abs(current), "voltages": voltages, "currents": currents}

        return work, answer


class PowerGridModel:
    name = package = "power-grid-model"

    def __init__(self, grid):
        import power_grid_model

        if not grid.balanced:
            raise ValueError("this model has only balanced lines")
        self.grid, self.pgm, self.data = grid, power_grid_model, {}
        self._add("node", grid.size, u_rated=KV * 1e3)
        ends = {"from_node": grid.p, "to_node": grid.q, "from_status": 1, "to_status": 1}
        series = {"r1": grid.z1.real, "x1": grid.z1.imag, "r0": grid.z0.real, "x0": grid.z0.imag}
        self._add("line", len(grid.p), **ends, **series, c1=0, c0=0, tan1=0, tan0=0)
        z1 = grid.source_z1
        self._add(
            "source",
            len(z1),
            node=grid.sources,
            status=1,
            u_ref=1,
            u_ref_angle=0,
            sk=MVA * 1e6 / abs(z1),
            rx_ratio=z1.real / z1.imag,
            z01_ratio=abs(grid.source_z0 / z1),
        )
        self._add("fault", 1, status=1, fault_object=0, r_f=BOLTED, x_f=0)

    def _add(self, component, count, **columns):
        array = self.pgm.initialize_array("input", component, count)
        array["id"] = sum(map(len, self.data.values())) + np.arange(count)
        for name, values in columns.items():
            array[name] = values
        self.data[component] = array

    def _model(self, fault_type, bus=0):
        self.data["fault"]["fault_type"] = self.pgm.FaultType[fault_type]
        self.data["fault"]["fault_object"] = bus
        return self.pgm.PowerGridModel(self.data)

    def sweep(self):
        models = [self._model(name) for name in ("three_phase", "single_phase_to_ground")]
        batch = self.pgm.initialize_array("update", "fault", (self.grid.size, 1))
        batch["id"] = self.data["fault"]["id"]
        batch["fault_object"][:, 0] = np.arange(self.grid.size)

        def work():
            return [
                model.calculate_short_circuit(
                    update_data={"fault": batch},
                    threading=0,  # every core
                    output_component_types=["fault"],
                    short_circuit_voltage_scaling="minimum",  # c = 1
                )
                for model in models
            ]

        return work, lambda raw: np.array([each["fault"]["i_f"][:, 0, 0] for each in raw]) / AMPERES

    def fault(self, bus):
        model = self._model("single_phase_to_ground", bus)

        def phasors(array, magnitude, angle=None):
            return array[magnitude] * np.exp(1j * array[angle or f"{magnitude}_angle"])

        def answer(raw):
            ends = [phasors(raw["line"], end) for end in ("i_from", "i_to")]
            return {
                "current": raw["fault"]["i_f"][0, 0] / AMPERES,
                "voltages": phasors(raw["node"], "u_pu", "u_angle"),
                "currents": np.stack(ends, axis=1) / AMPERES,
            }

        return lambda: model.calculate_short_circuit(
            short_circuit_voltage_scaling="minimum"
        ), answer


class Pandapower:
    name = package = "pandapower"
    #: IEC 60909's factor, by which it scales both the voltage and a source's impedance.
    C = 1.1

    def __init__(self, grid):
        import pandapower
        from pandapower.shortcircuit import calc_sc

        if not grid.balanced:
            raise ValueError("pandapower has only balanced lines")
        logging.getLogger("pandapower").setLevel(logging.ERROR)
        self.calc_sc, self.net = calc_sc, pandapower.create_empty_network(sn_mva=MVA)
        pandapower.create_buses(self.net, grid.size, vn_kv=KV)
        pandapower.create_lines_from_parameters(
            self.net,
            grid.p,
            grid.q,
            length_km=1.0,
            r_ohm_per_km=grid.z1.real,
            x_ohm_per_km=grid.z1.imag,
            c_nf_per_km=0.0,
            max_i_ka=1.0,
            r0_ohm_per_km=grid.z0.real,
            x0_ohm_per_km=grid.z0.imag,
            c0_nf_per_km=0.0,
        )
        for bus, z1, z0 in zip(grid.sources, grid.source_z1, grid.source_z0, strict=True):
            pandapower.create_ext_grid(
                self.net,
                bus,
                s_sc_max_mva=self.C * MVA / abs(z1),
                rx_max=z1.real / z1.imag,
                x0x_max=z0.imag / z1.imag,
                r0x0_max=z0.real / z0.imag,
            )

    def _levels(self, fault, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.calc_sc(self.net, fault=fault, inverse_y=False, **options)
        return self.net.res_bus_sc.ikss_ka.to_numpy() * 1e3 / AMPERES / self.C

    def sweep(self):
        return lambda: [self._levels("3ph"), self._levels("1ph")], np.array

    def fault(self, bus):
        # Its branch results are not those of each phase, so only the fault's current is compared.
        return (
            lambda: self._levels("1ph", bus=bus, branch_results=True),
            lambda levels: {"current": levels[0]},
        )
