"""What is due under a ramp limit, under regulation, and with inputs given to ``step``."""

import math

import pandas as pd
import pytest

import pvmprt
from account_rig import run, study
from pvmprt.controllers import Pi


def test_under_a_ramp_limit_all_of_the_run_is_scored_and_the_ideal_is_true():
    signal = {"steps": [[20 * n, (-1, 1)[n % 2]] for n in range(6)]}
    limited = {"reserve_power": 1e5, "ramp_limit": 2e3}
    series, metrics = run(duration=120, reference=limited, regulation=signal)
    assert series.power_due[39.9] - series.power_due[19.9] == pytest.approx(4e4)
    assert metrics.reserve_basis == pytest.approx(metrics.energy_available)
    assert metrics.reserve_error < 0.003
    assert metrics.pjm_2025_score_ideal < 0.5  # in 20 s the ramp crosses 40% of the range
    assert 0 < metrics.pjm_2025_score_ideal - metrics.pjm_2025_score < 0.04  # pi is 0.4 s late
    assert (metrics.ramp_breaches, metrics.ramp_coverage) == (0, 1)


def test_a_cloud_breaches_a_ramp_limit_at_the_meter():
    sun = {"points": [[5, 900], [7, 500]]}
    series, metrics = run(irradiance=sun, reference={"value": 5e5, "ramp_limit": 1e4})
    assert metrics.ramp_breaches == 1
    assert metrics.ramp_excess == pytest.approx(series.pac[5] - series.pac[7] - 2e4, rel=0.01)
    assert metrics.ramp_breach_time == pytest.approx(metrics.ramp_breach_time_ideal, abs=0.5)


def test_the_droop_is_no_breach_of_a_ramp_limit():
    event = {"grid_code": {"droop": True}, "grid": {"frequency": [[15, 59.2]]}}
    _, metrics = run(reference={"value": 3e5, "ramp_limit": 1e3}, **event)
    assert (metrics.ramp_breaches, metrics.ramp_coverage) == pytest.approx((0, 0.5), abs=0.01)


class Prober(Pi):
    """Goes to the lowest voltage for one period."""

    steps = 0

    def step(self, voltage, current, reference):
        self.steps += 1
        if self.steps not in (50, 51):
            self.last = super().step(voltage, current, reference)
        return 385.0 if self.steps == 50 else self.last


@pytest.mark.parametrize("place", ["array", "grid"])
def test_a_probe_is_an_unasked_step_as_large_as_the_meter_saw(place):
    tables = {"temperature": {"cell": 20}, "duration": 12, "record_period": 0.02}
    series, metrics = run(Prober, irradiance=700, reference={"value": 5e5, "at": place}, **tables)
    dip = series.pac[9.8] - series.pac.loc[9.8:].min()
    assert metrics.unasked_step == pytest.approx(dip, rel=0.05)
    assert dip > 7e4


def test_regulation_is_not_offered_in_a_tenth_of_the_sun():
    tables = {"reference": {"reserve": 0.2}, "regulation": {"synthetic": {}}, "duration": 99}
    _, metrics = run(irradiance={"steps": [[0, 900], [35, 60]]}, **tables)
    assert (metrics.pjm_hours, metrics.pjm_coverage) == pytest.approx((40 / 3600, 0.4))


def test_a_reference_of_zero_for_want_of_sun_is_warned_of(caplog):
    run(irradiance=900)
    run(irradiance=50, reference=0)
    assert not caplog.text
    run(irradiance=50, regulation=0)
    assert "the reference is zero while 100% of the available energy comes" in caplog.text


WEATHER = {"temperature": {"air": 20, "lag": 10}}


@pytest.mark.parametrize(
    "tables",
    [
        {"reference": {"filter_time": 5}, **WEATHER},
        {"reference": {"reserve": 0.2, "at": "grid"}, "regulation": {"synthetic": {}}},
        {"reference": {"reserve": 0.2, "ramp_limit": 5e3}, "grid_code": {"droop": True}},
    ],
)
def test_weather_and_frequency_given_to_step_score_as_the_scenarios_do(tables):
    with pvmprt.Simulation(study(**tables), "pi") as simulation:
        while not simulation.done:
            inside = 4.9 < simulation.time < 19.9
            simulation.step(**{"irradiance": 500, "grid_frequency": 59.7} if inside else {})
    sun = {"points": [[5, 850], [5.1, 500], [20, 500], [20.1, 850]]}
    _, expected = run(irradiance=sun, grid={"frequency": [[5, 59.7], [20, 60]]}, **tables)
    found = simulation.results().metrics.iloc[0]
    pd.testing.assert_series_equal(found, expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("tables", [WEATHER, {"reference": {"reserve": 0.2, "ramp_limit": 5e3}}])
def test_what_was_given_and_then_taken_back_leaves_no_trace(tables):
    with pvmprt.Simulation(study(duration=4, **tables), "pi") as simulation:
        simulation.step(irradiance=600)
        state = simulation.save()
        future = [simulation.step() for _ in range(5)]
        simulation.restore(state)
        for _ in range(5):
            simulation.step(irradiance=100)
        simulation.restore(state)
        assert [simulation.step() for _ in range(5)] == future


@pytest.mark.parametrize("tables", [{}, {"reference": {"reserve": 0.2}, "regulation": 0}])
def test_a_given_reference_takes_the_service_off_offer(tables):
    def metrics(given_from):
        with pvmprt.Simulation(study(duration=39, **tables), "pi") as simulation:
            while not simulation.done:
                simulation.step(**{"reference": 3e5} if simulation.time >= given_from else {})
            return simulation.metrics(), simulation.results().table()

    (always, _), (partly, table) = metrics(0), metrics(19.5)
    assert math.isnan(always["pjm_2025_score"])
    assert (always["pjm_coverage"], partly["pjm_coverage"]) == (0, 0.5)
    assert always["tracking_error"] < 0.01
    assert "50.00" in table
    if tables:
        assert math.isnan(always["reserve_firm"])
        assert partly["reserve_coverage"] == pytest.approx(0.5, abs=0.01)
        assert partly["reserve_error"] < 0.002
