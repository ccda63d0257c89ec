"""The plant comes back from any fault, with its dc link and current in bounds."""

import re

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from hypothesis import given
from hypothesis import strategies as st

import pvmprt
from plant_rig import PEAK_CURRENT, RATING

JUMP = np.radians(20)
FAULTS = {  # how long, the inputs meanwhile, and the inputs afterwards
    "no voltage": (1, {"gridVoltage": 0.0}, {"gridVoltage": 1.0}),
    "a quarter": (2, {"gridVoltage": 0.25}, {"gridVoltage": 1.0}),
    "a swell": (1, {"gridVoltage": 1.2}, {"gridVoltage": 1.0}),
    "a jump ahead": (0, {}, {"gridPhase": JUMP}),
    "a jump back": (0, {}, {"gridPhase": -JUMP}),
}
LINE_PEAK = 200 * np.sqrt(2)  # below it, the diodes of a real bridge would conduct


def highest_vdc(ratio, current, open_circuit=700):
    """The open array holds the link, at 700 V in strong sun and frost. The energy of the filter's,
    the transformer's and the grid's inductance has nowhere else to go, and comes on top."""
    inductance = 100e-6 + (0.06 + 1 / ratio) * 0.08 / (2 * np.pi * 60)
    return 1.02 * np.sqrt(open_circuit**2 + 1.5 * inductance * (current * PEAK_CURRENT) ** 2 / 5e-3)


def through(rig, length, during, after, **start):
    """Run to 0.5 s after the fault, with close records after each change."""
    close = np.r_[np.arange(50) * 4e-4, 0.02 + np.arange(20) * 4e-3]
    times = np.r_[close[close < length], length + close, length + 0.5]
    run = rig.run_at(times, {0: during, length: after}, **start)
    return run.assign(ratio=start.get("shortCircuitRatio", 20))


def assert_comes_back(run, lowest=LINE_PEAK):
    before, after = run.iloc[0], run.iloc[-1]
    assert after.pac == pytest.approx(before.pac, rel=0.002, abs=5)
    assert after.frequency == pytest.approx(60, abs=0.01)
    highest = highest_vdc(after.ratio, max(run.current.max(), 1))
    assert lowest < run.vdc.min() < run.vdc.max() < highest
    assert run.current.max() < 1.15


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("strength", [3, 5, 20, 1000])
def test_comes_back_in_any_sun(embedded, fault, strength):
    for sun, kelvin, volts in ((0, 298, 450), (260, 279, 385), (850, 318, 400), (1400, 253, 600)):
        start = {"irradiance": sun, "cellTemperature": kelvin, "vdcRef": volts}
        assert_comes_back(through(embedded, *FAULTS[fault], shortCircuitRatio=strength, **start))


@pytest.mark.parametrize("fault", FAULTS)
def test_comes_back_on_a_weak_grid_from_every_compiler(plant, fault):
    assert_comes_back(through(plant, *FAULTS[fault], irradiance=850, shortCircuitRatio=3))


@given(
    length=st.floats(0.001, 1.5),
    depth=st.floats(0, 1.2),
    jump=st.floats(-JUMP, JUMP),
    irradiance=st.floats(0, 1400),
    cellTemperature=st.floats(298, 345),
    vdcRef=st.floats(485, 650),  # right of the peak: see the last test
    qRef=st.floats(-0.2 * RATING, 0.2 * RATING),
    shortCircuitRatio=st.floats(3, 10) | st.floats(10, 1000),
)
def test_comes_back_from_any_fault(embedded, length, depth, jump, **start):
    during = {"gridVoltage": depth, "gridPhase": jump}
    run = through(embedded, length, during, {"gridVoltage": 1.0}, **start)
    assert_comes_back(run, lowest=180)


@pytest.mark.parametrize("degrees", [-135, -90, 90, 135, 180])
def test_locks_again_when_the_grid_returns_at_any_angle(embedded, degrees):
    after = {"gridVoltage": 1.0, "gridPhase": np.radians(degrees)}
    assert_comes_back(through(embedded, 0.5, {"gridVoltage": 0.0}, after, shortCircuitRatio=3))


def test_without_a_grid_no_current_flows_and_the_pll_holds_nominal_speed(embedded):
    end = embedded.run(0.3, {0: {"gridVoltage": 0.0}}, step=0.1, shortCircuitRatio=3).iloc[-1]
    assert end.current < 1e-4
    assert end.frequency == pytest.approx(60, abs=1e-3)


def test_the_currents_follow_a_jump_of_the_phase(plant):
    steady, jumped = (plant.run(0.5, {0: {"gridPhase": x}}, step=0.1).iloc[-1] for x in (0.0, JUMP))
    first, second = (end.ia + 1j * (end.ib - end.ic) / np.sqrt(3) for end in (steady, jumped))
    assert second / first == pytest.approx(np.exp(1j * JUMP), abs=1e-4)


@pytest.mark.parametrize("controller", ["fixed", "adaptive", "mprt", "estimator"])
def test_the_controllers_carry_on_after_a_fault(controller):
    scenario = {"controllers": [controller], "stop": 10, "irradiance": 800, "reference": 400e3}
    scenario |= {"plant": {"short_circuit_ratio": 5}, "grid": {"voltage": [[2, 0.0], [2.5, 1.0]]}}
    series = pvmprt.run(scenario, jobs=1, progress=False).series().set_index("time")
    assert series.pac.loc[2.1:2.45].abs().max() < 1000
    assert series.vdc.max() < highest_vdc(5, 0.85, open_circuit=550)
    assert series.ppv.loc[2.7:3.5].median() == pytest.approx(400e3, rel=0.02)
    assert series.ppv.loc[8:].median() == pytest.approx(400e3, rel=0.02)


@pytest.mark.parametrize(
    ("start", "change", "reason"),
    [
        ({"kpPll": 1, "kiPll": 2e5}, {"gridPhase": 1.0}, "PLL has lost the grid"),
        ({}, {"vdcRef": 2000.0}, "dc link's voltage has left the model's range"),
    ],
)
def test_a_run_that_leaves_the_valid_range_says_so_with_the_time(
    plant, capfd, start, change, reason
):
    with pytest.raises(FMICallException):
        plant.run(2, {0.25: change}, step=0.05, **start)
    logged = capfd.readouterr().out.partition("[ERROR]")[2]
    assert reason in logged
    assert 0.25 < float(re.search(r"at time ([\d.]+)", logged)[1]) < 2


def test_left_of_a_peak_beyond_the_limit_a_fault_leaves_the_plant_on_the_right(embedded):
    """The way back leads over the peak, which is more power than the converter may pass."""
    start = {"irradiance": 950, "cellTemperature": 298, "vdcRef": 390}
    run = through(embedded, *FAULTS["no voltage"], **start)
    assert run.current.iloc[0] < 0.98
    assert run.current.iloc[-1] == pytest.approx(1)
    assert run.vdc.iloc[-1] > 500
