import numpy as np
import pytest

from pvmprt.controllers.estimator.voltage import VoltageFilter


@pytest.mark.parametrize("noise_db", [71, 55, 40])
def test_it_finds_the_noise_removes_it_and_believes_a_real_departure(noise_db):
    sigma, sensor = 10 ** (-noise_db / 20), VoltageFilter()
    readings = 500 * (1 + sigma * np.random.RandomState(0).standard_normal(1500))
    results = np.array([sensor.update(reading, 500.0) for reading in readings])
    assert sensor.noise**0.5 == pytest.approx(sigma, rel=0.2)
    assert results[500:].std() < 0.2 * readings.std()
    assert sensor.update(600.0, 500.0) == pytest.approx(600.0, rel=0.01)
