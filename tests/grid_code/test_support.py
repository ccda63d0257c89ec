"""Reactive current in a fault, IEEE 2800's trips, and how soon a trip clears."""

import numpy as np
import pytest

from grid_code.loops import parameters
from plant_rig import RATING, plants

SUPPORT = parameters(voltage_support=True)


def reactive_current(run, rating=RATING):
    return run.qac / rating / run.vac


@pytest.mark.parametrize("plant", plants())
@pytest.mark.parametrize("ratio", [3, 5, 1000])
def test_it_responds_in_two_and_a_half_cycles_and_settles_in_four(embedded, plant, ratio):
    start = plants()[plant] | SUPPORT | {"shortCircuitRatio": ratio, "irradiance": 850}
    cycle = 1 / start["nominalFrequency"]
    for source in (0.15, 0.3, 0.5, 0.7, 1.25):
        run = embedded.run(
            0.2, {0: {"gridVoltage": source}}, step=2e-3, vdcRef=start["dcVoltageBase"], **start
        )
        current, voltage = reactive_current(run, start["ratedPower"]), run.vac.iloc[-1]
        due = min(2 * (np.clip(voltage, 0.9, 1.1) - voltage), 1)
        assert current.iloc[-1] == pytest.approx(due, abs=0.01), source
        assert (current.loc[2.5 * cycle :] / due).iloc[0] > 0.9, source
        assert current.loc[4 * cycle :].to_numpy() == pytest.approx(due, abs=0.025), source


def test_it_is_off_unless_asked_for_and_idle_within_its_band(embedded):
    for start, source in (({}, 0.75), (SUPPORT, 0.91), (SUPPORT, 1.09)):
        run = embedded.run(0.3, {0: {"gridVoltage": source}}, step=0.3, irradiance=400, **start)
        assert run.qac.iloc[-1] == pytest.approx(0, abs=100)


def test_it_adds_to_the_current_before_with_the_gain_and_band_that_are_set(embedded):
    start = parameters(voltage_support={"gain": 4, "dead_band": 0.02})
    start |= {"qRef": 0.1 * RATING, "shortCircuitRatio": 1e6, "irradiance": 1100}
    changes = {0: {"gridVoltage": 0.93}, 0.3: {"gridVoltage": 1.0}}
    run = embedded.run(0.6, changes, step=0.3, **start)
    assert run.current[0.3] == pytest.approx(1, abs=1e-3)  # so real power has given way
    assert reactive_current(run)[0.3] == pytest.approx(0.1 / 0.98 + 4 * 0.05, abs=1e-3)
    assert run.pac[0.6] == pytest.approx(run.pac[0], rel=1e-3)


@pytest.mark.parametrize(("q", "source"), [(-0.4, 0.5), (-0.4, 0.75), (0.4, 1.3), (0.4, 0.5)])
def test_it_reaches_the_limit_from_any_reactive_power(embedded, q, source):
    start = parameters(voltage_support={"gain": 6}) | {"qRef": q * RATING, "shortCircuitRatio": 1e6}
    run = embedded.run(0.3, {0: {"gridVoltage": source}}, step=0.3, vdcRef=500, **start)
    edge = np.clip(source, 0.9, 1.1)
    due = min(q / edge + 6 * (edge - source), 1)
    assert reactive_current(run)[0.3] == pytest.approx(due, abs=0.01)


def test_the_current_is_blocked_only_below_a_tenth(embedded):
    sources = {0: 0.0, 0.1: 0.101, 0.2: 0.04}
    changes = {time: {"gridVoltage": value} for time, value in sources.items()}
    current = embedded.run(0.3, changes, step=0.05, shortCircuitRatio=1000, **SUPPORT).current
    assert list(current[[0.1, 0.15, 0.2, 0.3]]) == pytest.approx([0, 1, 1, 0], abs=0.02)


@pytest.mark.parametrize("ratio", [3, 1000])
def test_at_night_it_does_not_empty_the_dc_link(embedded, ratio):
    changes = {0: {"gridVoltage": 0.11}, 0.5: {"gridVoltage": 1.0}}
    run = embedded.run(0.8, changes, step=2e-3, irradiance=0, shortCircuitRatio=ratio, **SUPPORT)
    assert run.vdc.min() > 200 * np.sqrt(2)
    assert run.vdc.iloc[-1] == pytest.approx(480, abs=1)


@pytest.mark.parametrize("length", [0.15, 0.32, 0.5, 0.75])
def test_a_pll_that_drifted_without_a_grid_does_not_pump_up_the_dc_link(embedded, length):
    """On a weak grid the support holds the voltage up by itself, and so may go on at 0 pu."""
    changes = {0: {"gridVoltage": 0.2}, 0.05: {"gridVoltage": 0.0}, length: {"gridVoltage": 1.0}}
    start = SUPPORT | {"shortCircuitRatio": 3, "irradiance": 850, "vdcRef": 500}
    run = embedded.run(length + 0.3, changes, step=2e-3, **start)
    assert run.current[length] > 0.9
    assert run.vdc.max() < 1000
    assert run.pac.iloc[-1] == pytest.approx(run.pac.iloc[0], rel=0.01)


@pytest.mark.parametrize("ratio", [3, 1000])
@pytest.mark.parametrize("phase", [0.0005, 0.005, 0.0095])
@pytest.mark.parametrize(
    "fault", [{"gridVoltage": 1.25}, {"gridFrequency": 62.1}, {"gridFrequency": 56.4}], ids=str
)
def test_a_trip_has_stopped_the_current_by_its_setting(embedded, fault, phase, ratio):
    start = parameters(trip=True) | {"shortCircuitRatio": ratio}
    times = np.r_[0, phase + np.r_[0, 0.12, 0.16:0.2:0.002]]
    run = embedded.run_at(times, {phase: fault}, **start)
    assert run.inService.iloc[2] == 1
    assert run.current.iloc[3:].max() < 0.03


# IEEE 2800's envelope: a voltage, the time to ride through it, and the time of the trip.
@pytest.mark.parametrize(
    ("voltage", "must", "trips"),
    [(0, 0.32, 0.42), (0.25, 1.2, 1.3), (0.5, 3, 3.1), (0.7, 6, 6.1), (1.2, 1, 1.1)],
)
def test_ieee_2800s_trips_lie_just_beyond_its_envelope(embedded, voltage, must, trips):
    start = parameters(standard="ieee2800", trip=True) | {"shortCircuitRatio": 1000}
    run = embedded.run_at([0, must + 0.02, trips], {0: {"gridVoltage": voltage}}, **start)
    assert list(run.inService) == [1, 1, 0]


def test_a_pll_with_no_grid_to_follow_trips_nothing(embedded):
    start = parameters(trip=True) | SUPPORT | {"shortCircuitRatio": 3, "gridXOverR": 2}
    changes = {0: {"gridVoltage": 0.3}, 0.1: {"gridVoltage": 0.0}}
    run = embedded.run(1, changes, step=0.1, vdcRef=500, **start)
    assert run.frequency.loc[0.3:].max() < 56.5
    assert run.inService.all()


def test_the_droop_does_not_start_from_the_power_in_a_fault(embedded):
    changes = {1: {"gridVoltage": 0.2}, 2: {"gridVoltage": 1.0, "gridFrequency": 60.1}}
    run = embedded.run(3, changes, step=0.1, vdcRef=500, **parameters(droop=True))
    assert run.pResponse[3] < 0
    assert run.pAsked.loc[2.3:].to_numpy() == pytest.approx(run.ppv[1], abs=0.02 * RATING)
