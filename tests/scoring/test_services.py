"""The scores of grid services, on made-up runs whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest

from pvmprt.case import Dispatch
from pvmprt.scoring import services
from results.synthetic import make_case

CASE = replace(
    make_case(seconds=100, start=0), dispatch=Dispatch(None, 5e5, None, None, False, True)
)
TIME = np.arange(1001) / 10


def score(response, came, serving=1.0, size=2000):
    columns = {
        "time": TIME,
        "available": 4e5,
        "reference": 3e5 + response,
        "response": response,
        "ppv": 3e5 + came,
        "inService": serving,
    }
    columns = {name: np.broadcast_to(column, TIME.shape) for name, column in columns.items()}
    scorer = services.Services(CASE)
    for first in range(0, len(TIME), size):
        scorer.add({name: column[first : first + size] for name, column in columns.items()})
    return scorer.metrics()


def pulse(start, stop, height, lag=1e-9):
    inside = (start <= TIME) & (stop > TIME)
    return height * inside * -np.expm1(-np.maximum(TIME - start + 1e-6, 0) / lag)


@pytest.mark.parametrize("size", [2000, 7])
def test_a_first_order_response_rises_in_2_3_time_constants(size):
    asked = pulse(10, 40, 5e4) + pulse(60, 90, -5e4)
    metrics = score(asked, pulse(10, 40, 5e4, 2) + pulse(60, 90, -5e4, 2), size=size)
    assert metrics["response_asked"] == pytest.approx(5e4 * 60 / 3600)
    assert metrics["response_share"] == pytest.approx(1 - 2 / 30, abs=0.003)
    assert (metrics["response_events"], metrics["response_events_missed"]) == (2, 0)
    assert metrics["rise_time"] == pytest.approx(2 * np.log(10), abs=0.11)
    assert metrics["rise_time_ideal"] == 0


def test_half_a_response_is_a_missed_event_and_too_much_earns_nothing():
    half = score(pulse(10, 40, 5e4), pulse(10, 40, 2.5e4))
    assert (half["response_share"], half["response_events_missed"]) == (pytest.approx(0.5), 1)
    assert np.isnan(half["rise_time"])
    double = score(pulse(10, 40, 5e4), pulse(10, 40, 1e5))
    assert double["response_share"] == pytest.approx(1)
    pooled = services.totals([half, double, {}])
    assert (pooled["response_share"], pooled["rise_time"]) == (pytest.approx(0.75), 0)


def test_trips_are_counted_and_are_no_response():
    out = pulse(10, 28, 1) + pulse(50, 68, 1)
    metrics = score(0 * out, -3e5 * out, serving=1 - out, size=100)
    assert (metrics["trips"], metrics["time_tripped"]) == (2, pytest.approx(36))
    assert metrics["energy_tripped"] == pytest.approx(4000)
    assert metrics["response_asked"] == 0
