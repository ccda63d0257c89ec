"""What a plant must ride through with its own trips in force, and how soon it must be back."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from pvmprt.checks.bench import Bench
from pvmprt.checks.trials import Reading, Stages, Trace, Trial, percent, spans, starts
from pvmprt.checks.trips import trip_times

VOLTS, HERTZ = 0.005, 0.01  # by which a stage lies inside its region
BACK = 0.05  # of the rating: power is back once it stays this close to what it was
BLOCKED = 0.1  # of the rated current
NO_VOLT_WATT = {"volt_watt": False}  # which would rightly take the power away in a swell
_SETTLED = 0.4  # s, after which the current in a stage is judged


def no_trip(trace: Trace) -> Iterator[Reading]:
    tripped = trace.time[1:][np.diff(trace.in_service) < 0]
    note = f"the first after {tripped[0]:.4g} s" if len(tripped) else ""
    yield Reading("Trips", len(tripped), 0, "count", note=note)


def power_held(trace: Trace, start: float, stop: float) -> Reading:
    """Return the largest change of the real power from before the test."""
    error = np.abs(trace.real - trace.mean(trace.real, -1, 0))
    return percent("Largest change of real power", error[trace.during(start, stop)].max())


def power_back(trace: Trace, start: float, stop: float, limit: float, note: str) -> Reading:
    """Return how long the real power takes to return to what it was, or to what is available."""
    due = np.minimum(trace.mean(trace.real, -1, 0), trace.available)
    time = trace.until(trace.real >= due - BACK, start, stop)
    rule = "Time until the power is back"
    return Reading(rule, time, limit, "s", note=note, deadline=start + limit)


def recovered(stages: Stages, trace: Trace) -> Iterator[Reading]:
    """Judge by IEEE 2800 each return of the voltage to 1 pu."""
    yield from no_trip(trace)
    for (time, voltage), (start, stop, after) in zip(stages, spans(stages)[1:], strict=False):
        if after == 1:
            yield power_back(trace, start, stop, 1.0, f"after {voltage:g} pu for {time:g} s")


def apart(faults: Stages, gap: float) -> Stages:
    """Return faults with a normal grid after each."""
    return [stage for fault in faults for stage in (fault, (gap, 1.0))]


def _lasting(bench: Bench, quantity: str, value: float) -> tuple[float, float]:
    """Return a stage of continuous operation that outlasts any trip set inside it, to an hour."""
    return min(max([119.0, *trip_times(bench, quantity, value)]) + 1, 3600.0), value


def power_levels(bench: Bench) -> list[float]:
    return [share * bench.top for share in (0.95, 0.25)]


def voltage_1547(bench: Bench, side: str) -> Iterator[Trial]:
    """Go three times through category III's regions, on the "low" or the "high" side."""
    if side == "low":
        edge, faults = 0.88 + VOLTS, [(1.0, 0.0), (9.0, 0.5 + VOLTS), (10.0, 0.7 + VOLTS)]
    else:
        edge, faults = 1.1 - VOLTS, [(12.0, 1.2 - VOLTS)]
    stages = [*[(5.0, edge), *faults] * 3, _lasting(bench, "voltage", edge)]
    ceases = bench["trip.enabled"] and bench["trip.momentary_cessation"]
    if not ceases:
        bench.note(
            "Category III also asks for momentary cessation. That is tested only with "
            "grid_code.trip.momentary_cessation = true."
        )

    def judge(trace: Trace) -> Iterator[Reading]:
        yield from no_trip(trace)
        current = trace.current
        before = trace.mean(current, -1, 0)
        for start, stop, voltage in spans(stages):
            found, note = trace.mean(current, start + _SETTLED, stop), f"at {voltage:g} pu"
            if 0.5 < voltage < 1.1:
                rule = "Current, as a share of that before"
                yield percent(rule, found / before, 0.8, at_least=True, note=note)
            elif ceases:
                yield percent("Current in momentary cessation", found, BLOCKED, note=note)

    for power in power_levels(bench):
        yield Trial(f"at {power:.0%} power", power, judge, stages, switches=NO_VOLT_WATT)


def voltage_2800(bench: Bench, side: str) -> Iterator[Trial]:
    """Follow the edge of IEEE 2800's envelope, on the "low" or the "high" side."""
    if side == "low":
        faults = [(0.32, 0.0), (0.88, 0.25 + VOLTS), (1.8, 0.5 + VOLTS), (3.0, 0.7 + VOLTS)]
        edge = 0.9 + VOLTS
    else:
        faults, edge = [(1.0, 1.2 - VOLTS), (1799.0, 1.1 - VOLTS)], 1.05 - VOLTS
    stages = [*faults, _lasting(bench, "voltage", edge)]

    def judge(trace: Trace) -> Iterator[Reading]:
        yield from no_trip(trace)
        start = starts(stages)[-2]
        back = power_back(trace, start, start + 5, 1.0, f"at {edge:g} pu")
        yield back._replace(span=(-0.1 * start, 1.5 * start)) if side == "low" else back

    power = 0.95 * bench.top
    label = f"at {power:.0%} power"
    yield Trial(label, power, judge, stages, switches=NO_VOLT_WATT, resolution=0.05)


def frequency(bench: Bench, rocof: float) -> Iterator[Trial]:
    """Spend 299 s out at 57 or 61.8 Hz, and then stay at the edge of continuous operation."""
    for far, edge in ((-3 + HERTZ, -1.2 + HERTZ), (1.8 - HERTZ, 1.2 - HERTZ)):
        time = 299 + (abs(edge) - abs(far - edge)) / rocof  # the 299 s count from the edge
        stages = [(time, far), _lasting(bench, "frequency", edge)]
        yield _ramps(bench, f"out to {bench.nominal + far:g} Hz", stages, rocof)


def rate_of_change(bench: Bench, rocof: float) -> Iterator[Trial]:
    stages = [(2.0, hertz) for hertz in (-3 + HERTZ, 1.8 - HERTZ, -3 + HERTZ, 0.0)]
    yield _ramps(bench, f"at {rocof:g} Hz/s", stages, rocof)


def _ramps(bench: Bench, label: str, stages: Stages, rocof: float) -> Trial:
    def judge(trace: Trace) -> list[Reading]:
        return [*no_trip(trace), power_held(trace, 0, math.inf)]

    power, off = 0.95 * bench.top, {"droop": False}
    return Trial(label, power, judge, frequency=stages, rocof=rocof, switches=off, resolution=0.05)


def phase_jump(
    bench: Bench, degrees: float, limit: float, ratio: float | None, share: float = 0.95
) -> Iterator[Trial]:
    stages = [(5.0, degrees), (5.0, 0.0)]

    def judge(trace: Trace) -> Iterator[Reading]:
        yield from no_trip(trace)
        for (start, stop, _), way in zip(spans(stages), ("ahead", "back"), strict=True):
            yield power_back(trace, start, stop, limit, way)

    label, power = f"a jump of {degrees:g} degrees", share * bench.top
    yield Trial(label, power, judge, phase=stages, ratio=ratio, resolution=0.002)


def restore_output(bench: Bench) -> Iterator[Trial]:
    stages = apart([(1.0, 0.0), (0.3, 0.3), (2.0, 0.6), (2.0, 0.8), (1.0, 1.15)], 8.0)

    def judge(trace: Trace) -> Iterator[Reading]:
        yield from no_trip(trace)
        active, most = trace.per_volt(trace.real), trace.per_volt(trace.available)
        for begins, ends, voltage in spans(stages)[::2]:
            due = 0.8 * np.minimum(trace.mean(active, begins - 1, begins), most)
            time = trace.until(active >= due, ends, ends + 3)
            note, span = f"after {voltage:g} pu for {ends - begins:g} s", (begins - 0.3, ends + 2)
            rule = "Time until 80% of the active current is back"
            yield Reading(rule, time, 0.4, "s", note=note, span=span, deadline=ends + 0.4)

    for power, sun in zip(power_levels(bench), (True, False), strict=True):
        label = f"at {power:.0%} power"
        yield Trial(label, power, judge, stages, switches=NO_VOLT_WATT, needs_sun=sun)


def recovery(bench: Bench) -> Iterator[Trial]:
    faults = [(0.15, 0.0), (1.0, 0.3), (2.0, 0.6), (0.5, 1.15)]
    stages = apart(faults, 5.0)
    for power, sun in zip(power_levels(bench), (True, False), strict=True):
        label, judge = f"at {power:.0%} power", partial(recovered, stages)
        yield Trial(label, power, judge, stages, switches=NO_VOLT_WATT, ratio=None, needs_sun=sun)
