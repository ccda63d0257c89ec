import numpy as np
import pytest

from pvmprt.controllers.estimator.trend import Trend


def follow(samples, variance):
    trend, states = Trend(samples[0], variance), []
    for sample in samples[1:]:
        trend.predict(0.0)
        trend.correct(sample - trend.level, variance)
        states.append((trend.level, trend.rate))
    return np.array(states)


def test_it_averages_noise_in_calm():
    samples = 1000 + np.random.RandomState(0).standard_normal(2000)
    assert follow(samples, 1.0)[100:, 0].std() < 0.4


def test_it_takes_up_a_cloud_edge_at_once():
    samples = np.concatenate([np.full(200, 1000.0), 1000 - 30 * np.arange(1, 4)])
    level, rate = follow(samples, 1.0)[-3]
    assert (level, rate) == pytest.approx((970, -30), abs=0.2)


def test_moves_surprise_it_as_they_would_in_the_samples():
    trend = Trend(1000.0, 1.0)
    position = 0.0
    for move in [0.0, 2.0, -2.0, 0.0, 0.0, -1.0, 0.0]:
        position += move
        surprise = trend.predict(move)
        assert surprise == pytest.approx(1000 + position - trend.level)
        trend.correct(surprise, 1.0)
