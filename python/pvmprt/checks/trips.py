"""The trips and the return to service, by the steps of IEEE 1547.1."""

import math
from collections.abc import Iterator

import numpy as np

from pvmprt.checks.bench import Bench
from pvmprt.checks.trials import POWER_TOLERANCE, Reading, Trace, Trial, percent, starts

# The furthest level and the longest time that IEEE 1547's category III allows.
LEVELS = {
    "over_voltage_1": (1.2, 13.0),
    "over_voltage_2": (1.2, 0.16),
    "under_voltage_1": (0.0, 50.0),
    "under_voltage_2": (0.0, 21.0),
    "over_frequency_1": (6.0, 1000.0),
    "over_frequency_2": (6.0, 1000.0),
    "under_frequency_1": (10.0, 1000.0),
    "under_frequency_2": (10.0, 1000.0),
}
_STOPPED = 0.03  # of the rating: the most that a plant which has ceased may give
_EARLIEST = 0.985  # of the delay and the ramp
_TO_TRIP = (1.0, 1.25)  # s and pu, beyond what any setting may ride through


def trip_times(bench: Bench, quantity: str, value: float) -> list[float]:
    """Return the time of each trip that a "voltage" or "frequency" sets off."""
    found = []
    for side, sign in (("over", 1), ("under", -1)):
        for key in (f"trip.{side}_{quantity}_{number}" for number in (1, 2, 3, 4)):
            level = sign * bench[key] if quantity == "frequency" else bench[key]
            if bench[key] and sign * (value - level) > 0:
                found.append(bench[f"{key}_time"])
    return found


def trip(bench: Bench, name: str) -> Iterator[Trial]:
    """Hold the grid just inside a level for longer than its time, and then step beyond it."""
    side, quantity, _ = name.split("_")
    sign, (furthest, longest) = 1 if side == "over" else -1, LEVELS[name]
    limit = bench.within(f"trip.{name}_time", 0, longest)
    if quantity == "voltage":
        level = bench.within(f"trip.{name}", 0, furthest) if sign > 0 else bench[f"trip.{name}"]
        normal, inside, beyond = 1.0, level - 0.02 * sign, max(level + 0.02 * sign, 0.0)
    else:
        level = sign * bench.within(f"trip.{name}", 0, furthest)
        normal, inside, beyond = 0.0, level - 0.1 * sign, level + 0.01 * bench.nominal * sign
    wait = math.ceil(1.02 * limit + 0.5)
    if any(time <= wait + limit for time in trip_times(bench, quantity, inside)):
        inside = normal  # or another level would trip first
    stages = [(wait, inside), (limit + min(limit, 5.0) / 2 + 0.1, beyond)]
    end = starts(stages)[-1]

    def judge(trace: Trace) -> Iterator[Reading]:
        stopped = (trace.in_service == 0) & (trace.per_volt(trace.real) < _STOPPED)
        stopped &= np.abs(trace.per_volt(trace.reactive)) < _STOPPED + POWER_TOLERANCE
        time, span = trace.until(stopped, wait, end), (wait - 0.2 * (end - wait), end)
        note = "" if time < math.inf else f"it had not tripped after {end - wait:g} s"
        if not trace.in_service[trace.during(-1, wait)].all():
            time, note, span = math.nan, "it tripped before the grid passed the level", (0, end)
        rule = "Time until it ceases to energize"
        yield Reading(rule, time, limit, "s", note=note, span=span, deadline=wait + limit)

    label = f"at {beyond:g} pu" if quantity == "voltage" else f"at {bench.nominal + beyond:g} Hz"
    others = ("volt_var", "volt_watt", "droop", "enter_service")
    yield Trial(
        label,
        0.95 * bench.top,
        judge,
        voltage=stages if quantity == "voltage" else (),
        frequency=stages if quantity == "frequency" else (),
        switches=dict.fromkeys(others, False),
        resolution=0.002 if limit < 5 else 0.005,
    )


def enter_service(bench: Bench) -> Iterator[Trial]:
    """Trip the plant, and see that it waits for a normal grid, and then for its delay and ramp."""
    delay = bench.within("enter_service.delay", 0, 600)
    ramp = bench.within("enter_service.ramp", 1, 1000)
    low = bench.within("enter_service.low_voltage", 0.88, 0.95)
    high = bench.within("enter_service.high_voltage", 1.05, 1.06)
    slow = bench.within("enter_service.under_frequency", 0.1, 1)
    fast = bench.within("enter_service.over_frequency", 0.1, 1)
    power, switches = 0.95 * bench.top, dict.fromkeys(("volt_var", "volt_watt", "droop"), False)

    wait = 1.1 * delay + 5
    voltage = [_TO_TRIP, (wait, high + 0.02), (wait, 1.0), (wait, low - 0.02), (wait, 1.0)]
    # The two take turns to be out of range, and overlap by a second at each turn.
    frequency = [(_TO_TRIP[0] + wait - 1, 0.0), (wait + 2, -slow - 0.02), (wait - 2, 0.0)]
    frequency.append((wait + 1, fast + 0.02))

    def stays_off(trace: Trace) -> Iterator[Reading]:
        most = trace.real[trace.time > _TO_TRIP[0]].max()
        yield percent("Most power while the grid is out of range", most, _STOPPED)

    label = "just outside each limit"
    yield Trial(label, power, stays_off, voltage, frequency, switches=switches, resolution=0.1)

    # A quarter of the delay passes, and then a short dip must start it again.
    interrupted = [(delay / 4, low + 0.02), (0.1, low - 0.02)] if delay else []
    settled = max(ramp, bench.ramp_time) + 30
    stages = [_TO_TRIP, (1.0, high + 0.02), *interrupted, (delay + settled, low + 0.02)]
    normal, end = starts(stages)[-2:]

    def returns(trace: Trace) -> Iterator[Reading]:
        off = trace.time > _TO_TRIP[0]
        flowing = trace.time[off & ((trace.real > _STOPPED) | (trace.in_service > 0))]
        waited, note = (flowing[0] - normal, "") if len(flowing) else (math.nan, "it never did")
        yield Reading("Wait before it returns", waited, _EARLIEST * delay, "s", True, note)
        line = ((trace.time - normal - _EARLIEST * delay) / (_EARLIEST * ramp)).clip(0)
        yield percent("Lead over the ramp", max((trace.real - line)[off].max(), 0.0))
        due = trace.mean(np.minimum(trace.available, power), end - 10, end)
        error = abs(trace.mean(trace.real, end - 10, end) - due)
        bar = end - 5, due - POWER_TOLERANCE, due + POWER_TOLERANCE
        yield percent("Error of the power after the ramp", error, bar=bar)

    label = f"at {low + 0.02:g} pu"
    yield Trial(label, power, returns, stages, switches=switches, resolution=0.1, needs_sun=True)
