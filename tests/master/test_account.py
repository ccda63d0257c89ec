"""What is due, what is promised and what is held, through the FMU and worked out by hand."""

import ctypes
import math
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import pvmprt
from pvmprt.controllers import Pi
from pvmprt.master import instance
from pvmprt.scenario import prepare

HOURS = 30 / 3600
LOW = {"frequency": [[5, 59.2]]}  # asks for a quarter of the rating


class Hopeful(Pi):
    available_estimate = 400e3


def study(irradiance=850, duration=30, **tables):
    sun = irradiance if isinstance(irradiance, dict) else {"value": irradiance}
    exact = {"irradiance": sun | {"duration": duration}, "sensors": {"irradiance_gain": 1}}
    return exact | tables


def run(controller="pi", fmu=None, **tables):
    results = pvmprt.run(study(**tables), controllers=[controller], jobs=1, fmu=fmu)
    return results.series().round({"time": 6}).set_index("time"), results.metrics.iloc[0]


def test_a_reserve_in_watts_is_firm_and_costs_what_it_holds():
    series, metrics = run(irradiance=700, reference={"reserve_power": 5e4})
    assert series.available[30] - series.ppv[30] == pytest.approx(5e4, abs=300)
    assert metrics.reserve_firm == pytest.approx(5e4, abs=300)
    assert metrics.reserve_cost == pytest.approx(5e4 * HOURS, rel=0.005)


def test_one_way_to_give_a_reserve_displaces_the_other():
    scenario = pvmprt.load_scenario("frequency_events", {"reference.reserve_power": 5e4})
    assert (scenario.reference.reserve, scenario.reference.reserve_power) == (None, 5e4)


@pytest.mark.parametrize(("limit", "most"), [({}, 5e5), ({"limit": 3e5}, 3e5)])
def test_clipping_is_neither_reserve_nor_its_cost(limit, most):
    series, metrics = run(irradiance=1200, reference={"reserve": 0.2, **limit})
    assert (series.reference[30], series.schedule[30]) == (0.8 * most, 0.8 * most)
    found = metrics[["reserve_promised", "reserve_held", "reserve_cost"]].tolist()
    assert found == pytest.approx([0.2 * most * HOURS] * 3, rel=0.005)
    assert metrics.energy_curtailed > 1.5 * metrics.reserve_cost


@pytest.mark.parametrize(
    ("irradiance", "tables"),
    [
        (800, {}),
        (1200, {}),
        (1200, {"grid_code": {"droop": True}}),
        (1200, {"grid": {"voltage": 0.92}}),
        (
            1200,
            {
                "grid": {"reactive_power": -2e5},
                "grid_code": {"capability": {"priority": "reactive"}},
            },
        ),
        (1200, {"grid": {"reactive_power": 2e5, "voltage": 0.97}}),
        (1200, {"plant": {"short_circuit_ratio": 4}}),
    ],
)
def test_a_reserve_at_the_meter_is_what_the_meter_gains_when_it_is_called(irradiance, tables):
    tables = tables | {"irradiance": irradiance}
    series, metrics = run(reference={"reserve": 0.2, "at": "grid"}, **tables)
    flat_out, _ = run(reference={"value": 5e5, "at": "grid"}, **tables)
    gain = (flat_out.pac - series.pac).loc[20:].mean()
    margin = 1.5e3
    assert metrics.reserve_held / HOURS == pytest.approx(gain, abs=margin)
    assert metrics.reserve_firm == pytest.approx(gain, abs=margin)
    assert metrics.reserve_error < 0.002
    promise = 1e5 if irradiance > 1000 else gain
    assert metrics.reserve_promised == pytest.approx(promise * HOURS, rel=0.015)


@pytest.mark.parametrize(
    "call",
    [
        {"regulation": {"points": [[5, -1], [15, 1]]}},
        {"grid_code": {"droop": True}, "grid": LOW},
        {"grid_code": {"droop": True}, "grid": {"frequency": [[5, 60.5]]}},
    ],
)
@pytest.mark.parametrize("photocurrent", [1, 0.95])
def test_a_call_neither_uses_up_the_firm_reserve_nor_adds_to_it(call, photocurrent):
    tables = {"reference": {"reserve_power": 8e4}, "mismatch": {"photocurrent": photocurrent}}
    tables["metrics"] = {"reliability": 0.7}  # which leaves out pi's lag as the call sets in
    (_, quiet), (_, called) = run(**tables), run(**tables, **call)
    assert quiet.reserve_firm == pytest.approx(8e4 - (1 - photocurrent) * 4.7e5, abs=3e3)
    assert called.reserve_firm == pytest.approx(quiet.reserve_firm, abs=2e3)
    assert called.reserve_cost < 1.05 * quiet.reserve_cost


def test_the_current_limit_caps_a_reserve_at_the_array_too():
    tables = {"irradiance": 1200, "grid": {"voltage": 0.9}}
    series, metrics = run(reference={"reserve": 0.2}, **tables)
    gain = run(reference=5e5, **tables)[0].ppv[30] - series.ppv[30]
    assert metrics.reserve_firm == pytest.approx(gain, abs=1.5e3)
    assert gain < 8e4


@pytest.mark.parametrize(
    ("cell", "grid"), [(45, {}), (58, {"voltage": 1.1, "reactive_power": 2e5}), (85, {})]
)
def test_a_reserve_below_the_lowest_dc_voltage_is_warned_of(cell, grid, caplog):
    tables = {"irradiance": 1000, "temperature": {"cell": cell}, "grid": grid}
    series, metrics = run(reference={"reserve_power": 1e5}, **tables)
    gain = run(reference=5e5, **tables)[0].ppv.loc[20:].max() - series.ppv[30]
    said = re.search(r"about (\d+) kW of the reserve", caplog.text)
    lost = 1e3 * float(said[1]) if said else 0
    assert lost == pytest.approx(metrics.reserve_held / HOURS - gain, rel=0.25, abs=1e3)
    assert bool(said) == (cell > 45)


def test_a_tripped_plant_promises_and_holds_no_reserve():
    tables = {"grid_code": {"trip": True}, "grid": {"voltage": [[14.84, 1.3], [16, 1]]}}
    series, metrics = run(reference={"reserve_power": 5e4}, **tables)
    assert metrics.time_tripped == pytest.approx(15, abs=0.1)
    assert not series.loc[15.2:, ["reserve_promise", "power_due"]].any(axis=None)
    found = metrics[["reserve_promised", "reserve_held", "reserve_cost"]].tolist()
    assert found == pytest.approx([5e4 * HOURS / 2] * 3, rel=0.06)
    assert (metrics.reserve_firm, metrics.reserve_coverage) == (0, 1)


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


def test_a_reserve_in_kilowatts_by_mistake_is_warned_of(caplog):
    run(duration=1, reference={"reserve_power": 50})
    assert "50 W is next to nothing" in caplog.text


def test_reactive_current_that_has_priority_leaves_no_reserve():
    tables = {"grid": {"voltage": 0.92}, "grid_code": {"volt_var": True}, "irradiance": 1000}
    series, metrics = run(reference={"reserve_power": 5e4, "at": "grid"}, **tables)
    assert series.reserve_promise[30] > 2e4
    assert metrics.reserve_held / HOURS < 1.5e3
    assert metrics.reserve_firm < 1.5e3


class FlatOut(Pi):
    def step(self, voltage, current, reference):
        return super().step(voltage, current, 1e6)


@pytest.mark.parametrize(
    "call", [{"regulation": 0}, {"grid_code": {"droop": True}, "grid": {"frequency": [[9, 59.6]]}}]
)
def test_power_that_is_never_held_back_is_not_given_on_call(call):
    tables = {"reference": {"reserve_power": 1e5}, "metrics": {"reliability": 0.5}}
    assert run(FlatOut, **tables, **call)[1].reserve_firm < 2e3


def test_power_that_was_there_before_an_event_is_no_response():
    tables = {"grid_code": {"droop": {"on_schedule": True}}, "grid": {"frequency": [[20, 59.2]]}}
    _, metrics = run(Hopeful, irradiance=550, reference={"reserve": 0.2}, **tables)
    assert metrics.response_net_share < 0.1


def test_a_cloud_at_a_high_frequency_is_no_excess():
    tables = {"grid_code": {"droop": True}, "grid": {"frequency": [[5, 60.336]]}}
    _, metrics = run(irradiance={"points": [[10, 900], [14, 400]]}, reference=4e5, **tables)
    assert metrics.response_share > 0.85


@pytest.mark.parametrize(("sensors", "light"), [({}, 900), ({"irradiance_zone": 2}, 500)])
def test_the_irradiance_sensor_stands_in_one_zone(sensors, light):
    zones = [{"irradiance": 900}, {"irradiance": 500}]
    tables = study(zones=zones, reference={"reserve": 0.2}, sensors=sensors)
    (case,) = prepare(pvmprt.load_scenario(tables))
    even, _ = run(irradiance=1.02 * light, duration=1)
    estimate = case.dispatch.sensor(next(case.conditions.blocks()))
    assert estimate == pytest.approx(even.available[1], rel=1e-4)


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


class Listener(Pi):
    logged = ("most",)
    most = -1.0

    def limit_probes(self, step):
        self.most = step


def test_a_controller_is_told_how_far_it_may_probe():
    event = {"grid": {"frequency": [[5, 59.7], [10, 60]]}}
    limited = {"reference": {"value": 3e5, "ramp_limit": 1e3}, "grid_code": {"droop": True}}
    series, _ = run(Listener, **event, **limited)
    assert series.most[[0, 5, 5.2, 12, 30]].tolist() == [200, 200, 0, 0, 200]
    series, _ = run(Listener, **event)
    assert series.most[[5, 5.2, 12]].tolist() == [-1, 0, math.inf]


def test_an_fmu_that_does_not_show_its_ceiling_still_keeps_its_grid_code(
    fmu_path, tmp_path, caplog
):
    with zipfile.ZipFile(fmu_path) as new, zipfile.ZipFile(tmp_path / "old.fmu", "w") as old:
        for name in new.namelist():
            old.writestr(
                name, new.read(name).replace(b'"supervisor.pLimit"', b'"supervisor.other"')
            )
    tables = {"reference": 4e5, "grid_code": {"volt_watt": {"response_time": 2}, "droop": True}}
    tables["grid"] = {"voltage": [[3, 1.08], [12, 1]], "frequency": [[18, 60.3], [22, 60]]}
    (found, scores), (expected, right) = run(fmu=tmp_path / "old.fmu", **tables), run(**tables)
    assert "hides the limits of its grid code, so the scores guess them. Build" in caplog.text
    assert expected.ppv.min() < 3e5
    pd.testing.assert_series_equal(found.ppv, expected.ppv, rtol=1e-4)
    assert found.power_allowed.loc[18:].min() > 4e5  # the droop's return is no limit
    assert scores.tracking_error == pytest.approx(right.tracking_error, rel=0.02)


def test_no_output_is_read_between_setting_an_input_and_the_step(monkeypatch):
    addresses = []

    def traced(kind):
        def bind(address):
            return lambda *arguments: addresses.append(address) or kind(address)(*arguments)

        return bind

    for name in ("_BRIEF_CALL", "_LONG_CALL"):
        monkeypatch.setattr(instance, name, traced(getattr(instance, name)))
    # A Boolean in the record takes the run out of the lanes, to the standard's own calls.
    tables = {"reference": 3e5, "grid_code": {"droop": True}, "record": ["supervisor.trip.due"]}
    with pvmprt.Simulation(study(**tables), "pi") as simulation:
        simulation.step()
        simulation.step(grid_frequency=59.5)
        dll = simulation._run.plant.binary.slave.dll
        letters = {
            ctypes.cast(dll[f"fmi2{name}"], ctypes.c_void_p).value: name[0]
            for name in ("SetReal", "SetRealInputDerivatives", "GetReal", "DoStep")
        }
    assert re.fullmatch("(S+DG){4}S", "".join(map(letters.get, addresses)))
