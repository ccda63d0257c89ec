"""pvder and motulator on their nearest equivalent of the plant."""

import json
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from speed_parts.bench import Bench
from speed_parts.markdown import Section, table
from speed_parts.native import Recording, Table, default_parameters

TOLERANCE = 0.02  # of a peer's dc-link voltage, as a share of its reference


class Outcome(NamedTuple):
    simulated: float  # s
    seconds: float  # of CPU time, without imports and set-up
    error: float  # the median of |vdc - reference|, as a share of the reference


def run_pvder(bench: Bench, recording: Recording) -> Outcome:
    from pvder import templates
    from pvder.DER_wrapper import DERModel
    from pvder.dynamic_simulation import DynamicSimulation
    from pvder.grid_components import Grid
    from pvder.simulation_events import SimulationEvents

    design = templates.DER_design_template["SolarPVDERThreePhaseBalanced"]
    times = recording.period * np.arange(len(recording.inputs))
    suns = np.clip(recording.inputs[:, 0] / 10, 25, 100)  # %, within the range that it takes
    settings = bench.new_folder() / "pvder.json"
    specs = {"model_type": design["basic_specs"]["model_type"]}
    options = {**design["basic_options"], "Sinsol": suns[0]}
    settings.write_text(
        json.dumps({"plant": {**design, "basic_specs": specs, "basic_options": options}})
    )
    events = SimulationEvents(verbosity="ERROR")
    for row in range(0, len(times), round(1 / recording.period)):
        events.add_solar_event(times[row], suns[row])
    grid = Grid(events=events)
    plant = DERModel(
        events,
        str(settings),
        "plant",
        gridModel=grid,
        standAlone=True,
        steadyStateInitialization=True,
        verbosity="ERROR",
    ).DER_model
    volts = design["inverter_ratings"]["Vdcrated"] + recording.inputs[:, 2] - recording.inputs[0, 2]
    volts = volts.clip(plant.Vdcmpp_min, plant.Vdcmpp_max)
    plant.Vdc_ref_list = []  # which all instances would otherwise share
    for row in (np.flatnonzero(np.diff(volts)) + 1).tolist():
        plant.add_Vdc_ref(float(times[row]), float(volts[row]))
    simulation = DynamicSimulation(
        plant, events, grid, recording.duration, False, False, jacFlag=True, verbosity="ERROR"
    )
    start = time.thread_time()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Integration successful")
        simulation.run_simulation()
    seconds = time.thread_time() - start
    error = _error(recording, volts, simulation.t, simulation.Vdc_t * plant.Vdcbase)
    return Outcome(recording.duration, seconds, error)


def run_motulator(bench: Bench, recording: Recording) -> Outcome:
    from motulator.grid import control, model
    from motulator.grid.utils import ACFilterPars

    plant = default_parameters(bench.embedded)
    peak, omega = plant["acVoltage"] * np.sqrt(2 / 3), 2 * np.pi * plant["nominalFrequency"]
    base = plant["acVoltage"] ** 2 / plant["ratedPower"]  # ohm
    reactance = base * (plant["leakageReactance"] + 1 / plant["shortCircuitRatio"])
    inductance, capacitance = plant["filterInductance"], plant["dcCapacitance"]
    volts = recording.inputs[:, 2]
    times = recording.period * np.arange(len(volts) + 1)
    amperes = np.append(0, bench.native.fmu(recording, bench.embedded).outputs[:, 1])

    system = model.GridConverterSystem(
        model.VoltageSourceConverter(volts[0], capacitance, lambda t: np.interp(t, times, amperes)),
        model.ACFilter(
            ACFilterPars(L_fc=inductance, R_fc=plant["filterResistance"], L_g=reactance / omega)
        ),
        model.ThreePhaseVoltageSource(omega, peak),
    )
    controls = control.GridFollowingControl(
        control.GridFollowingControlCfg(inductance, peak, omega, peak / base, T_s=1e-4)
    )
    controls.dc_bus_voltage_ctrl = control.DCBusVoltageController(capacitance, 2 * np.pi * 50)
    controls.ref.u_dc = lambda t: volts[int(t / recording.period)]
    controls.ref.q_g = 0.0
    start = time.thread_time()
    model.Simulation(system, controls).simulate(bench.sizes.motulator)
    seconds = time.thread_time() - start
    data = system.converter.data
    return Outcome(system.t0, seconds, _error(recording, volts, data.t, data.u_dc))


def _error(recording: Recording, references: Table, times: Table, voltages: Table) -> float:
    rows = np.minimum((times / recording.period).astype(int), len(references) - 1)
    return float(np.median(np.abs(voltages / references[rows] - 1)))


PEERS: dict[str, tuple[Callable[[Bench, Recording], Outcome], str]] = {
    "pvder": (
        run_pvder,
        "its own 50 kVA balanced three-phase plant in dynamic phasors, with 11 states, an explicit "
        "array equation and other gains. LSODA takes variable steps, with the analytic Jacobian. "
        "It gets the same voltage steps about its own 550 V, and the irradiance as a step each "
        "second, both within its ranges. All are known in advance, so its solver is never "
        "stopped for a controller.",
    ),
    "motulator": (
        run_motulator,
        "an averaged grid-following converter with this plant's rating, filter, dc link and grid "
        "reactance. It has no PV array, so the FMU's recorded current feeds its dc link, and no "
        "magnetising branch. Its own discrete controls run in Python every 100 us, with a call of "
        "SciPy's `solve_ivp` between them, and it keeps every sample.",
    ),
}


def measure(bench: Bench) -> Section:
    by_travel = sorted(bench.recordings, key=lambda r: np.abs(np.diff(r.inputs[:, 2])).sum())
    recording = by_travel[len(by_travel) // 2]
    ours = min(bench.native.fmu(recording, bench.embedded).seconds for _ in range(5))
    speed = recording.duration / ours
    rows: list[list[str | float]] = [["Embedded FMU", recording.duration, speed, 1]]
    notes = []
    for name, (run, difference) in PEERS.items():
        try:
            best = min((run(bench, recording) for _ in range(2)), key=attrgetter("seconds"))
        except ImportError as error:
            notes.append(f"- **{name}**: skipped: {error}. Install the extra `benchmark`.")
            continue
        except ValueError as error:  # as pvder's solver does on a steep fall of the voltage
            notes.append(f"- **{name}**: failed: {str(error).splitlines()[0]}")
            continue
        if not best.error < TOLERANCE:  # the time of a run that went wrong says nothing
            notes.append(
                f"- **{name}**: failed: its dc link is {best.error:.0%} off the reference."
            )
            continue
        theirs = best.simulated / best.seconds
        rows.append([f"{name} {version(name)}", best.simulated, theirs, speed / theirs])
        notes.append(f"- **{name}** runs {difference}")
    header = ["", "Simulated, s", "Times real time", "Cost over the embedded FMU's"]
    caution = (
        "CPU time of the simulation alone, on the recorded stretch with the median voltage travel. "
        "The models differ, so the ratios compare tools on a like task, and not solvers on one "
        "problem."
    )
    return Section("Peers", [table(header, rows), caution, "\n".join(notes)])
