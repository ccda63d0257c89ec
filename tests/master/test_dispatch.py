"""The reference that a run works out: reserve, ramp limit, and the grid connection."""

import numpy as np
import pytest

import pvmprt
from pvmprt.controllers import Pi


class Hopeful(Pi):
    """Tracks well, and is sure of 400 kW."""

    available_estimate = 400e3


def run(controller, **tables):
    study = {"irradiance": {"duration": 30, "value": 800}, **tables}
    results = pvmprt.run(study, controllers=[controller], jobs=1)
    return results.series(), results.metrics.iloc[0]


def test_the_reserve_is_a_share_of_the_controllers_own_estimate():
    series, _ = run(Hopeful, reference={"reserve": 0.25}, mismatch={"photocurrent": 0.8})
    assert set(series.reference[2:]) == {300e3}
    np.testing.assert_allclose(series.schedule, 0.75 * series.available, rtol=1e-6)
    assert series.available[0] < 365e3


def test_a_promise_beyond_the_true_reserve_is_scored_as_a_shortfall():
    series, metrics = run(Hopeful, reference={"reserve": 0.25}, mismatch={"photocurrent": 0.8})
    hours, available = 30 / 3600, series.available[0]
    assert metrics.reserve_promised == pytest.approx(100e3 * hours, rel=0.01)
    assert metrics.reserve_held == pytest.approx((available - 300e3) * hours, rel=0.03)
    assert metrics.reserve_shortfall == pytest.approx((400e3 - available) * hours, rel=0.05)
    assert metrics.reserve_error == pytest.approx(300e3 / available - 0.75, rel=0.03)


def test_with_no_estimate_the_irradiance_sensor_gives_one_that_misses_ageing():
    healthy, _ = run("mprt", irradiance={"duration": 1, "value": 840})
    tables = {"sensors": {"irradiance_gain": 1.05}, "mismatch": {"photocurrent": 0.9}}
    series, _ = run("mprt", reference={"reserve": 0.2}, **tables)
    np.testing.assert_allclose(series.reference, 0.8 * healthy.available[0], rtol=1e-5)


def test_regulation_moves_the_plant_inside_the_reserve_and_is_scored_in_it():
    signal = {"steps": [[10 * n, (-1, 0, 0.5, 1)[n // 3 % 4]] for n in range(40)]}
    sun = {"duration": 400, "value": 800}
    tables = {"reference": {"reserve": 0.2}, "regulation": signal, "irradiance": sun}
    series, metrics = run(Hopeful, **tables)
    assert sorted(set(series.reference[2:])) == [320e3, 360e3, 380e3, 400e3]
    assert metrics.pjm_2025_score_ideal == pytest.approx(1)
    _, true = run("pi", **tables, sensors={"irradiance_gain": 1})
    assert 0.9 < true.pjm_2025_score < 1
    assert metrics.pjm_2025_score < 0  # its 400 kW are more than a half range short of the truth


def test_the_ramp_limit_holds_for_a_step_and_for_the_sun_that_returns():
    limited = {"steps": [[0, 4e5], [5, 2e5]], "ramp_limit": 1e4}
    series, _ = run("pi", reference=limited)
    np.testing.assert_allclose(series.reference[[48, 148, 300]], [4e5, 3e5, 2e5])
    sun = {"points": [[0, 900], [2, 300], [5, 300], [7, 900]], "duration": 30}
    series, _ = run("pi", reference={"value": 5e5, "ramp_limit": 1e4}, irradiance=sun)
    power = series.set_index("time").ppv
    assert power[25] - power[15] == pytest.approx(1e5, rel=0.03)
    assert power[15] - power[5] < 1.2e5 < series.available.iloc[-1] - power[15]


@pytest.mark.parametrize(("place", "column"), [("array", "ppv"), ("grid", "pac")])
def test_the_reference_is_held_at_the_array_or_at_the_grid(place, column):
    series, _ = run("pi", reference={"value": 3e5, "at": place})
    assert series[column][100:].mean() == pytest.approx(3e5, rel=1e-3)
    assert (series.ppv - series.pac)[100:].mean() > 5e3


def test_a_given_reference_wins_over_the_reserve_for_its_period():
    with pvmprt.Simulation("default", Hopeful, {"reference.reserve": 0.5, "regulation": -1}) as sim:
        assert [sim.step(reference=1e5)["reference"], sim.step()["reference"]] == [1e5, 2e5]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"reference": {"reserve": 0.1, "value": 1e5}}, "reference.reserve: makes the reference"),
        ({"reference": {"reserve": 0.1}, "regulation": {"range": 1e5}}, "regulation.range"),
        ({"reference": {"reserve": 0.1, "reserve_power": 1e4}}, "in W, and .* as a share"),
        ({"reference": {"reserve_power": 1e4, "value": 1e5}}, "reserve_power: makes the"),
        ({"reference": {"reserve_power": 5e5, "limit": 3e5}}, "more than the plant may give"),
        ({"sensors": {"irradiance_zone": 2}, "zones": [{}]}, r"is 2, of 1 \[\[zones"),
        ({"metrics": {"reliability": 95}}, "metrics.reliability"),
        ({"reference": {"reserve": 20}}, "less than or equal to 1"),
        ({"grid_code": {"volt_var": True}, "grid": {"reactive_power": 1e4}}, "grid.reactive_power"),
    ],
)
def test_settings_at_odds_are_refused(tables, message):
    with pytest.raises(pvmprt.PvmprtError, match=message):
        run("mprt", **tables)
