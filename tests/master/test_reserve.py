"""A reserve's scores through the FMU, against what the plant gives when it is called."""

import re

import pytest

import pvmprt
from account_rig import HOURS, LOW, run, study
from pvmprt.controllers import Pi
from pvmprt.scenario import prepare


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


@pytest.mark.parametrize(("sensors", "light"), [({}, 900), ({"irradiance_zone": 2}, 500)])
def test_the_irradiance_sensor_stands_in_one_zone(sensors, light):
    zones = [{"irradiance": 900}, {"irradiance": 500}]
    tables = study(zones=zones, reference={"reserve": 0.2}, sensors=sensors)
    (case,) = prepare(pvmprt.load_scenario(tables))
    even, _ = run(irradiance=1.02 * light, duration=1)
    estimate = case.dispatch.sensor(next(case.conditions.blocks()))
    assert estimate == pytest.approx(even.available[1], rel=1e-4)
