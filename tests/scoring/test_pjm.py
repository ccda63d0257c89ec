import math

import numpy as np
import pytest

from results.synthetic import make_case, score, steady

CASE = make_case(seconds=7199, period=1.0, regulation_range=200e3)
TIME = np.arange(CASE.rows, dtype=float)
# Independent from one 10 s sample to the next, so that only the true delay correlates.
SIGNAL = np.random.default_rng(1).uniform(-1, 1, 720).repeat(10)
BASE = 380e3 + 60e3 * np.sin(TIME / 500)


def parts(response, signal=SIGNAL, base=BASE, available=600e3):
    reference, power = (np.maximum(0, base - 100e3 * (1 - s)) for s in (signal, response))
    metrics = score(
        CASE, steady(CASE, regulation=signal, reference=reference, ppv=power, available=available)
    )
    return {name.removeprefix("pjm_"): value for name, value in metrics.items() if "pjm" in name}


def test_perfect_response_about_a_moving_base_point():
    assert parts(SIGNAL) == pytest.approx(
        {"score": 1, "correlation": 1, "delay": 1, "precision": 1, "score_ideal": 1, "hours": 2}
        | {"2025_score": 1, "2025_score_ideal": 1, "coverage": 1}
    )


@pytest.mark.parametrize(("scale", "precision"), [(0.5, 0.5), (0.8, 0.8), (1.25, 0.75)])
def test_scaled_response_loses_precision_alone(scale, precision):
    found = parts(scale * SIGNAL)
    assert (found["correlation"], found["delay"]) == pytest.approx((1, 1))
    assert found["precision"] == pytest.approx(precision)
    assert found["score"] == pytest.approx((2 + precision) / 3)


@pytest.mark.parametrize("delay", [10, 30, 60])
def test_delayed_response_loses_its_share_of_five_minutes(delay):
    # Nothing is offered in the last minutes, so that every window's response is in the run.
    base = np.where(TIME < 7000, BASE, 199e3)
    found = parts(np.roll(SIGNAL, delay), base=base)
    assert (found["correlation"], found["delay"]) == pytest.approx((1, 1 - delay / 300))


def test_no_response_scores_nothing():
    assert parts(0 * SIGNAL)["score"] == pytest.approx(0, abs=1e-9)


def test_only_the_time_with_room_for_the_whole_range_is_scored():
    dawn = TIME < 1800
    found = parts(np.where(dawn, -SIGNAL, SIGNAL), base=np.where(dawn, 150e3, BASE))
    assert (found["hours"], found["score"]) == pytest.approx((1.5, 1))
    assert found["2025_score"] == pytest.approx(1)
    assert all(math.isnan(parts(SIGNAL, base=150e3)[name]) for name in ("score", "2025_score"))


def test_the_ideal_score_is_what_clouds_leave_to_a_perfect_controller():
    ceiling = np.where(TIME % 600 < 100, -1.5, 2.0)
    available = BASE - 100e3 * (1 - ceiling)
    perfect = parts(np.minimum(SIGNAL, ceiling), available=available)
    weak = parts(np.minimum(SIGNAL / 2, ceiling), available=available)
    assert perfect["score"] == pytest.approx(weak["score_ideal"])
    assert weak["score"] < weak["score_ideal"] < 0.9
    assert perfect["2025_score"] == pytest.approx(weak["2025_score_ideal"])
    assert weak["2025_score"] < weak["2025_score_ideal"] < 0.9


def test_a_flat_signal_has_precision_and_no_correlation():
    found = parts(np.full(CASE.rows, 0.4), signal=np.full(CASE.rows, 0.5))
    assert found["precision"] == pytest.approx(0.8)
    assert math.isnan(found["correlation"])


def test_the_regulation_column_is_optional():
    assert math.isnan(score(CASE, steady(CASE))["pjm_score"])


def test_a_lagging_noisy_response_agrees_with_plain_loops():
    signal = 0.6 * np.sin(TIME / 23) + 0.4 * np.sin(TIME / 61)
    noise = np.random.default_rng(2).normal(0, 0.1, CASE.rows)
    response = 0.9 * np.roll(signal, 25) + noise
    asked, given = signal[::10], response[::10]
    best = []
    for start in range(len(asked) - 29):
        scores = [
            (np.corrcoef(asked[start : start + 30], given[start + d :][:30])[0, 1], 1 - d / 30)
            for d in range(min(31, len(asked) - 29 - start))
        ]
        best.append(max(scores, key=sum))
    hours = zip(asked.reshape(2, -1), given.reshape(2, -1), strict=True)
    precision = np.mean([1 - np.abs(y - x).mean() / np.abs(x).mean() for x, y in hours])
    found = parts(response, signal)
    assert (found["correlation"], found["delay"]) == pytest.approx(np.clip(best, 0, 1).mean(0))
    assert found["precision"] == pytest.approx(precision)


@pytest.mark.parametrize(
    ("signal", "response", "expected"),
    [(0.5, 0.35, 1 - 0.15 / 0.75), (0.0, 0.1, 1 - 0.1 / 0.5), (1.0, 0.0, 0.0), (1.0, -1.0, -1.0)],
)
def test_since_2025_an_error_counts_against_signal_and_assignment(signal, response, expected):
    found = parts(np.full(CASE.rows, response), signal=np.full(CASE.rows, signal))
    assert found["2025_score"] == pytest.approx(expected, abs=1e-9)


def test_since_2025_each_five_minutes_have_their_own_mean_signal():
    signal = np.where(TIME % 600 < 300, 0.0, 1.0)
    expected = 1 - (0.1 / 0.5 + 0.1 / 1.0) / 2
    assert parts(signal - 0.1, signal)["2025_score"] == pytest.approx(expected)


def test_since_2025_ten_seconds_of_latency_are_forgiven_and_no_more():
    assert parts(np.roll(SIGNAL, 10))["2025_score"] > 0.995  # all but the run's last sample
    assert parts(np.roll(SIGNAL, 20))["2025_score"] < 0.3
