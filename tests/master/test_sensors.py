"""What a controller sees through its sensors, and when its commands arrive."""

import numpy as np
import pytest

import pvmprt


class Sweeper:
    """Moves the voltage in a saw-tooth, and logs what it is shown."""

    logged = ("volts", "amperes")
    calls = 0

    def step(self, voltage, current, reference):
        self.volts, self.amperes, self.calls = voltage, current, self.calls + 1
        return 430.0 + 7 * (self.calls % 13)


def seen(sensors, duration=10, irradiance=800):
    sun = {"duration": duration, "value": irradiance}
    overrides = {"sensors": sensors, "noise_db": np.inf, "irradiance": sun}
    return pvmprt.run(controllers=[Sweeper], overrides=overrides, jobs=1).series()


def test_gain_and_offset():
    run = seen({"voltage": {"gain": 1.02}, "current": {"offset": -0.01, "range": 2000}})[::2]
    np.testing.assert_allclose(run.volts, 1.02 * run.vdc, rtol=1e-6)
    np.testing.assert_allclose(run.amperes, run.ipv - 20, rtol=1e-6)


def test_a_converter_rounds_to_its_steps_and_stops_at_its_range():
    run = seen({"voltage": {"bits": 8, "range": 510}})[::2]
    assert run.vdc.max() > 512
    np.testing.assert_allclose(run.volts, np.minimum(2 * np.round(run.vdc / 2), 510), atol=2.01)
    assert set(run.volts % 2) == {0}
    assert run.volts.max() == 510


def test_additive_noise_stays_in_the_dark():
    run = seen({"current": {"noise": 0.001}}, duration=200, irradiance=0)[::2]
    assert run.amperes.std() == pytest.approx(0.001 * 1.5 * 153 * 8.882, rel=0.1)


@pytest.mark.parametrize("records", [1, 2, 5])
def test_a_late_measurement(records):
    run = seen({"voltage": {"delay": records / 10}})
    np.testing.assert_array_equal(
        run.volts[::2], run.vdc.shift(records, fill_value=run.vdc[0])[::2]
    )
    np.testing.assert_array_equal(run.amperes[::2], run.ipv[::2])


def test_a_late_command():
    run = seen({"command_delay": 0.4})[::2]
    np.testing.assert_allclose(run.vdc[3:], run.vdc_ref[:-3], atol=0.05)


def test_the_typical_set_can_be_changed_in_part():
    typical, changed = (
        seen("typical")[::2],
        seen({"preset": "typical", "voltage": {"gain": 1}})[::2],
    )
    assert (typical.volts / typical.vdc).mean() == pytest.approx(1.01, abs=3e-4)
    assert (changed.volts / changed.vdc).mean() == pytest.approx(1, abs=3e-4)
    assert (changed.amperes - 0.99 * changed.ipv).mean() == pytest.approx(6.1, abs=0.3)


@pytest.mark.parametrize(
    ("sensors", "message"),
    [
        ({"current": {"delay": 0.15}}, "sensors.current.delay: 0.15 s is not a whole multiple"),
        ({"command_delay": 0.1}, "of the control_period, 0.2 s"),
        ({"current": {"offset": 5}}, "sensors.current.offset: should be less than or equal to 0.1"),
        ({"bits": 12}, "Did you mean sensors.voltage.bits or sensors.current.bits"),
        ("real", "should be 'ideal' or 'typical'"),
    ],
)
def test_bad_sensors_are_refused(sensors, message):
    with pytest.raises(pvmprt.PvmprtError, match=message):
        seen(sensors)
