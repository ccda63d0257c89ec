"""Both droops and their scores, through the FMU."""

import math

import numpy as np
import pytest

import pvmprt
from account_rig import LOW, Hopeful, run, study


@pytest.mark.parametrize("on_schedule", [False, True])
def test_the_droop_keeps_to_the_limit_and_to_the_estimate(on_schedule):
    tables = {"grid_code": {"droop": {"on_schedule": on_schedule}}, "grid": LOW}
    series, metrics = run(reference={"reserve": 0.2, "limit": 3e5}, **tables)
    assert series.ppv[30] == pytest.approx(3e5, abs=1e3)
    assert metrics.response_share > 0.97
    series, metrics = run(Hopeful, reference={"reserve": 0.2}, **tables)
    assert series.ppv[30] == pytest.approx(4e5, abs=1e3)
    # It is asked for the reserve that the true array has, which is more than it believes.
    assert series.power_due[30] == pytest.approx(series.available[30], abs=500)
    assert metrics.response_share == pytest.approx(4e5 / series.available[30], abs=0.03)


@pytest.mark.parametrize("frequency", [59.664, 60.336])  # a tenth of the rating
def test_only_a_droop_on_the_schedule_comes_out_of_a_cloud(frequency):
    tables = {"irradiance": {"points": [[8, 600], [12, 900]]}, "reference": {"reserve": 0.3}}
    plain, _ = run(**tables)
    tables["grid"], change = {"frequency": [[5, frequency]]}, math.copysign(5e4, 60 - frequency)
    frozen, standard = run(**tables, grid_code={"droop": True})
    riding, on_schedule = run(**tables, grid_code={"droop": {"on_schedule": True}})
    assert frozen.pac[30] - plain.pac[5] == pytest.approx(change, rel=0.02)
    assert riding.reference[10] == pytest.approx(riding.power_due[10], abs=2e3)  # with no lag
    assert riding.pac[30] - plain.pac[30] == pytest.approx(change, rel=0.02)
    assert min(standard.response_share, on_schedule.response_net_share) > 0.9
    assert max(standard.response_net_share, on_schedule.response_share) < 0.3
    wrong_side = (math.copysign(1, change) * (plain.pac - frozen.pac)).loc[5:].clip(lower=0)
    loss = np.trapezoid(wrong_side, wrong_side.index) / 3600
    assert standard.response_loss == pytest.approx(loss, rel=0.05, abs=1)
    assert on_schedule.response_loss < 1


def test_a_droop_on_the_schedule_takes_nothing_from_a_plant_that_underrates_itself():
    droop = {"droop": {"on_schedule": True}}
    series, _ = run(Hopeful, reference=5e5, grid_code=droop, grid=LOW)
    assert series.ppv.loc[20:].min() > 0.99 * series.available[30] > 4.4e5


def test_a_droop_on_the_schedule_comes_down_from_a_power_below_its_estimate():
    tables = {"grid_code": {"droop": {"on_schedule": True}}, "grid": {"frequency": [[18, 60.336]]}}
    series, _ = run(Hopeful, irradiance=600, reference=5e5, **tables)
    assert series.pac[30] - series.pac[18] == pytest.approx(-5e4, rel=0.05)


def test_a_given_reference_above_the_limit_is_what_the_droop_rides_on():
    tables = {"reference": {"value": 2e5, "limit": 3e5}, "grid": {"frequency": [[15, 60.336]]}}
    tables["grid_code"] = {"droop": {"on_schedule": True}}
    with pvmprt.Simulation(study(**tables), "pi") as simulation:
        while not simulation.done:
            record = simulation.step(reference=4e5)
    assert record["ppv"] == pytest.approx(record["power_due"], abs=3e3)


def test_no_share_is_given_where_nothing_could_be_asked():
    _, metrics = run(reference=5e5, grid_code={"droop": True}, grid=LOW)
    assert metrics.response_asked == 0
    assert math.isnan(metrics.response_share)


def test_a_droop_that_the_plant_sets_off_by_itself_is_warned_of(caplog):
    tables = {"irradiance": {"points": [[0, 500], [30, 900]]}, "reference": {"reserve": 0.2}}
    run(grid_code={"droop": True}, **tables)
    assert not caplog.text
    run(grid_code={"droop": {"over_dead_band": 0, "under_dead_band": 0}}, **tables)
    assert "frequency was inside the dead band" in caplog.text


def test_power_that_was_there_before_an_event_is_no_response():
    tables = {"grid_code": {"droop": {"on_schedule": True}}, "grid": {"frequency": [[20, 59.2]]}}
    _, metrics = run(Hopeful, irradiance=550, reference={"reserve": 0.2}, **tables)
    assert metrics.response_net_share < 0.1


def test_a_cloud_at_a_high_frequency_is_no_excess():
    tables = {"grid_code": {"droop": True}, "grid": {"frequency": [[5, 60.336]]}}
    _, metrics = run(irradiance={"points": [[10, 900], [14, 400]]}, reference=4e5, **tables)
    assert metrics.response_share > 0.85
