"""Steps and ramps at the meter, on made-up runs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from results.synthetic import cut, make_case, score, steady

CASE = make_case(seconds=20, start=0, ramp_limit=1e4, ramp_margin=5e3)
TIME = np.arange(CASE.rows) / 10


def moves(power, edges=(), **columns):
    return score(CASE, *cut(steady(CASE, ppv=power, pac=power - 1e4, **columns), edges))


def step(start, height, stop=math.inf):
    return height * ((start <= TIME) & (stop > TIME))


@pytest.mark.parametrize("edges", [(), (50, 51, 52)])
def test_a_probe_is_unasked(edges):
    assert moves(3e5 - step(5, 9e4, 5.2), edges)["unasked_step"] == 9e4


def test_following_the_reference_or_a_cloud_is_asked_however_late():
    assert moves(3e5 - step(7, 1e5), reference=3e5 - step(5, 1e5))["unasked_step"] == 0
    assert moves(2.5e5 - step(5, 2e5), available=2.9e5 - step(5, 2e5))["unasked_step"] == 0
    assert moves(3e5 - step(7, 1.3e5), reference=3e5 - step(5, 1e5))["unasked_step"] == 3e4


def test_a_step_at_the_meter_counts_though_the_array_shows_none():
    assert score(CASE, steady(CASE, pac=2.9e5 + step(5, 2e4, 5.1)))["unasked_step"] == 2e4


def test_a_breach_counts_once_until_the_ramp_has_caught_up():
    power = 3e5 + step(2, 3e4) - step(12, 4e4)
    found = moves(power)
    assert (found["ramp_breaches"], found["ramp_excess"]) == (2, pytest.approx(39e3))
    assert found["ramp_breach_time"] == pytest.approx(2.4 + 3.4, abs=0.11)
    assert (found["ramp_breach_time_ideal"], found["ramp_coverage"]) == (0, 1)
    assert moves(3e5 + 1e4 * TIME)["ramp_breaches"] == 0


def test_where_the_grid_code_overrules_the_ramp_is_not_judged():
    found = moves(3e5 + step(6, 9e4), overruled=step(5, 1, 10))
    assert (found["ramp_breaches"], found["ramp_coverage"]) == (0, pytest.approx(0.75))
    assert math.isnan(moves(3e5 + 0 * TIME, overruled=1)["ramp_breaches"])


@given(st.integers(0, 1000), st.lists(st.integers(0, 200), max_size=8))
def test_breaches_agree_with_a_look_at_every_pair_of_records(seed, edges):
    power = 3e5 + np.random.default_rng(seed).normal(0, 2.5e3, CASE.rows).cumsum()
    ahead = np.abs(power[:, None] - power) - 1e4 * (TIME[:, None] - TIME)
    worst = np.tril(ahead).max(axis=1)
    found = moves(power, edges)
    assert found["ramp_excess"] == pytest.approx(worst.max())
    assert found["ramp_breach_time"] == pytest.approx(np.trapezoid(1.0 * (worst > 5e3), TIME))
    assert found["ramp_breaches"] == moves(power)["ramp_breaches"]
