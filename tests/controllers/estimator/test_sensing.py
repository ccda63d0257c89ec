import numpy as np
import pytest

from control_rig import PAPER
from pvmprt.controllers.estimator.sensing import Ammeter, Link
from pvmprt.nameplate import Nameplate


@pytest.mark.parametrize("noise_db", [71, 55, 45])
def test_it_finds_gain_and_noise_removes_them_and_believes_a_real_departure(noise_db):
    sigma, link = 10 ** (-noise_db / 20), Link(PAPER, 500.0, 500.0)
    readings = 505 * (1 + sigma * np.random.RandomState(0).standard_normal(1500))
    results = np.array([link.read(reading, 500.0) for reading in readings])
    assert link.noise**0.5 == pytest.approx(sigma, rel=0.2)
    assert link.gain == pytest.approx(1.01, abs=sigma / 4)
    assert np.std(results[500:] - 500) < 0.2 * readings.std()
    assert link.read(606.0, 500.0) == pytest.approx(600.0, rel=0.01)
    assert not link.following


@pytest.mark.parametrize(
    ("voltage_delay", "current_delay", "lag"),
    [(0, 0, 0), (2, 2, 0), (0, 1, 0), (2, 0, 0), (0, 0, 0.4), (1, 1, 0.4)],
)
def test_it_finds_the_delays_and_the_voltage(voltage_delay, current_delay, lag):
    plant = Nameplate(control_period=0.02 if lag else 0.2)
    link, voltages = Link(plant, 500.0, 500.0), [500.0] * 3
    for step, noise in enumerate(np.random.RandomState(0).normal(0, 0.1, 400)):
        true = voltages[-1 - current_delay]
        seen = link.read(voltages[-1 - voltage_delay] + noise, 5500 - 10 * true + 5 * noise)
        assert step < 300 or seen == pytest.approx(true, abs=0.4)
        command = 505.0 if step % 15 == 14 else 500.0
        link.send(command)
        voltages.append(command + lag * (voltages[-1] - command))
    assert link.delay == current_delay


def test_the_zero_is_read_at_open_circuit_alone():
    ammeter, exact = Ammeter(PAPER), Ammeter(PAPER)
    assert not any(exact.wants_open_circuit(0, 400.0, reading) for reading in (0.0, 15.0))
    assert all(ammeter.wants_open_circuit(step, 400.0, 15.0) for step in range(50))
    assert not all(ammeter.wants_open_circuit(50, 700.0, 6.0 + sign) for sign in [1, -1] * 10)
    assert (ammeter.zero, ammeter.noise) == pytest.approx((6.0, 1.0))
