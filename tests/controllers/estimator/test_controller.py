import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvmprt
from control_rig import (
    Loop,
    Sensor,
    Strings,
    closed_loop,
    curves,
    estimate_error,
    random_case,
    tracking_error,
)
from pvmprt.controllers import Estimator, Mprt, Pi
from pvmprt.nameplate import Module, Nameplate

TIME = 0.2 * np.arange(2000)
CLOUDS = 650 + 300 * np.tanh(2 * np.sin(TIME / 11) + np.sin(TIME / 4.3))
SWINGS = 260e3 + 100e3 * np.sin(TIME / 19)
SUN = np.full(len(TIME), 900.0)
ARRAYS = {
    "sound": curves,
    "warming": lambda light: curves(light, 30 + TIME / 30),
    "aged": lambda light: curves(light, strings=Strings(resistance=1.4, second_diode=0.2)),
    "a_third_shaded": lambda light: (2 * curves(light) + curves(light, strings=Strings(3))) / 3,
    "all_shaded": lambda light: curves(light, strings=Strings(1)),
}
POOR = Loop(Sensor(1.01, 0, 3e-4, 12), Sensor(0.99, 0.003, 3e-4, 12), late_commands=1)
EXACT = Loop(Sensor(scatter=0), Sensor(scatter=0))


@pytest.mark.parametrize("temperature", [-10.0, 30.0, 75.0])
@pytest.mark.parametrize("reference", [0.0, 20e3, 100e3, 600e3])
def test_it_finds_an_unknown_temperature_from_any_start(temperature, reference):
    run = closed_loop(Estimator(), curves(np.full(200, 600.0), temperature), reference)[100:]
    assert run.temperature_estimate.mean() == pytest.approx(temperature, abs=2)
    assert estimate_error(run) < 0.06
    assert run.error.max() < 5e3
    assert run.error.mean() < 1e3 or not reference  # at zero it draws a little on purpose


def test_rounding_does_not_choose_the_probes_at_the_maximum():
    lights = 600 + 1e-9 * np.arange(8)
    first, *others = (closed_loop(Estimator(), curves(np.full(40, g), 30), 6e5) for g in lights)
    for run in others:
        assert run.voltage.to_numpy() == pytest.approx(first.voltage, abs=1e-3)


@pytest.mark.parametrize("loop", [Loop(), POOR], ids=["ideal", "poor"])
@pytest.mark.parametrize("array", ARRAYS)
def test_it_beats_the_others_under_clouds(array, loop):
    case = ARRAYS[array](CLOUDS), SWINGS, loop
    ours, mprt, pi = (closed_loop(kind(), *case) for kind in (Estimator, Mprt, Pi))
    assert tracking_error(ours) < min(0.5 * tracking_error(mprt), tracking_error(pi))
    assert estimate_error(ours) < 0.05


@pytest.mark.parametrize("light", [CLOUDS, SUN], ids=["clouds", "sun"])
@pytest.mark.parametrize("array", ARRAYS)
def test_a_reserve_from_its_own_estimate(array, light):
    run = closed_loop(Estimator(), ARRAYS[array](light), 0.0, POOR, reserve=0.3)
    miss = (run.power - 0.7 * run.available).abs().sum() / run.available.sum()
    assert miss < (0.05 if "shaded" in array else 0.03)


def test_without_a_reserve_it_keeps_to_a_reference_in_steady_sun():
    run = closed_loop(Estimator(), ARRAYS["aged"](SUN), 200e3)
    assert run.power[10:].max() < 210e3


def test_it_leaves_a_local_maximum_for_the_global_one():
    shaded = curves(SUN[:600], 15.0, Strings(2))
    run = closed_loop(Estimator(), np.vstack([curves(SUN[:100], 15.0), shaded]), 600e3)
    assert run.power[-200:].mean() > 0.98 * run.available.iloc[-1]


@pytest.mark.parametrize("seed", range(12))
def test_it_is_stable_on_random_plants_sensors_delays_and_periods(seed):
    run = closed_loop(Estimator(), *random_case(seed))[300:]
    assert run.error.sum() < 0.05 * run.available.sum()


@pytest.mark.parametrize("resistance", [0.7, 1.3])
def test_steps_settle_in_three_and_teach_the_resistance(resistance):
    reference = np.repeat([450e3, 250e3, 50e3, 250e3] * 2, 50)
    array = curves(np.full(400, 950.0), strings=Strings(resistance=resistance))
    run = closed_loop(Estimator(), array, reference)
    assert run.error[(run.index % 50 == 3) & (run.index > 50)].max() < 5e3
    true_resistance = resistance * Module().series_resistance * 16 / 153
    assert run.resistance_estimate.iloc[-1] == pytest.approx(true_resistance, rel=0.1)


@pytest.mark.parametrize(("before", "after"), [(10.0, 65.0), (65.0, 10.0)])
@pytest.mark.parametrize("reference", [40e3, 600e3])
def test_it_recovers_from_a_grossly_wrong_temperature(before, after, reference):
    run = closed_loop(Estimator(), curves(800.0, np.repeat([before, after], [100, 600])), reference)
    assert run.error[-200:].mean() < 0.02 * run.available.iloc[-1]


def test_a_trip_teaches_it_nothing():
    off = (TIME > 100) & (TIME < 350)
    run = closed_loop(Estimator(), curves(CLOUDS), np.where(off, 0.0, SWINGS), POOR, off=off)
    assert np.ptp(run.temperature_estimate[off]) < 0.5
    assert estimate_error(run[TIME > 355]) < 0.05


def test_it_takes_no_offset_for_light():
    light = np.concatenate([np.zeros(300), np.linspace(0, 120, 1700)])
    run = closed_loop(Estimator(), curves(light, 10.0), 500e3, POOR)
    assert run.available_estimate[100:300].mean() < 200
    assert estimate_error(run[600:]) < 0.05


def test_without_probes_it_holds_still():
    controller = Estimator(probe_size=0, initial_temperature=50)
    run = closed_loop(controller, curves(SUN[:100]), 300e3, EXACT)
    assert run.voltage[30:].std() < 0.01
    assert run.error[30:].max() < 100


def test_looking_ahead_removes_the_lag_on_a_ramp():
    case = curves(SUN[:151]), np.linspace(100e3, 400e3, 151)  # 2 kW a step
    late, ahead = (closed_loop(Estimator(lead=lead), *case).error[50:] for lead in (0, 1))
    assert late.median() == pytest.approx(2e3, rel=0.2)
    assert ahead.median() < 400


def test_a_synthetic_thin_film_plant_of_megawatts():
    module = Module(1.85, 2e-13, 5.0, 1100.0, 2.95, 0.0007, 0.0)
    plant = Nameplate(module, 15, 2700, 4e6, 1050.0, 800.0, 1500.0)
    case = curves(CLOUDS, plant=plant), 8 * SWINGS, Loop(), plant
    ours, theirs = (closed_loop(kind(), *case) for kind in (Estimator, Mprt))
    assert tracking_error(ours) < 0.33 * tracking_error(theirs)


SAMPLES = st.tuples(
    st.none() | st.floats(-50, 2000), st.floats(-10, 3000) | st.floats(0, 1e-3), st.floats(0, 1e6)
)


@given(st.lists(SAMPLES, min_size=20, max_size=60))
def test_any_readings_give_a_voltage_within_the_limits(samples):
    controller, plant, command = Estimator(), Nameplate(), 500.0
    controller.reset(plant)
    for voltage, current, reference in samples:
        command = controller.step(command if voltage is None else voltage, current, reference)
        assert plant.min_voltage <= command <= plant.max_voltage
        assert 0 <= controller.available_estimate < math.inf


def test_its_targets_on_the_fmu_under_synthetic_clouds(fmu_path):
    results = pvmprt.run("default", controllers=["mprt", "estimator"], fmu=fmu_path, jobs=1)
    theirs, ours = (row for _, row in results.metrics.iterrows())
    assert ours.tracking_error < 0.5 * theirs.tracking_error
    assert ours.overshoot_energy < 0.1 * theirs.overshoot_energy
    assert ours.filter(like="vdc_travel").sum() < theirs.filter(like="vdc_travel").sum()
