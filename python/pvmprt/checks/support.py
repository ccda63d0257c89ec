"""IEEE 2800's reactive current in a fault, and its limit on blocking the current."""

import math
from collections.abc import Iterator

import numpy as np

from pvmprt.checks.bench import Bench
from pvmprt.checks.ride_through import BLOCKED, apart, no_trip, power_levels
from pvmprt.checks.trials import Reading, Trace, Trial, percent, spans

_CYCLES = {"Time to 90% of it": 2.5, "Time until it settles": 4.0}
_BAND = (-0.025, 0.1)  # of the rated current, around the final value
_FAINT = 0.05  # of the rated current: a change that is too small to be timed
_SLOW = dict.fromkeys(("volt_var", "power_factor", "volt_watt"), False)  # they would add a drift


def support(bench: Bench) -> Iterator[Trial]:
    stages = apart([(0.3, voltage) for voltage in (0.3, 0.5, 0.7, 1.18)], 3.0)
    gain, band = bench["voltage_support.gain"], bench["voltage_support.dead_band"]

    def judge(trace: Trace) -> Iterator[Reading]:
        yield from no_trip(trace)
        current = trace.per_volt(trace.reactive)
        phasor = trace.smooth(current, bench.cycle)  # as a meter of phase currents would see it
        for start, stop, source in spans(stages)[::2]:
            before = trace.mean(current, start - 0.1, start)
            final, voltage = (
                trace.mean(each, stop - 0.1, stop) for each in (current, trace.voltage)
            )
            asked = before + gain * (max(1 - band - voltage, 0) - max(voltage - 1 - band, 0))
            error = abs(final - min(max(asked, -bench.current_limit), bench.current_limit))
            note, span = f"at {source:g} pu", (start - 0.05, stop - 0.05)
            yield percent("Error of the reactive current", error, note=note, span=span)

            sign, size = np.sign(final - before), abs(final - before)
            risen = np.maximum.accumulate(
                (sign * (phasor - before) >= 0.9 * size) & (trace.time > start)
            )
            settled = np.logical_and.reduce(
                [
                    np.clip(e, *_BAND) == e
                    for e in (sign * (phasor - final), sign * (current - final))
                ]
            )
            times = [trace.until(each, start, stop) / bench.cycle for each in (risen, settled)]
            if size < _FAINT:
                if source > 0.5:
                    continue
                times, note = [math.nan] * 2, f"there is next to none {note}"
            for (rule, limit), time in zip(_CYCLES.items(), times, strict=True):
                due = start + limit * bench.cycle
                yield Reading(rule, time, limit, "cycles", note=note, span=span, deadline=due)

    for power in power_levels(bench):
        label = f"at {power:.0%} power"
        yield Trial(label, power, judge, stages, switches=_SLOW, ratio=None, resolution=0.0005)


def blocking(bench: Bench) -> Iterator[Trial]:
    """Hold the voltage just above 0.1 pu and above 1.1, and come back to them from zero."""
    flowing = apart([(0.3, 0.11), (0.3, 0.4), (0.3, 1.18)], 3.0)
    stages = [*flowing, (0.15, 0.0), (0.15, 0.11), (3.0, 1.0), (0.15, 0.0), (1.0, 1.0)]

    def judge(trace: Trace) -> Iterator[Reading]:
        current, last = trace.smooth(trace.current, bench.cycle), 1.0
        for start, stop, voltage in spans(stages):
            note, span = f"at {voltage:g} pu", (start - 0.2, start + 0.4)
            if last == 0:
                time = trace.until(current >= BLOCKED, start, stop) / bench.cycle
                rule, due = "Time until it flows again after 0 pu", start + 5 * bench.cycle
                yield Reading(rule, time, 5.0, "cycles", note=note, span=span, deadline=due)
            elif voltage not in (0, 1):
                least = current[trace.during(start, stop)].min()
                rule = "Least current above 0.1 pu"
                yield percent(rule, least, BLOCKED, at_least=True, note=note, span=span)
            last = voltage

    power = 0.95 * bench.top
    yield Trial(f"at {power:.0%} power", power, judge, stages, resolution=0.001)
