"""One run of a test: what is done to the plant, what its meters saw, and what is read from that.

Voltages, currents and powers are per unit, frequencies are in Hz from the nominal one, and times
are in s from the end of the lead-in.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from pvmprt.case import Floats

LEAD_IN = 30.0  # s, for the controller to settle
STIFF = 1000.0  # the short-circuit ratio of a test source
POWER_TOLERANCE = 0.075  # IEEE 1547.1 allows 1.5 times a meter's accuracy, which is 5%

Stages = Sequence[tuple[float, float]]  # each a duration and a value


class Reading(NamedTuple):
    """What was measured for a rule. It is at most the limit, or else ``at_least`` that."""

    rule: str
    measured: float
    limit: float
    unit: str
    at_least: bool = False
    note: str = ""
    span: tuple[float, float] | None = None  # of its picture, if not the whole run
    bar: tuple[float, float, float] | None = None  # a time, and the powers allowed then
    deadline: float | None = None  # the time by which it was due

    @property
    def excess(self) -> float:
        """How far beyond its limit it is, as a share of that. NaN is as far as can be."""
        beyond = round(self.measured - self.limit, 6) * (-1 if self.at_least else 1)
        return math.inf if math.isnan(beyond) else beyond / (abs(self.limit) or 1.0)

    @property
    def passed(self) -> bool:
        return self.excess <= 0


@dataclass(frozen=True)
class Trace:
    """The plant's own meters."""

    time: Floats
    voltage: Floats
    real: Floats
    reactive: Floats
    in_service: Floats
    sun: Floats  # the real power that the array could truly deliver
    available: Floats  # the same, within the current limit

    @property
    def current(self) -> Floats:
        return self.per_volt(np.hypot(self.real, self.reactive))

    def per_volt(self, power: Floats) -> Floats:
        return power / np.maximum(self.voltage, 1e-9)

    def during(self, start: float, stop: float) -> slice:
        """Return the records after the start, up to the stop. There is at least one."""
        first, last = self.time.searchsorted([start + 1e-6, stop + 1e-6])
        return slice(min(first, last - 1), last)

    def mean(self, values: Floats, start: float, stop: float) -> float:
        return float(values[self.during(start, stop)].mean())

    def smooth(self, values: Floats, window: float) -> Floats:
        """Return at each record the mean over the last ``window`` seconds."""
        rows = max(round(window / (self.time[1] - self.time[0])), 1)
        sums = np.append(np.full(rows, values[0]), values).cumsum()
        return (sums[rows:] - sums[:-rows]) / rows

    def until(self, holds: Any, start: float, stop: float) -> float:
        """Return how long after the start something comes to hold for good, or else infinity."""
        rows = self.during(start, stop)
        times, lapses = self.time[rows], np.flatnonzero(~holds[rows])
        first = lapses[-1] + 1 if len(lapses) else 0
        return float(times[first] - start) if first < len(times) else math.inf


@dataclass(frozen=True)
class Trial:
    """The grid is normal through the lead-in, and then goes through its stages."""

    label: str
    power: float  # asked at the meter
    judge: Callable[[Trace], Iterable[Reading]]
    voltage: Stages = ()
    frequency: Stages = ()
    phase: Stages = ()  # degrees
    rocof: float | None = None  # Hz/s, of a ramp at the start of each stage; None for steps
    switches: Mapping[str, bool] = field(default_factory=dict)  # functions to turn on or off
    ratio: float | None = STIFF  # None for the user's own
    resolution: float = 0.01  # s, the longest record period
    needs_sun: bool = False  # so it is run again under moving skies
    is_aside: bool = False  # it is reported, and sets no verdict

    @property
    def duration(self) -> float:
        return max(starts(stages)[-1] for stages in (self.voltage, self.frequency, self.phase))


def starts(stages: Stages) -> list[float]:
    """Return when each stage starts, and when the last ends."""
    return [0.0, *accumulate(duration for duration, _ in stages)]


def spans(stages: Stages) -> list[tuple[float, float, float]]:
    """Return each stage's start, stop and value."""
    return [(t, t + time, value) for t, (time, value) in zip(starts(stages), stages, strict=False)]


def corners(stages: Stages, normal: float, rate: float | None = None) -> list[tuple[float, float]]:
    """Return the times and values between which the signal is a straight line."""
    points = [(-LEAD_IN, normal)]
    for start, _, value in spans(stages):
        before = points[-1][1]
        points += [(start, before), (start + abs(value - before) / (rate or math.inf), value)]
    return [*points, (starts(stages)[-1], points[-1][1])]


def percent(rule: str, measured: float, limit: float = POWER_TOLERANCE, **more: Any) -> Reading:
    """Return a reading of powers or currents, in % of the rating."""
    return Reading(rule, 100 * float(measured), 100 * float(limit), "percent", **more)
