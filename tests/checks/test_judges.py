"""The judges against traces whose answers are known by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from pvmprt.checks import curves, ride_through, support
from pvmprt.checks.trials import Reading, Trace, corners, spans


class Bench(SimpleNamespace):
    nominal, cycle, full, top, current_limit = 60.0, 1 / 60, 1.0, 1.0, 1.0

    def __getitem__(self, key):
        return getattr(self, key.partition(".")[2], 0.0)

    def within(self, key, low, high):
        return self[key]


def trace(time, voltage=1.0, real=1.0, reactive=0.0, sun=1.0):
    columns = (voltage, real, reactive, 1.0, sun, sun)
    return Trace(time, *(np.broadcast_to(column, time.shape).astype(float) for column in columns))


def lagged(time, stages, first, constant):
    """Return a first-order answer to steps."""
    found, last = np.full_like(time, first), first
    for start, _, value in spans(stages):
        found += (value - last) * -np.expm1(-(time - start).clip(0) / constant)
        last = value
    return found


def volt_watt(response_time, sun=lambda time: 1.0, loss=0.0):
    """Judge a plant that follows the default curve with this response time, and not 10 s."""
    bench = Bench(v1=1.06, v2=1.1, p1=1.0, p2=0.0, response_time=10.0)
    trial = next(curves.volt_watt(bench))
    time = np.arange(-30, trial.duration + 0.01, 0.1)
    powers = [(span, np.interp(v, [1.06, 1.1], [1, 0])) for span, v in trial.voltage]
    real = np.minimum(lagged(time, powers, 1.0, response_time / math.log(10)), sun(time)) - loss
    voltage = lagged(time, trial.voltage, 1.0, 1e-6)
    return list(trial.judge(trace(time, voltage, real, sun=sun(time))))


def test_the_tolerance_of_a_curve_is_that_of_the_power_and_of_the_voltage():
    steady = {each.note: each for each in volt_watt(10) if "Steady" in each.rule}
    assert steady["the step to 1.08 pu"].limit == pytest.approx(7.5 + 1.5 * 25)
    assert steady["the step to 0.895 pu"].limit == pytest.approx(7.5)


@pytest.mark.parametrize(("response_time", "passes"), [(10, True), (12, True), (25, False)])
def test_a_slow_answer_fails(response_time, passes):
    assert all(each.passed for each in volt_watt(response_time)) == passes


@pytest.mark.parametrize(("loss", "passes"), [(0.0, True), (0.1, False)])
def test_a_cloud_is_no_fault_but_power_left_unused_is(loss, passes):
    readings = volt_watt(10, lambda time: 0.65 + 0.3 * np.sin(time / 5), loss)
    assert all(each.passed for each in readings) == passes


@pytest.mark.parametrize(
    ("constant", "ripple", "failed"),
    [(0.005, 0.0, set()), (0.02, 0.0, {"90%", "settles"}), (0.005, 0.2, {"settles"})],
)
def test_support_is_timed_through_a_window_that_hides_no_ringing(constant, ripple, failed):
    trial = next(support.support(Bench(gain=2.0, dead_band=0.1)))
    time = np.arange(-1, trial.duration, 0.0005)
    due = {0.3: 1.0, 0.5: 0.8, 0.7: 0.4, 1.18: -0.16, 1.0: 0.0}
    current = lagged(time, [(span, due[v]) for span, v in trial.voltage], 0.0, constant)
    voltage = lagged(time, trial.voltage, 1.0, 1e-6)
    reactive = voltage * (current + ripple * np.sin(math.tau * 60 * time))
    readings = list(trial.judge(trace(time, voltage, 0.5, reactive)))
    words = ("Error", "90%", "settles")
    assert {w for w in words for each in readings if w in each.rule and not each.passed} == failed
    window = 1 / 60 / constant
    by_hand = 60 * constant * math.log(10 * math.expm1(window) / window)
    rises = [each.measured for each in readings if "90%" in each.rule]
    assert rises == pytest.approx([by_hand] * 4, abs=0.06 + ripple)


def test_power_is_back_only_once_it_stays():
    time = np.arange(-1, 5, 0.01)
    real = np.where((abs(time - 0.1) < 0.1) | (abs(time - 1.5) < 0.205), 0.0, 1.0)
    assert ride_through.power_back(trace(time, real=real), 0, 4, 1, "").measured == pytest.approx(
        1.71
    )
    assert ride_through.power_back(trace(time, real=real), 0, 1.6, 1, "").measured == math.inf


@pytest.mark.parametrize("at_least", [False, True])
def test_what_is_not_a_number_never_passes(at_least):
    assert Reading("", 1.0, 1.0, "", at_least).passed
    assert not Reading("", math.nan, 1.0, "", at_least).passed
    assert not Reading("", 1.0, math.nan, "", at_least).passed


@pytest.mark.parametrize("rocof", [3.0, 5.0])
def test_the_frequency_stays_299_s_outside_continuous_operation(rocof):
    for trial in ride_through.frequency(Bench(), rocof):
        time = np.arange(0, trial.duration, 0.01)
        hertz = np.interp(time, *np.array(corners(trial.frequency, 0.0, trial.rocof)).T)
        assert 0.01 * (abs(hertz) > 1.2).sum() == pytest.approx(299, abs=0.03)
        assert abs(np.diff(hertz)).max() == pytest.approx(0.01 * rocof)
