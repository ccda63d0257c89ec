"""The scores of grid services, on made-up runs whose answers are known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pvmprt.case import Dispatch
from pvmprt.orders import Droop
from pvmprt.scoring.catalogue import totals
from results.synthetic import cut, make_case, score, steady

CODED = replace(
    make_case(seconds=100, start=0),
    dispatch=Dispatch(None, 5e5, None, None, False, grid_code=True, can_trip=True),
    droop=Droop(enabled=True),
)
TIME = np.arange(1001) / 10
HOURS = 100 / 3600


def respond(asked, came, serving=1.0, size=2000, case=CODED, schedule=3e5):
    block = steady(
        case,
        pac=3e5 + came,
        inService=serving,
        frequency_event=np.sign(asked),
        response=asked,
        response_due=asked,
        response_base=3e5,
        response_net_due=asked,
        response_net_base=schedule,
    )
    return score(case, *cut(block, range(size, len(TIME), size)))


def pulse(start, stop, height, lag=1e-9):
    """It starts with the step that ends at the first row after `start`."""
    inside = (start < TIME) & (stop >= TIME)
    return height * inside * -np.expm1(-np.maximum(TIME - start, 0) / lag)


@pytest.mark.parametrize("size", [2000, 7])
def test_a_first_order_response_rises_in_2_3_time_constants(size):
    asked = pulse(10, 40, 5e4) + pulse(60, 90, -5e4)
    metrics = respond(asked, pulse(10, 40, 5e4, 2) + pulse(60, 90, -5e4, 2), size=size)
    assert metrics["response_asked"] == pytest.approx(5e4 * 60 / 3600)
    assert metrics["response_share"] == pytest.approx(1 - 2 / 30, abs=0.003)
    assert (metrics["response_events"], metrics["response_events_missed"]) == (2, 0)
    assert metrics["rise_time"] == pytest.approx(2 * np.log(10), abs=0.11)
    assert metrics["rise_time_ideal"] == pytest.approx(0.1)  # the first record


def test_too_little_and_too_much_count_alike():
    asked = pulse(10, 40, 5e4)
    little, much, double = (respond(asked, factor * asked) for factor in (0.6, 1.4, 2))
    shares = [each["response_share"] for each in (little, much, double)]
    assert shares == pytest.approx([0.6, 0.6, 0])
    assert [each["response_events_missed"] for each in (little, much, double)] == [1, 0, 1]
    assert math.isnan(little["rise_time"])
    pooled = totals([little, much, double, {}])
    assert (pooled["response_share"], pooled["rise_time"]) == pytest.approx((0.4, 0.1))


def test_a_touch_by_chance_is_no_rise():
    asked = pulse(10, 40, 5e4, 2)
    metrics = respond(asked, pulse(10, 40, 5e4, 3) + pulse(10.5, 10.7, 5e4))
    assert metrics["rise_time"] == pytest.approx(3 * np.log(10), abs=0.11)
    assert respond(asked, pulse(20, 21, 5e4))["response_events_missed"] == 1


def test_a_schedule_that_rises_past_the_plant_makes_a_loss():
    asked = pulse(10, 46, 5e4)
    metrics = respond(asked, asked, schedule=3e5 + pulse(10, 46, 8e4))
    assert metrics["response_share"] == pytest.approx(1)
    assert metrics["response_net_share"] == pytest.approx(-3 / 5)
    assert metrics["response_loss"] == pytest.approx(300)


def test_trips_are_counted_and_are_no_response():
    out = pulse(10, 28, 1) + pulse(50, 68, 1)
    metrics = respond(0 * out, -3e5 * out, serving=1 - out, size=100)
    assert (metrics["trips"], metrics["time_tripped"]) == (2, pytest.approx(36))
    assert metrics["energy_tripped"] == pytest.approx(4000)
    assert metrics["response_asked"] == 0


def test_the_scores_of_functions_that_are_off_are_empty():
    case = replace(CODED, droop=Droop(), dispatch=replace(CODED.dispatch, can_trip=False))
    metrics = respond(0 * TIME, 0 * TIME, case=case)
    assert all(math.isnan(metrics[name]) for name in ("trips", "response_asked", "rise_time"))


def reserve(scoring=None, **columns):
    """A plant that holds 100 kW of 400 kW to the watt, but for the given columns."""
    case = make_case(seconds=100, start=0, reserve_limit=5e5, **scoring or {})
    held = dict.fromkeys(("schedule", "power_due"), 3e5) | {"on_offer": 1, "reserve_called": 0}
    held |= dict.fromkeys(("reserve_due", "reserve_promise"), 1e5)
    metrics = score(case, *cut(steady(case, **held | columns), [333]))
    return {name.removeprefix("reserve_"): value for name, value in metrics.items()}


@pytest.mark.parametrize("reliability", [0.5, 0.95, 1])
def test_the_firm_reserve_is_a_quantile_of_what_was_held(reliability):
    power = 3e5 + np.random.default_rng(0).uniform(0, 6e4, len(TIME))
    found = reserve({"reliability": reliability}, ppv=power)
    held = np.sort(4e5 - power)[::-1][math.ceil(reliability * len(TIME)) - 1]
    assert held - 5 < found["firm"] <= held
    assert found["cost"] == found["held"] == pytest.approx(np.trapezoid(4e5 - power, TIME) / 3600)


def test_integrals_are_trapezoids():
    found = reserve(reserve_promise=np.where(TIME == 0, 1e5 + 72e3, 1e5))
    assert found["shortfall"] == pytest.approx(72e3 * 0.05 / 3600)


def test_what_is_given_on_call_is_still_firm():
    called = pulse(10, 60, 8e4)
    moved = dict.fromkeys(("ppv", "reference", "power_due"), 3e5 + called)
    assert reserve(**moved, reserve_called=called, reserve_promise=1e5 - called)["firm"] == 1e5


def test_power_that_a_controller_does_not_draw_is_no_reserve():
    found = reserve(ppv=0)
    assert (found["firm"], found["shortfall"]) == (0, pytest.approx(1e5 * HOURS))
    assert found["cost"] == pytest.approx(4e5 * HOURS)


def test_promising_less_than_was_asked_is_a_shortfall_too():
    found = reserve(reserve_promise=6e4)
    assert (found["firm"], found["shortfall"]) == pytest.approx((6e4, 4e4 * HOURS))


def test_a_plant_below_its_schedule_must_first_make_that_up():
    found = reserve(reference=2.6e5, ppv=2.6e5)  # by 30 kW more than the margin
    assert (found["firm"], found["shortfall"]) == pytest.approx((7e4, 3e4 * HOURS))


def test_a_total_is_firm_only_as_far_as_every_case_is():
    runs = [{"reserve_firm": 5e4, "reserve_cost": 1.0}, {"reserve_firm": 2e4, "reserve_cost": 2.0}]
    assert (totals(runs)["reserve_firm"], totals(runs)["reserve_cost"]) == (2e4, 3)
