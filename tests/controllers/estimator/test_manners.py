"""What a grid operator sees of the estimator's own moves."""

import math

import numpy as np
import pytest

import pvmprt
from control_rig import PAPER, Loop, Sensor, Strings, closed_loop, curves
from pvmprt.controllers import Estimator

RATING = PAPER.rated_power
SLOW = 833 * PAPER.control_period  # W in a step


def sun(seconds, temperature, shaded=0):
    return curves(np.full(5 * seconds, 700.0), temperature, Strings(shaded))


def lead(power, step):
    """Return the most by which the power gets ahead of a ramp, up or down, over the rating."""
    power, ramp = np.asarray(power), step * np.arange(len(power))
    ahead = [sign * power - ramp for sign in (1, -1)]
    return max((each - np.minimum.accumulate(each)).max() for each in ahead) / RATING


def dips(power):
    """Return the records at which the power first falls 3% of the rating below its usual level."""
    low = np.asarray(power < power.median() - 0.03 * RATING)
    return np.flatnonzero(low & ~np.append(False, low[:-1]))


@pytest.mark.parametrize(("reference", "reserve"), [(600e3, None), (250e3, None), (0.0, 0.2)])
def test_it_does_not_probe_in_a_frequency_event_and_does_afterwards(reference, reserve):
    limits = {100: 0.0, 1100: math.inf}
    run = closed_loop(Estimator(), sun(260, 30.0), reference, reserve=reserve, limits=limits)
    assert run.voltage_step[100:1100].max() < 0.5 < run.voltage_step[1100:].max()


def test_it_follows_the_reference_and_the_sun_in_a_frequency_event():
    light = np.interp(np.arange(400), [250, 270, 290], [700, 300, 700])
    reference = np.interp(np.arange(400), [100, 120, 200], [300e3, 150e3, 500e3])
    run = closed_loop(Estimator(), curves(light, 30.0), reference, limits={90: 0.0})
    assert run.error[100:].max() < 0.025 * RATING


@pytest.mark.parametrize("step", [SLOW, 2e3])
@pytest.mark.parametrize("reference", [0.0, 250e3, 600e3])
def test_it_keeps_to_a_ramp_limit_from_the_start(reference, step):
    run = closed_loop(Estimator(), sun(140, 0.0), reference, limits={0: step})
    assert lead(run.power[1:], step) < 0.01  # the rig starts beside the reference
    assert run.error[-100:].mean() < 0.005 * RATING


def test_it_walks_to_a_maximum_that_has_moved_under_a_ramp_limit():
    """The cells cool while it may not probe, so that the first lessons move the maximum far."""
    array = curves(700.0, np.interp(np.arange(2200), [100, 1000], [50.0, 20.0]))
    run = closed_loop(Estimator(), array, 600e3, limits={100: 0.0, 1100: SLOW})[1050:]
    assert run.error.iloc[0] > 0.03 * RATING
    assert lead(run.power, SLOW) < 0.01
    assert run.error[-100:].mean() < 0.005 * RATING


def test_it_does_not_run_ahead_of_a_reference_at_the_ramp_limit():
    reference = np.interp(np.arange(150), [100, 115], [100e3, 400e3])
    run = closed_loop(Estimator(), sun(30, 30.0), reference, limits={90: 20e3})
    assert lead(run.power[90:], 20e3) < 0.01


@pytest.mark.parametrize(
    ("temperature", "reserve", "loop"),
    [(0.0, None, Loop()), (30.0, None, Loop(Sensor(1.01, 0, 3e-4, 12))), (0.0, 0.2, Loop())],
)
def test_an_even_array_dips_once_in_15_minutes(temperature, reserve, loop):
    run = closed_loop(Estimator(), sun(1100, temperature), 600e3, loop, reserve=reserve)
    starts = 0.2 * dips(run.power)
    assert len(starts) == 2  # it does go on looking for a hidden maximum
    assert starts[1] - starts[0] >= 900


@pytest.mark.parametrize("step", [SLOW, 2e3, math.inf])
@pytest.mark.parametrize("late", [{"late_commands": 1}, {"late_readings": 2}])
@pytest.mark.parametrize("seed", range(2))
def test_probes_too_small_to_show_a_delay_do_not_set_it_swinging(seed, late, step):
    loop = Loop(Sensor(1.01, 0, 3e-4, 12), Sensor(0.99, 0.003, 3e-4, 12), seed=seed, **late)
    run = closed_loop(Estimator(), sun(80, 45.0), 150e3, loop, limits={0: step})
    assert lead(run.power[60:], SLOW) < 0.035


def test_a_sign_of_shade_lifts_the_ration():
    """The first look finds the shade, and later ones find the maximum after it has gone."""
    array = np.vstack([sun(60, 15.0, shaded=2), sun(140, 15.0)])
    run = closed_loop(Estimator(), array, 600e3)
    assert run.error[-100:].mean() < 0.02 * RATING


def meter(fmu, seconds, light=700, **scenario):
    scenario = {"temperature": {"cell": 0}, "record_period": 0.02} | scenario
    scenario["irradiance"] = {"value": light, "duration": seconds}
    return pvmprt.run(scenario, controllers=["estimator"], fmu=fmu, jobs=1).series()


@pytest.mark.parametrize("light", [700, 1000], ids=["at_the_maximum", "at_the_current_limit"])
def test_one_dip_at_the_meter(fmu_path, light):
    run = meter(fmu_path, 260, light, reference={"value": 500e3, "at": "grid"})
    assert np.ptp(run.time[run.pac < run.pac.cummax() - 0.03 * RATING].tolist() or [0]) < 0.5


def test_a_ramp_limit_at_the_meter(fmu_path):
    run = meter(fmu_path, 150, reference={"reserve": 0.2, "ramp_limit": 833})
    assert lead(run.pac, 833 * 0.02) < 0.01


def test_no_look_left_leaves_it_at_the_current_limit(fmu_path):
    run = meter(fmu_path, 130, 850, temperature={"cell": 25}, reference=450e3)
    assert run.ppv[run.time > 20].max() < 465e3


def test_cells_that_warm_during_a_slow_walk_do_not_take_the_power_away(fmu_path):
    tables = {"temperature": {"cell": {"points": [[0, 20], [300, 29]]}}, "record_period": 0.1}
    run = meter(fmu_path, 300, 800, reference={"reserve": 0.2, "ramp_limit": 100}, **tables)
    assert (run.ppv / run.available).min() > 0.75


def test_a_frequency_event_at_the_meter(fmu_path):
    grid = {"frequency": {"points": [[20, 60], [21, 59.9]]}}
    run = meter(fmu_path, 160, reference={"reserve": 0.2}, grid_code={"droop": True}, grid=grid)
    assert np.ptp(run.pac[run.time > 40]) < 0.006 * RATING
