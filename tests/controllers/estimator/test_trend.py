import numpy as np
import pytest

from pvmprt.controllers.estimator.trend import Trend


def forecasts(samples, steps):
    trend, results = Trend(samples[0]), []
    trend.restart(samples[0], 1.0)
    for sample in samples[1:]:
        trend.update(sample, 1.0, 0.0, 0)
        results.append(trend.forecast(steps, True))
    return np.array(results)


def test_it_averages_noise_in_calm():
    samples = 1000 + np.random.RandomState(0).standard_normal(2000)
    assert forecasts(samples, 0)[100:].std() < 0.4


def test_it_takes_up_a_cloud_edge_at_once():
    samples = np.concatenate([np.full(200, 1000.0), [970.0]])
    assert forecasts(samples, 1)[-1] == pytest.approx(940, abs=0.5)


def test_it_damps_a_swing_that_looking_ahead_would_amplify():
    samples = 1000 + 50.0 * (-1) ** np.arange(100)
    assert np.abs(forecasts(samples, 1)[50:] - 1000).max() < 20
