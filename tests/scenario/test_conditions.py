import os
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib import pvsystem
from scipy import signal

from pvmprt.signals.curves import Curve, WhiteNoise


def papers_array(irradiance, temperature):
    """The CS6P-250P's CEC entry, for pvlib."""
    return pvsystem.calcparams_cec(
        irradiance, temperature, 0.003459, 1.488217, 8.882007, 1.216203e-10, 237.464966, 0.321434,
        11.442953,
    )  # fmt: skip


def max_power(irradiance, temperature):
    return (
        16 * 153 * np.asarray(pvsystem.singlediode(*papers_array(irradiance, temperature))["p_mp"])
    )


def test_rows_run_from_start_to_stop(case_of, rows_of):
    case = case_of({"start": "23:30", "stop": "25:00:00.05"})
    rows = rows_of(case)
    assert (case.start, case.stop, case.rows) == (84600, 90000, 54001)
    assert np.array_equal(rows["time"], 84600 + 0.1 * np.arange(54001))
    constants = {"cell_temperature": 45, "q_ref": 0, "grid_voltage": 1, "grid_frequency": 60}
    assert set(rows) == {"time", "irradiance", "available", "reference", "regulation", *constants}
    assert all(np.all(rows[column] == value) for column, value in constants.items())


@pytest.mark.parametrize("size", [1, 7, 299])
def test_rows_do_not_depend_on_the_size_of_a_block(size, case_of, rows_of):
    case = case_of({"start": 0.3, "stop": 60, "temperature.air": [[0, 10], [20, 30]]})
    whole, split = rows_of(case), rows_of(case, size)
    assert all(np.array_equal(whole[column], split[column]) for column in whole)


@pytest.mark.parametrize("temperature", [45, {"points": [[0, -40], [7, 100], [200, -40]]}])
def test_available_power_is_within_a_ten_thousandth_of_pvlib(temperature, case_of, rows_of):
    sun = [[0, 0.02], [40, 2], [80, 100], [140, 2000], [200, 1]]
    rows = rows_of(case_of({"irradiance.points": sun, "temperature.cell": temperature}))
    exact = max_power(rows["irradiance"], rows["cell_temperature"])
    assert np.abs(rows["available"] / exact - 1).max() < 1e-4


def test_there_is_no_power_at_night(case_of, rows_of):
    case = case_of({"irradiance": 0, "stop": 5})
    assert not rows_of(case)["available"].any()
    assert not rows_of(case)["reference"].any()
    assert case.initial_voltage == 381.3


def test_the_reference_follows_its_formula(case_of, rows_of):
    sun = [[0, 1100], [100, 1100], [110, 50], [600, 50]]
    rows = rows_of(case_of({"irradiance.points": sun, "regulation.points": [[0, 1], [600, -1]]}))
    _, change, _ = signal.lsim(([1], [120, 1]), rows["irradiance"] - 1100, rows["time"])
    estimate = max_power(1100 + change, 45)
    expected = np.maximum(0, np.minimum(estimate, 500e3) - 200e3 * (1 - rows["regulation"]) / 2)
    assert estimate[0] > 500e3 and expected[-1] == 0
    assert rows["reference"] == pytest.approx(expected, abs=20)


@given(
    samples=st.lists(st.tuples(st.integers(1, 40), st.floats(0, 1000)), min_size=2, max_size=12),
    time_constant=st.floats(0.01, 1000),
    hold=st.booleans(),
)
def test_the_filter_agrees_with_scipy_on_irregular_samples(samples, time_constant, hold):
    spans, values = np.array(samples).T
    curve = Curve(spans.cumsum() - spans[0], values, hold)
    times = np.arange(curve.times[-1] + 1)
    system = ([1], [time_constant, 1])
    _, change, _ = signal.lsim(system, curve(times) - values[0], times, interp=not hold)
    assert curve.lagged(time_constant)(times) == pytest.approx(values[0] + change, abs=1e-6)


@pytest.mark.parametrize("times", [(0, 0.7, 60), ("06:00", "06:00:00.7", "06:01")])
def test_steps_are_true_steps_that_land_on_their_record(times, case_of, rows_of):
    steps = list(zip(times, (4e5, 2e5, 3e5), strict=True))
    case = case_of({"start": "06:00", "stop": "06:01", "reference": steps})
    rows = rows_of(case)
    assert rows["reference"].tolist() == 7 * [4e5] + 593 * [2e5] + [3e5]
    assert "regulation" not in rows
    assert case.scoring.regulation_range is None


def test_the_grid_is_nominal_until_its_first_step(case_of, rows_of):
    grid = {"voltage": [[1, 0.5], [1.2, 1]], "frequency": [[1, 51]], "reactive_power": -1e5}
    rows = rows_of(case_of({"stop": 1.4, "grid": grid, "plant.nominal_frequency": 50}))
    assert rows["grid_voltage"].tolist() == 10 * [1] + 2 * [0.5] + 3 * [1]
    assert rows["grid_frequency"].tolist() == 10 * [50] + 5 * [51]
    assert set(rows["q_ref"]) == {-1e5}


def test_a_reference_above_the_rating_is_capped_with_a_warning(case_of, rows_of):
    case = case_of({"reference": 7e5, "stop": 1})
    assert set(rows_of(case)["reference"]) == {5e5}
    assert "capped at 500000 W" in case.warnings[0]


@pytest.mark.parametrize("reference", [0, 2e5, 4.9e5])
def test_the_run_starts_where_the_array_gives_the_reference(reference, case_of):
    voltage = case_of({"irradiance": 800, "reference": reference}).initial_voltage
    diode = papers_array(800, 45)
    assert voltage >= 16 * pvsystem.singlediode(*diode)["v_mp"] - 0.01
    power = voltage * 153 * pvsystem.i_from_v(voltage / 16, *diode)
    assert power == pytest.approx(min(reference, max_power(800, 45)), abs=20)


def test_memory_does_not_grow_with_the_rows(case_of):
    case = case_of({"irradiance.points": [[0, 0], [5 * 86400, 1000]], "regulation": 0})
    tracemalloc.start()
    rows = sum(len(block["time"]) for block in case.conditions.blocks())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rows == case.rows
    assert peak < 8 * rows / 3  # a third of one column


def test_a_worker_needs_numpy_alone(case_of):
    script = (
        "import pickle, sys; list(pickle.load(sys.stdin.buffer).conditions.blocks());"
        "print(sorted({'pvlib', 'scipy', 'pandas', 'pydantic'} & set(sys.modules)))"
    )
    case = pickle.dumps(case_of({"temperature.air": 20}))
    output = subprocess.check_output([sys.executable, "-c", script], input=case)
    assert output.strip() == b"[]"


def test_the_same_inputs_give_the_same_bytes_in_another_process(case_of, write_csv):
    sun = write_csv("sun.csv", range(60), {"ghi": 400 + np.arange(60)})
    overrides = {"irradiance.file": str(sun), "controller.paper.min_step": 1, "seed": 4}
    script = (
        "import pickle, sys; from pvmprt.scenario import *;"
        f"case, = prepare(load_scenario('default', {dict(reversed(overrides.items()))!r}));"
        "sys.stdout.buffer.write(pickle.dumps(case))"
    )
    environment = {**os.environ, "PYTHONHASHSEED": "123"}
    other = subprocess.check_output([sys.executable, "-c", script], env=environment)
    assert other == pickle.dumps(case_of(overrides, "default"))
    assert other == pickle.dumps(case_of(overrides, "default"))
    assert other != pickle.dumps(case_of({**overrides, "seed": 5}, "default"))
    assert str(sun.parent).encode() not in other


def test_the_noise_in_the_inverters_loop_is_white_and_the_same_in_any_pieces():
    noise, times = WhiteNoise(0.5, 100.0, 0.1, seed=3), 100 + 0.1 * np.arange(20_000)
    values = noise(times)
    assert np.array_equal(values, np.concatenate([noise(part) for part in np.split(times, 8)]))
    assert (values[0], values.std()) == (0, pytest.approx(0.5, rel=0.02))
    assert all(abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 0.03 for lag in (1, 4096))
