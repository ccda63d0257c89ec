"""Signals as functions of time. Each gives the same value however the times are split up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pvmprt.case import Floats

_ROUNDING = 1e-6  # s: a record that is this close to a step is on it
_CHUNK = 65536  # samples turned into Python floats at a time
_PAGE = 4096  # values of noise that are drawn together


@dataclass(frozen=True, eq=False)
class Curve:
    """Samples joined by straight lines, or each held until the next. Level beyond both ends."""

    times: Floats  # s, rising
    values: Floats
    hold: bool = False

    @classmethod
    def constant(cls, value: float) -> "Curve":
        return cls(np.zeros(1), np.full(1, float(value)))

    def __call__(self, times: Floats) -> Floats:
        """Return the values at these rising times."""
        if len(self.times) == 1:
            return np.full(len(times), self.values[0])
        if self.hold:
            return self.values[np.maximum(self.times.searchsorted(times + _ROUNDING) - 1, 0)]
        near = self._around(times[0], times[-1])
        return np.interp(times, self.times[near], self.values[near])

    def _around(self, start: float, stop: float) -> slice:
        first = max(int(self.times.searchsorted(start, "right")) - 1, 0)
        return slice(first, int(self.times.searchsorted(stop + _ROUNDING)) + 1)

    def between(self, start: float, stop: float) -> "Curve":
        """Return the part from start to stop, with a sample at each."""
        inside = (self.times > start) & (self.times < stop)
        first, last = self(np.array([start, stop]))
        return Curve(
            np.concatenate([[start], self.times[inside], [stop]]),
            np.concatenate([[first], self.values[inside], [last]]),
            self.hold,
        )

    def lagged(self, time_constant: float) -> Callable[[Floats], Floats]:
        """Return the exact response of a first-order filter that starts settled.

        It holds from the first sample to the last. Over a stretch of slope m, the output's
        distance from the input decays towards -m x time_constant.
        """
        if time_constant == 0 or len(self.times) == 1:
            return self
        spans, rises = np.diff(self.times), np.diff(self.values)
        trail = np.zeros_like(spans) if self.hold else -time_constant * rises / spans
        lost = -np.expm1(-spans / time_constant)
        distance = _recur(1 - lost, -rises if self.hold else lost * trail)

        def response(times: Floats) -> Floats:
            near = self._around(times[0], times[-1])
            index = self.times[near].searchsorted(times, "right") + (near.start - 1)
            index = index.clip(0, len(spans) - 1)
            elapsed = times - self.times[index]
            start = distance[index]
            level = self.values[index] if self.hold else self(times)
            return level + start + (start - trail[index]) * np.expm1(elapsed / -time_constant)

        return response


@dataclass(frozen=True)
class WhiteNoise:
    """A Gaussian value for each period but the first, however the times are split up."""

    deviation: float
    start: float  # s
    period: float  # s
    seed: int

    def __call__(self, times: Floats) -> Floats:
        """Return the values at these rising times."""
        numbers = ((times - self.start + _ROUNDING) / self.period).astype(np.intp)
        pages = range(numbers[0] // _PAGE, numbers[-1] // _PAGE + 1)
        streams = (np.random.default_rng([self.seed, number, _PAGE]) for number in pages)
        values = np.concatenate([stream.standard_normal(_PAGE) for stream in streams])
        values[0] *= pages.start > 0
        return self.deviation * values[numbers - pages.start * _PAGE]


def lag(values: Floats, start: float, period: float, time_constant: float) -> Floats:
    """Return a first-order filter's output at all but the first of evenly spaced samples."""
    if not time_constant:
        return values[1:]
    lost, outputs = -math.expm1(-period / time_constant), []
    for before, value in pairwise(values.tolist()):
        trail = -time_constant * (value - before) / period
        start += value - before + lost * (trail - (start - before))
        outputs.append(start)
    return np.array(outputs)


def weighted_sum(curves: Sequence[Curve], weights: Sequence[float]) -> Curve:
    """Return the sum of curves, each times its weight. A step takes a millisecond in it."""
    edges = [curve.times[1:] - 1e-3 for curve in curves if curve.hold]
    times = np.unique(np.concatenate([*(curve.times for curve in curves), *edges]))
    return Curve(times, np.dot(weights, [curve(times) for curve in curves]))


def _recur(factors: Floats, terms: Floats) -> Floats:
    """Return y, where y[0] = 0 and y[n + 1] = factors[n] y[n] + terms[n]."""
    result, state = np.zeros(len(terms) + 1), 0.0
    for first in range(0, len(terms), _CHUNK):
        part = slice(first, first + _CHUNK)
        pairs = zip(factors[part].tolist(), terms[part].tolist(), strict=True)
        result[1:][part] = [state := factor * state + term for factor, term in pairs]
    return result
