"""Volt-var, volt-watt and the droop, by the steps and tolerances of IEEE 1547.1."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from pvmprt.checks.bench import Bench
from pvmprt.checks.trials import POWER_TOLERANCE, Reading, Stages, Trace, Trial, percent, spans

_VOLTS, _HERTZ = 0.015, 0.015  # 1.5 times a meter's accuracy
_LOWEST, _HIGHEST, _WIDEST = 0.88 + _VOLTS, 1.1 - _VOLTS, 1.2  # of continuous operation
_ROCOF = 3.0  # Hz/s
_SMALL = 0.1  # of the rating: the droop's small step
_FUNCTIONS = ("volt_var", "volt_watt", "power_factor", "droop", "trip", "voltage_support")

Curve = Callable[[float], Any]  # what is due, as one value or one for each record


def volt_var(bench: Bench) -> Iterator[Trial]:
    # The ranges lie about a reference voltage, which may itself be from 0.95 to 1.05 pu.
    middle = min(max((bench["volt_var.v2"] + bench["volt_var.v3"]) / 2, 0.95), 1.05)
    v2 = bench.within("volt_var.v2", middle - 0.03, middle)
    v3 = bench.within("volt_var.v3", middle, middle + 0.03)
    v1 = bench.within("volt_var.v1", middle - 0.18, v2 - 0.02)
    v4 = bench.within("volt_var.v4", v3 + 0.02, middle + 0.18)
    points = [v1, v2, v3, v4]
    reactive = [bench[f"volt_var.q{n}"] for n in (1, 2, 3, 4)]
    response = bench.within("volt_var.response_time", 1, 90)
    up = [v3 - _VOLTS, v3 + _VOLTS, (v3 + v4) / 2, v4 - _VOLTS, v4 + _VOLTS]
    down = [v2 + _VOLTS, v2 - _VOLTS, (v1 + v2) / 2, v1 + _VOLTS, v1 - _VOLTS]
    path = [*up, _HIGHEST, *up[::-1], middle, *down, _LOWEST, *down[::-1], middle]
    path += [_HIGHEST, _LOWEST]  # the tolerance hides a slow answer to the smaller steps
    stages = _held([v for v in path if _LOWEST <= round(v, 9) <= _HIGHEST], response)

    def judge(trace: Trace) -> Iterator[Reading]:
        curve = partial(np.interp, xp=points, fp=reactive)
        return _steps(bench, trace, stages, response, curve, is_real=False)

    for power in _levels(bench):
        yield _alone(bench, "volt_var", power, judge, voltage=stages)


def volt_watt(bench: Bench) -> Iterator[Trial]:
    v1, v2 = bench.within("volt_watt.v1", 1.05, 1.09), bench.within("volt_watt.v2", 1.06, 1.1)
    limits = [bench["volt_watt.p1"], bench["volt_watt.p2"]]
    response = bench.within("volt_watt.response_time", 0.5, 60)
    up = [_LOWEST, v1 - _VOLTS, v1 + _VOLTS, (v1 + v2) / 2, v2 - _VOLTS, v2 + _VOLTS]
    stages = _held([*up, _HIGHEST, *up[::-1]], response)

    def judge(power: float, trace: Trace) -> Iterator[Reading]:
        def curve(voltage: float) -> float:
            return min(float(np.interp(voltage, [v1, v2], limits)), power)

        return _steps(bench, trace, stages, response, curve)

    for power in _levels(bench):
        more = {"voltage": stages, "needs_sun": power == bench.full}
        yield _alone(bench, "volt_watt", power, partial(judge, power), **more)


def droop(bench: Bench, side: str) -> Iterator[Trial]:
    """Test the droop "over" or "under" the nominal frequency."""
    band = bench.within(f"droop.{side}_dead_band", 0, 1)
    slope = bench.nominal * bench.within(f"droop.{side}_droop", 0.02, 0.05)  # Hz for the rating
    response = bench.within("droop.response_time", 0.2, 10)
    sign, small, edge = 1 if side == "over" else -1, _SMALL * slope, [band - _HERTZ, band + _HERTZ]
    path = [*edge, band + small, _WIDEST, _WIDEST - small, *edge[::-1], 0.0]
    stages = _held([sign * max(hertz, 0.0) for hertz in path], response)

    def judge(power: float, trace: Trace) -> Iterator[Reading]:
        begins = spans(stages)[1][0]
        before = trace.mean(trace.real, begins - 10 * bench.cycle, begins)

        def curve(hertz: float) -> float:
            beyond = sign * hertz - band
            return max(before - sign * beyond / slope, 0.0) if beyond > 0 else power

        return _steps(bench, trace, stages, response, curve, rocof=_ROCOF)

    levels = _levels(bench) if side == "over" else [0.5 * bench.full]
    for power in levels:
        more = {"frequency": stages, "rocof": _ROCOF, "needs_sun": power == levels[0]}
        yield _alone(bench, "droop", power, partial(judge, power), **more)


def _levels(bench: Bench) -> list[float]:
    return [bench.full, *(level for level in (0.66, 0.2) if level < bench.full)]


def _held(values: list[float], response: float) -> Stages:
    return [(max(4 * response, 4.0), value) for value in values]


def _alone(bench: Bench, function: str, power: float, judge: Any, **more: Any) -> Trial:
    """Return a trial with every other function off."""
    others = [name for name in _FUNCTIONS if bench[f"{name}.enabled"]]
    switches = dict.fromkeys(others, False) | {function: True}
    period = 0.1 if bench[f"{function}.response_time"] >= 5 else 0.02
    label = f"at {power:.0%} power"
    return Trial(label, power, judge, switches=switches, resolution=period, **more)


def _steps(
    bench: Bench,
    trace: Trace,
    stages: Stages,
    response: float,
    curve: Curve,
    is_real: bool = True,
    rocof: float | None = None,
) -> Iterator[Reading]:
    """Judge each step, of the voltage or else of the frequency, as 1547.1's clause 4.2 does.

    The tolerance is the power's own, and what the curve makes of that of the voltage, the
    frequency or the time. No more real power is due than was truly available.
    """
    power = trace.real if is_real else trace.reactive
    most = trace.available if is_real else np.full_like(power, np.inf)
    slack, window = _HERTZ if rocof else _VOLTS, 10 * bench.cycle
    lateness = 1.5 * (0.01 * response if response >= 5 else 2 * bench.cycle)
    last = 0.0 if rocof else 1.0
    for start, stop, given in spans(stages):
        steady = (start + stop) / 2, stop
        x = given if rocof else trace.mean(trace.voltage, *steady)
        note = f"the step to {bench.nominal + given:g} Hz" if rocof else f"the step to {given:g} pu"
        final = trace.mean(power, *steady)
        due = [trace.mean(np.minimum(curve(x + d), most), *steady) for d in (0, -slack, slack)]
        yield _judged("Steady error from the curve", final, due, (start + 3 * stop) / 4, note)

        # A cloud that sets the power leaves no step of the function's own to be timed.
        sun = trace.sun[trace.during(start - window, stop)]
        if not (is_real and np.ptp(sun) > 0.01 and sun.min() < max(curve(last), curve(given))):
            initial = trace.mean(power, start - window, start)
            time = start + response + (abs(given - last) / rocof if rocof else 0.0)
            left = [0.1 ** (1 + d / response) for d in (0, -lateness, lateness)]
            due = [final + share * (initial - final) for share in left]
            around = time + window * np.linspace(-0.5, 0.5, 21)
            reached = float(np.interp(around, trace.time, power).mean())
            yield _judged("Error from 90% of a step at the response time", reached, due, time, note)
        last = given


def _judged(rule: str, power: float, due: list[float], time: float, note: str) -> Reading:
    """Return the distance from the first power that is due. The others widen the tolerance."""
    low, high = min(due) - POWER_TOLERANCE, max(due) + POWER_TOLERANCE
    allowed = high - due[0] if power > due[0] else due[0] - low
    return percent(rule, abs(power - due[0]), allowed, note=note, bar=(time, low, high))
