"""The plant at the edges of its range, with each compiler's FMU."""

import numpy as np
import pytest
from fmpy import simulate_fmu
from fmpy.validation import validate_fmu
from hypothesis import given
from hypothesis import strategies as st

from plant_rig import RATING, STEPS

STILL = ["vdc", "ppv", "pac", "qac"]


@pytest.mark.parametrize(
    "start",
    [
        {},
        {"irradiance": 0},
        {"irradiance": 30, "vdcRef": 600},
        {"irradiance": 1400, "cellTemperature": 263.15, "vdcRef": 400},
        {"irradiance": 1100, "vdcRef": 440, "qRef": 100e3},
        {"irradiance": 900, "qRef": -400e3},
        {"vdcRef": 0},
        {"gridVoltage": 0.5, "gridFrequency": 59},
        {"gridVoltage": 1.1, "vdcRef": 385, "qRef": 100e3, "shortCircuitRatio": 5},
    ],
    ids=str,
)
def test_starts_at_rest(plant, start):
    run = plant.run(0.1, **start)[STILL]
    slack = 1 if "solverStep" in plant.variables else 100  # CVODE has a tolerance of its own
    assert ((run.max() - run.min()) < slack * np.array([5e-4, 2, 2, 2])).all()


@given(
    irradiance=st.floats(0, 1500),
    cellTemperature=st.floats(243, 353),
    vdcRef=st.floats(0, 750),
    qRef=st.floats(-6e5, 6e5),
    gridVoltage=st.floats(0.5, 1.15),
    gridFrequency=st.floats(57, 63),
    shortCircuitRatio=st.floats(5, 1000),
)
def test_any_start_is_at_rest_and_within_the_limits(embedded, **start):
    run = embedded.run(0.01, **start)
    assert np.ptp(run.pac) < 1
    assert run.current.max() < 1 + 1e-6
    assert run.modulationIndex.max() < 0.99


@pytest.mark.parametrize("strength", [5, 20, 1000])
@pytest.mark.parametrize("kelvin", [273.15, 298.15, 343.15])
def test_stable_on_both_sides_of_the_maximum_power_point(embedded, strength, kelvin):
    for irradiance in (50, 400, 800, 1000, 1300):
        for voltage in range(385, 680, 20):
            start = {"irradiance": irradiance, "cellTemperature": kelvin}
            start |= {"shortCircuitRatio": strength, "vdcRef": voltage}
            run = embedded.run(0.4, {0: {"vdcRef": voltage + 4.0}}, step=0.02, **start)
            assert np.ptp(run.vdc.loc[0.2:]) < 0.02, start


def test_the_papers_gains_need_the_feed_forward_left_of_the_peak(embedded):
    start = {"irradiance": 800, "cellTemperature": 298.15, "vdcRef": 420, "feedForwardShare": 0}
    assert np.ptp(embedded.run(0.4, {0: {"vdcRef": 421.0}}, **start).vdc.loc[0.3:]) > 10


def test_night_dawn_and_too_much_sun(plant):
    def sun(time):
        return {"irradiance": float(np.interp(time, [0.2, 2, 2.5, 3.5], [0, 1400, 1400, 0]))}

    run = plant.run(4, sun, step=0.005, irradiance=0, vdcRef=450)
    assert run.ipv.min() == 0
    assert run.current.max() < 1.02
    assert run.current[2.5] == pytest.approx(1, abs=1e-3)
    assert run.vdc[2.5] > 480
    assert run.vdc[3.0] == pytest.approx(450, abs=1)  # nothing wound up
    assert run.pac[4.0] == pytest.approx(-RATING / 200, rel=0.01)  # the core's loss


@pytest.mark.parametrize("start", [{}, {"irradiance": 900, "vdcRef": 385}], ids=str)
@pytest.mark.parametrize(
    ("name", "normal", "disturbed"),
    [("gridVoltage", 1.0, 0.5), ("gridVoltage", 1.0, 1.1), ("gridFrequency", 60.0, 61.0)],
)
def test_rides_through_grid_disturbances(plant, start, name, normal, disturbed):
    run = plant.run(1.2, {0.05: {name: disturbed}, 0.55: {name: normal}}, step=5e-4, **start)
    assert run.current.max() < 1.25
    assert (run.current > 1.01).sum() * 5e-4 < 0.03
    assert run.current[0.55] < 1.001
    assert run.modulationIndex.max() <= 1 + 1e-9
    assert run.frequency[0.55] == pytest.approx(
        disturbed if name == "gridFrequency" else 60, abs=0.01
    )
    np.testing.assert_allclose(run.loc[1.2, STILL], run.loc[0, STILL], rtol=1e-3, atol=1)


def test_every_parameter_changes_the_result(plant):
    changes = {0.002: {"irradiance": 1200.0, "gridVoltage": 1.15, "vdcRef": 300.0}}
    changes[0.03] = {"gridVoltage": 0.7, "irradiance": 700.0}
    base = plant.run(0.06, changes, step=2e-3)
    parameters = [name for name in plant.names("parameter") if not name.startswith("gridCode.")]
    assert len(set(parameters) - {"solverStep"}) == 35
    for name in parameters:
        changed = plant.run(
            0.06, changes, step=2e-3, **{name: 0.9 * float(plant.variables[name].start)}
        )
        assert ((changed - base).abs().max() / base.abs().max()).max() > 1e-6, name


def test_is_valid_and_describes_itself(plant):
    assert validate_fmu(str(plant.path)) == []
    assert float(plant.description.defaultExperiment.stopTime) == 1
    for name in plant.names("parameter") + plant.names("input") + plant.outputs:
        variable = plant.variables[name]
        assert (variable.unit or variable.type != "Real") and variable.description, name
        if variable.causality != "output" and variable.type == "Real":  # omc bounds no Integer
            assert float(variable.min) < float(variable.max)


def test_delivers_power_on_its_defaults_alone(plant):
    interfaces = ["CoSimulation"] + ["ModelExchange"] * bool(plant.description.modelExchange)
    for interface in interfaces:
        result = simulate_fmu(str(plant.path), fmi_type=interface)
        assert result["vdc"] == pytest.approx(480, abs=0.01)
        assert ((result["pac"] > 0.5 * RATING) & (result["pac"] < result["ppv"])).all()


def test_has_the_same_interface_from_every_compiler(plant, embedded):
    for causality in ("input", "output", "parameter"):
        assert {*plant.names(causality), "solverStep"} == {*embedded.names(causality), "solverStep"}


def test_follows_its_references(plant):
    run = plant.run(0.7, STEPS)
    assert run.vdc[0.4] == pytest.approx(492, abs=0.01)
    assert run.qac[0.7] == pytest.approx(150e3, abs=100)


def test_the_control_holds_the_voltage_that_it_measures(plant):
    """A measurement that is 2 V high leaves the link 2 V low, and the output stays exact."""
    run = plant.run(0.3, {0.05: {"vdcNoise": 2.0}}, vdcRef=490)
    assert run.vdc.iloc[[0, -1]].tolist() == pytest.approx([490, 488], abs=0.01)
