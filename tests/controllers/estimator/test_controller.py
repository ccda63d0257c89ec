import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvmprt
from pvmprt.controllers import Estimator, Mprt
from pvmprt.nameplate import Module, Nameplate

TIME = 0.2 * np.arange(900)
CLOUDS = 600 + 350 * np.tanh(2 * np.sin(TIME / 7) + np.sin(TIME / 2.3))
SWINGS = 280e3 + 100e3 * np.sin(TIME / 19)


@pytest.mark.parametrize("temperature", [-10.0, 30.0, 75.0])
@pytest.mark.parametrize("reference", [0.0, 100e3, 600e3])
def test_it_finds_an_unknown_temperature_from_any_start(closed_loop, temperature, reference):
    run = closed_loop(Estimator(), np.full(200, 600.0), reference, temperature)[100:]
    assert run.temperature_estimate.mean() == pytest.approx(temperature, abs=2)
    assert run.available_estimate.mean() == pytest.approx(run.available.mean(), rel=0.06)
    assert run.error.max() < 5e3


@pytest.mark.parametrize(
    "conditions",
    [{}, {"temperature": 30 + TIME / 12}, {"resistance": 1.3}, {"noise_db": 55}],
    ids=["nominal", "drifting", "mismatched", "noisy"],
)
def test_it_beats_mprt_under_clouds(closed_loop, conditions):
    ours, theirs = (closed_loop(kind(), CLOUDS, SWINGS, **conditions) for kind in (Estimator, Mprt))
    assert ours.error.sum() < 0.33 * theirs.error.sum()
    assert ours.voltage.diff().abs().sum() < theirs.voltage.diff().abs().sum()


@pytest.mark.parametrize("resistance", [0.7, 1.3])
def test_steps_settle_in_three_and_teach_the_resistance(closed_loop, resistance):
    reference = np.repeat([450e3, 250e3, 50e3, 250e3] * 2, 50)
    run = closed_loop(Estimator(), 950.0, reference, resistance=resistance)
    assert run.error[run.index % 50 >= 3].max() < 5e3
    true_resistance = resistance * Module().series_resistance * 16 / 153
    assert run.resistance_estimate.iloc[-1] == pytest.approx(true_resistance, rel=0.1)


@pytest.mark.parametrize(("before", "after"), [(10.0, 65.0), (65.0, 10.0)])
@pytest.mark.parametrize("reference", [40e3, 600e3])
def test_it_recovers_from_a_grossly_wrong_temperature(closed_loop, before, after, reference):
    run = closed_loop(Estimator(), 800.0, reference, np.repeat([before, after], [100, 400]))
    assert run.error[-100:].max() < 5e3


def test_without_probes_it_holds_still(closed_loop):
    controller = Estimator(probe_size=0, initial_temperature=50)
    run = closed_loop(controller, np.full(100, 800.0), 300e3, noise_db=math.inf)
    assert run.voltage[20:].std() < 0.01
    assert run.error[20:].max() < 50


def test_looking_ahead_removes_the_lag_on_a_ramp(closed_loop):
    ramp = np.linspace(100e3, 400e3, 151)  # 2 kW a step
    late, ahead = (closed_loop(Estimator(lead=lead), 900.0, ramp).error[50:] for lead in (0, 1))
    assert late.median() == pytest.approx(2e3, rel=0.2)
    assert ahead.median() < 400


def test_a_synthetic_thin_film_plant_of_megawatts(closed_loop):
    module = Module(1.85, 2e-13, 5.0, 1100.0, 2.95, 0.0007, 0.0)
    plant = Nameplate(module, 15, 2700, 4e6, 1050.0, 800.0, 1500.0)
    ours, theirs = (
        closed_loop(kind(), CLOUDS, 8 * SWINGS, plant=plant) for kind in (Estimator, Mprt)
    )
    assert ours.error.sum() < 0.33 * theirs.error.sum()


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
