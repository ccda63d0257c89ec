import math

import numpy as np
import pytest

from results.synthetic import cut, make_case, score, steady

CASE = make_case(seconds=30, start=0.0)
TIME = np.arange(CASE.rows) / 10
STEP = np.where(TIME < 10, 350e3, 150e3)


def settle(reference, power, **columns):
    block = steady(CASE, reference=reference, ppv=power, **columns)
    whole = score(CASE, block)
    row_by_row = score(CASE, *cut(block, range(CASE.rows)))
    assert row_by_row == pytest.approx(whole, nan_ok=True)
    return whole


def test_first_order_response_settles_when_the_formula_says():
    power = 150e3 + 200e3 * np.exp(-np.maximum(TIME - 10, 0) / 0.5)
    exact = 0.5 * math.log(200 / 5)
    assert settle(STEP, power)["settling_time"] == pytest.approx(math.ceil(10 * exact) / 10)


def test_passing_through_the_band_is_not_settling():
    power = np.select([TIME < 10.5, TIME < 12, TIME < 13], [350e3, 150e3, 140e3], 150e3)
    assert settle(STEP, power)["settling_time"] == pytest.approx(3.0)


def test_a_later_disturbance_is_not_blamed_on_the_step():
    power = np.select([TIME < 10.4, TIME < 20, TIME < 21], [350e3, 150e3, 190e3], 150e3)
    assert settle(STEP, power)["settling_time"] == pytest.approx(0.4)


def test_a_step_that_never_settles_counts_for_all_it_lasted():
    reference = np.where(TIME < 20, STEP, 350e3)
    metrics = settle(reference, 350e3)
    assert (metrics["reference_steps"], metrics["unsettled_steps"]) == (2, 1)
    assert metrics["settling_time_max"] == pytest.approx(9.9)
    assert metrics["settling_time"] == pytest.approx(9.9 / 2)


def test_a_step_beyond_the_sun_settles_at_the_available_power():
    metrics = settle(np.where(TIME < 10, 200e3, 500e3), np.where(TIME < 11, 200e3, 399e3))
    assert metrics["settling_time"] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("reference", "available"),
    [
        pytest.param(STEP, 100e3, id="out of reach"),
        pytest.param(np.interp(TIME, [10, 15], [350e3, 150e3]), 400e3, id="ramp"),
        pytest.param(500e3, STEP, id="cloud"),
        pytest.param(np.where(TIME < 29, 350e3, 150e3), 400e3, id="too late to judge"),
    ],
)
def test_what_is_not_a_step(reference, available):
    metrics = settle(reference, 350e3, available=available)
    assert metrics["reference_steps"] == 0
    assert math.isnan(metrics["settling_time"])
