"""PVSystem: the Modelica trackers against the Python ones, and the closed loop."""

import numpy as np
import pytest

from grid_code.loops import parameters, ramps, steps
from plant_rig import RATING
from pvmprt.controllers import Adaptive, Fixed, Mprt
from pvmprt.nameplate import Nameplate
from pvmprt.plant.design import design_plant
from pvmprt.plant.tables import PlantSettings

METHODS = {1: Fixed, 2: Adaptive, 3: Mprt}
# Clouds, a night, more sun than the inverter can pass, and references from none to too much.
SUN = ramps(
    *[(8, 800), (10, 250), (22, 250), (25, 1000), (30, 1000), (34, 0), (38, 0), (42, 1300)],
    *[(52, 1300), (53, 500), (60, 500)],
)
REFERENCE = steps(0.6, (4, 0.2), (7, 0.7), (28, 0), (36, 0.4), (44, 1.4), (55, 0.1))


def sampled(system, period, stop, start, **signals):
    """Return the outputs and the command at each step. The inputs change between steps."""
    fmu, names = system.instance(start), [*system.outputs, "command"]
    rows = []
    try:
        for n in range(round(stop / period)):
            row = dict(zip(names, fmu.getReal(system.references(names)), strict=True))
            fmu.doStep(n * period, period / 2)
            rows.append(row | {"command": fmu.getReal(system.references(["command"]))[0]})
            fmu.setReal(system.references(signals), [f(n * period) for f in signals.values()])
            fmu.doStep((n + 0.5) * period, period / 2)
    finally:
        fmu.freeInstance()
    return rows


LARGER = {"rated_power": 2e6, "modules_in_series": 32, "strings": 306, "ac_voltage": 400.0}
TUNED = {"min_step": 0.5, "k_base": 4e-5, "max_step": 9, "c_min": 0.4, "k_acc": 0.6}
FMU_TUNED = {"minStep": 0.5, "kBase": 4e-5, "maxStep": 9, "cMin": 0.4, "kAcc": 0.6}


@pytest.mark.parametrize(
    ("method", "plant", "period", "tuned"),
    [
        (1, {}, 0.2, False),
        (2, {}, 0.2, False),
        (3, {}, 0.2, False),
        (3, {}, 0.1, True),
        (3, LARGER, 0.2, False),
    ],
)
def test_each_step_is_the_python_controllers(system, method, plant, period, tuned):
    design = design_plant(PlantSettings.model_validate({"plant": plant}), period)
    rating = design.nameplate.rated_power
    start = design.fmu_parameters | {"method": method, "controlPeriod": period}
    start |= {f"tracker.{name}": value for name, value in FMU_TUNED.items() if tuned}
    rows = sampled(system, period, 60, start, irradiance=SUN, pRef=lambda t: rating * REFERENCE(t))
    controller = METHODS[method](**TUNED if tuned else {})
    controller.reset(design.nameplate)
    expected = [controller.step(row["vdc"], row["ipv"], row["pAsked"]) for row in rows]
    assert [row["command"] for row in rows] == pytest.approx(expected, abs=1e-6)
    assert np.ptp(expected) > 0.25 * design.nameplate.mpp_voltage


def test_it_has_the_plants_variables(system, embedded):
    assert set(system.names("input")) == set(embedded.names("input")) - {"vdcRef"}
    assert system.outputs == embedded.outputs
    for name in embedded.names("parameter"):
        assert system.variables[name].causality == "parameter"
        assert system.variables[name].start == embedded.variables[name].start


@pytest.mark.parametrize("method", METHODS)
def test_it_follows_its_reference(system, method):
    run = system.run(12, {6.1: {"pRef": 150e3}}, step=0.1, method=method)
    assert run.ppv.loc[4:6].to_numpy() == pytest.approx(300e3, abs=0.03 * RATING)
    assert run.ppv.loc[10:].to_numpy() == pytest.approx(150e3, abs=0.03 * RATING)


def test_it_answers_the_frequency_trips_and_returns(system):
    start = parameters(droop=True, trip=True, enter_service={"delay": 1, "ramp": 10})
    frequencies = {5: 60.636, 20: 63, 21: 60}
    changes = {time: {"gridFrequency": value} for time, value in frequencies.items()}
    power = system.run(32, changes, step=0.1, **start).pac / RATING
    before = power.loc[4:5].mean()
    assert power.loc[18:20].mean() == pytest.approx(before - 0.2, abs=0.02)
    assert power.loc[20.3:22].max() < 0
    assert power.loc[25] == pytest.approx(0.3, abs=0.05)
    assert power.loc[30:].mean() == pytest.approx(before, abs=0.02)


def test_openmodelica_builds_the_same_system(openmodelica_system, system):
    theirs = openmodelica_system
    for causality in ("input", "output", "parameter"):
        assert {*theirs.names(causality), "solverStep"} == {*system.names(causality), "solverStep"}
    start = parameters(droop=True, volt_var=True, trip=True, enter_service={"delay": 1, "ramp": 5})
    changes = {  # between samples, as a tie may go either way
        1.197: {"gridFrequency": 60.4, "gridVoltage": 1.04},
        3.213: {"gridFrequency": 63},
        3.843: {"gridFrequency": 60, "irradiance": 700},
    }
    runs = [rig.run(6.3, changes, step=0.063, method=2, **start) for rig in (system, theirs)]
    assert runs[0].inService.equals(runs[1].inService)
    assert runs[0].inService.diff().abs().sum() == 2
    assert (runs[0] - runs[1])[["pac", "qac", "pAsked"]].abs().to_numpy().max() < 0.001 * RATING


def test_openmodelicas_tracker_steps_as_the_python_one(openmodelica_system):
    fast = {"irradiance": lambda t: SUN(4 * t), "pRef": lambda t: RATING * REFERENCE(4 * t)}
    rows = sampled(openmodelica_system, 0.2, 15, {}, **fast)
    controller = Mprt()
    controller.reset(Nameplate())
    expected = [controller.step(row["vdc"], row["ipv"], row["pAsked"]) for row in rows]
    assert [row["command"] for row in rows] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ratio", [3, 1000])
@pytest.mark.parametrize(
    ("length", "fault"),
    [
        *((time, {"gridVoltage": pu}) for time, pu in ((0.3, 0.3), (1, 0.02), (3, 0.7), (1, 1.18))),
        (0.14, {"gridPhase": 0.5}),
    ],
    ids=str,
)
def test_its_output_is_back_soon_after_a_fault(system, method, ratio, length, fault):
    start = parameters(trip=True, droop=True) | {"shortCircuitRatio": ratio, "method": method}
    changes = {10.05: fault, 10.05 + length: {"gridVoltage": 1.0, "gridPhase": 0.0}}
    times = np.r_[0, 10, list(changes), 10.05 + length + np.arange(0.4, 3, 0.1)]
    run = system.run_at(times, changes, irradiance=1000, pRef=460e3, **start)
    assert run.id.iloc[4:].min() > 0.8 * run.id[10]
    assert run.pac.iloc[4:].to_numpy() == pytest.approx(run.pac[10], abs=0.04 * RATING)


def test_a_long_sag_does_not_stop_it_from_curtailing(system):
    changes = {5: {"gridVoltage": 0.8}, 7: {"pRef": 200e3}}
    run = system.run(12, changes, step=0.5, irradiance=1000, pRef=480e3)
    assert run.ridingThrough[7] == 1
    assert run.ppv[12] == pytest.approx(200e3, abs=0.02 * RATING)


def test_a_grid_that_stays_high_holds_it_only_for_a_while(system):
    """The cells are so hot that their maximum lies below the voltage that modulation needs."""
    start = {"cellTemperature": 345, "irradiance": 700, "pRef": 1e6}
    rows = sampled(system, 0.2, 45, start, gridVoltage=steps(1, (8, 1.2)))
    commands = [row["command"] for row in rows]
    assert np.ptp(commands[41:189]) == 0
    assert np.diff(commands[192:200]).all()
