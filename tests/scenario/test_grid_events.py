"""The shipped scenarios of grid events, their scores and their figures."""

import numpy as np
import pytest

import pvmprt


def test_the_droop_is_scored_from_the_power_before_the_event_whatever_the_sun_does():
    sun = {"points": [[0, 700], [12, 700], [20, 1000]], "duration": 40}
    study = {
        "irradiance": sun,
        "reference": {"reserve": 0.2},
        "grid_code": {"droop": True},
        "grid": {"frequency": [[10, 60.336]]},  # 0.3 Hz beyond the dead band: a tenth of the rating
    }
    results = pvmprt.run(study, controllers=["pi"])
    series, metrics = results.series(), results.metrics.iloc[0]
    assert series.response.iloc[-1] == pytest.approx(-50e3, rel=0.01)
    assert series.pac.iloc[-1] - series.pac[95] == pytest.approx(-50e3, rel=0.03)
    assert (metrics.response_events, metrics.response_events_missed) == (1, 0)
    assert metrics.rise_time_ideal == pytest.approx(5, abs=0.4)
    assert metrics.response_asked == pytest.approx(50e3 * (30 - 5 / np.log(10)) / 3600, rel=0.03)


def test_an_aged_array_fails_its_promise_unless_the_controller_learns_it(tmp_path):
    options = {"controllers": ["mprt", "estimator"], "overrides": {"case": "aged"}, "jobs": 1}
    results = pvmprt.run("frequency_events", out=tmp_path, **options)
    metrics = results.metrics.set_index("controller")
    short = metrics.reserve_shortfall / metrics.reserve_promised
    assert short["mprt"] > 0.25 > 0.05 > short["estimator"]
    assert metrics.response_share["mprt"] < metrics.response_share["estimator"]
    assert metrics.trips.sum() == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    services = page.partition('<h2 id="services">')[2].partition("<h2")[0]
    assert (services.count("<figure"), services.count("<table")) == (4, 3)
    assert "The plant never tripped." in services
    assert "better off with no droop where the area is shaded" in services
    assert max(map(len, results.table().splitlines())) <= 100


def test_every_controller_rides_through_and_comes_back_from_a_trip(tmp_path):
    results = pvmprt.run("ride_through", jobs=1)
    for run in results.metrics.itertuples():
        assert run.trips == (run.case == "trip")
        series = results.series(run.case, run.controller)
        assert series.ppv[-200:].mean() == pytest.approx(350e3, rel=0.02)
        assert series.vdc.max() < 700
    tripped = pvmprt.run(
        "ride_through", controllers=["pi"], overrides={"case": "trip"}, out=tmp_path
    )
    assert tripped.metrics.time_tripped[0] == pytest.approx(11, abs=0.1)
    assert "The first trip of pi" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_plant_stays_in_service_until_the_iberian_grid_collapses(public_data):
    overrides = {"data_folder": public_data, "start": "12:31"}
    series = pvmprt.run("iberia", controllers=["estimator"], overrides=overrides).series()
    collapse = 12 * 3600 + 33 * 60 + 22
    assert 0 < series.time[series.inService.idxmin()] - collapse < 5
    assert series.response.max() > 10e3
