"""Learn the curve from samples that the same light must explain."""

from collections.abc import Sequence
from math import exp, log, sqrt

import numpy as np

from pvmprt.controllers.estimator.curve import (
    KNOTS,
    RESISTANCE,
    SHARES,
    STEEPNESS,
    TABLE,
    TEMPERATURE,
    WARMING,
    Curve,
    Floats,
)

_WIDE_OPEN = 25.0**2  # K2, the temperature's variance when nothing is known
_STEEPNESS_TOLERANCE = 0.04
_WARMING, _WARMING_TIME = 0.35, 200.0  # the usual rate (K/s) over the drift, and s that it lasts
_MAX_CHANGE = 12.0  # K in an iteration: the curve is exponential in the temperature
_ITERATIONS = 8  # at most; one is usual
_SURPRISE = 4.0**2  # in variances
_AGAIN = 3  # lessons within which a second surprise is believed
_STEP = 0.05  # the standard deviation of the table's step from knot to knot, in deep shade
_REACH, _ELSEWHERE = 5.0, 0.3  # the knots on which a surprise casts doubt, and its share beyond
_JUMP = 3.0  # K that a surprise may be put down to
_ALARM_TIME = 30.0  # s within which surprises count as recurring
_SOUND = 3e-4  # how much of `_SHADE` an array has before it shows any
_HIDDEN_TIME = 180.0  # s in which the doubt left of the maximum grows by `_HIDDEN`
_UNREST = 0.05  # the share of the shade found that is taken to be on the move
_ADAPTING, _LEAST_UNREST = 0.2, 0.005  # how fast that follows the misses, and its floor
_UNREST_TIME = 200.0  # s in which shade may change as much as it last did


def _walk(steps: Floats) -> Floats:
    """Return the covariance of a table that takes steps of these sizes from knot to knot."""
    number = np.arange(len(KNOTS))
    alike = 0.6 ** np.abs(number[:, None] - number)
    sums = np.tri(len(KNOTS)) * steps
    sums -= sums[np.searchsorted(KNOTS, 2.5)]  # the table's level is arbitrary
    return np.pad(sums @ alike @ sums.T, (TABLE, 0))


_SHADE = _walk(np.full(len(KNOTS), _STEP))
_HIDDEN = _walk(np.where(KNOTS > 3.7, 0.004, 0.0))  # a higher maximum that gives no sign of itself
_SLOPES = np.gradient(np.eye(len(KNOTS)), KNOTS, axis=0)  # times the table, its slope at each knot
_ROWS = np.eye(len(KNOTS), len(KNOTS) + TABLE, TABLE)


class Fit:
    """An iterated Kalman filter for the curve's parameters. Each measurement is a lesson.

    It trusts the data sheet's shape until two surprises close together show that it is wrong.
    """

    def __init__(self, curve: Curve, drift: float, tolerance: float) -> None:
        """Take the temperature's drift (K in a second) and the relative tolerance of R_s."""
        self._curve, self._drift = curve, drift
        self._covariance = _SOUND * _SHADE + 2.0 * _HIDDEN
        self._covariance[TEMPERATURE, TEMPERATURE] = _WIDE_OPEN
        self._covariance[RESISTANCE, RESISTANCE] = tolerance**2
        self._covariance[STEEPNESS, STEEPNESS] = _STEEPNESS_TOLERANCE**2
        self._unrest = 0.0  # how much of `_SHADE` has lately been found
        self._untaught = 0.0  # s since the last lesson
        self._since_surprise = _AGAIN  # lessons
        self._alarms = 0.0  # how often the shape has been found wrong of late
        self.shaded = False  # whether the data sheet's shape has ever been found wrong
        self.surprised = False  # by the last lesson, which was set aside

    def age(self, time: float) -> None:
        """Let time (s) pass, in which the cells warm or cool and shade moves."""
        covariance = self._covariance
        covariance += min(time / _HIDDEN_TIME, 2.0) * _HIDDEN
        if self.shaded:
            covariance += min(time / _UNREST_TIME, 2.0) * self._unrest * _SHADE
        self._alarms *= exp(-time / _ALARM_TIME)
        if covariance[TEMPERATURE, TEMPERATURE] < _WIDE_OPEN:
            covariance[TEMPERATURE, TEMPERATURE] += self._drift**2 * time
            lasts = exp(-time / _WARMING_TIME)
            for side in covariance, covariance.T:
                side[TEMPERATURE] += _WARMING_TIME * (1.0 - lasts) * side[WARMING]
                side[WARMING] *= lasts
            covariance[WARMING, WARMING] += (1.0 - lasts**2) * (_WARMING * self._drift) ** 2
        self._untaught += time

    def warm(self, change: float) -> None:
        """Change the temperature (K) on other evidence, and doubt it by as much."""
        self._curve.warm(change)
        self._covariance[TEMPERATURE, TEMPERATURE] += change * change

    def doubt(self, point: tuple[float, float], other: tuple[float, float]) -> float:
        """Return the variance of the light that one point (V, A) implies, relative to another."""
        gradient = self._curve.gradient(*point)[1] - self._curve.gradient(*other)[1]
        return float(gradient @ self._covariance @ gradient)

    def doubts(self, voltages: Floats, currents: Floats, here: int) -> Floats:
        """Return the same for each knot, relative to one of them."""
        by_diode = SHARES - (1.0 - SHARES) * (_SLOPES @ self._curve.parameters[TABLE:])
        rows = _ROWS.copy()
        rows[:, :WARMING] = (by_diode * self._curve.diode_gradient(voltages, currents)).T
        rows -= rows[here]
        return np.asarray((rows @ self._covariance * rows).sum(axis=1))

    def learn(
        self, samples: Sequence[tuple[float, float]], weights: Sequence[float], variance: float
    ) -> None:
        """Correct the curve so that the weighted sum of ln(I_L) over the samples comes to zero.

        The light and the noise give that sum a `variance`.
        """
        curve, before = self._curve, self._curve.parameters
        miss, gradient, spread = self._solve(samples, weights, variance)
        expected = gradient @ spread + variance
        self._since_surprise += 1
        if miss * miss > _SURPRISE * expected:
            curve.set(before)
            self.surprised, self._since_surprise = self._since_surprise > _AGAIN, 0
            if self.surprised:
                return  # it may have been a cloud
            self._give_way(miss, gradient)
            miss, gradient, spread = self._solve(samples, weights, variance)
            expected = gradient @ spread + variance
        elif self.shaded:  # let the shade move as fast as the misses bear out
            self._unrest *= exp(_ADAPTING * (miss * miss / expected - 1.0))
            self._unrest = min(max(self._unrest, _LEAST_UNREST), 1.0)
        self.surprised, self._untaught = False, 0.0
        self._covariance -= np.outer(spread, spread / expected)

    def _give_way(self, miss: float, gradient: Floats) -> None:
        """Doubt the table and the temperature enough to explain a miss, and more if it recurs."""
        self.shaded, self._alarms = True, min(self._alarms + 1.0, 4.0)
        needed = miss * miss * 2.0 ** (self._alarms - 1.0)
        shade = min(needed / (gradient @ _SHADE @ gradient + 1e-12), 1.0)
        self._unrest = min(self._unrest + _UNREST * shade, 1.0)
        crossed = np.flatnonzero(np.abs(np.cumsum(gradient[TABLE:])) > 1e-3)
        away = np.abs(np.arange(len(KNOTS))[:, None] - crossed).min(axis=1, initial=len(KNOTS))
        self._covariance += shade * _walk(_STEP * (_ELSEWHERE + np.exp(-((away / _REACH) ** 2))))
        self._covariance[TEMPERATURE, TEMPERATURE] += min(
            needed / (gradient[TEMPERATURE] ** 2 + 1e-12), (_JUMP * self._alarms) ** 2
        )

    def _linearise(
        self, samples: Sequence[tuple[float, float]], weights: Sequence[float], variance: float
    ) -> tuple[float, Floats]:
        """Return the weighted sum, and its gradient where the samples would be without noise.

        A gradient that shares the sum's noise would drag the parameters away, lesson by lesson.
        """
        curve, left, points = self._curve, 0.0, []
        for (voltage, current), weight in zip(samples, weights, strict=True):
            if weight:
                light = curve.light(voltage, current)
                left += weight * log(light)
                reach = light / (1.0 + curve.resistance * curve.share * light / curve.ideality)
                points.append((weight, voltage, current, reach))  # the last is dI / d ln(I_L)
        most = sqrt(_SURPRISE * variance)
        noise = min(max(left, -most), most) / sum(weight * weight for weight in weights)
        gradient = np.zeros(len(curve.parameters))
        for weight, voltage, current, reach in points:
            gradient += (
                weight * curve.gradient(voltage, max(current - weight * noise * reach, 0))[1]
            )
        return left, gradient

    def _solve(
        self, samples: Sequence[tuple[float, float]], weights: Sequence[float], variance: float
    ) -> tuple[float, Floats, Floats]:
        """Move the curve. Return the old one's miss, its gradient, and the covariance with it."""
        curve, before = self._curve, self._curve.parameters.copy()
        lasts = exp(-self._untaught / _WARMING_TIME)
        before[TEMPERATURE] += _WARMING_TIME * (1.0 - lasts) * before[WARMING]
        before[WARMING] *= lasts
        for _ in range(_ITERATIONS):
            left, gradient = self._linearise(samples, weights, variance)
            miss = float(left + gradient @ (before - curve.parameters))
            spread = self._covariance @ gradient
            change = before - spread * (miss / (gradient @ spread + variance)) - curve.parameters
            warming = abs(change[TEMPERATURE])
            curve.set(curve.parameters + change / max(warming / _MAX_CHANGE, 1.0))
            if warming < 1.0:
                break
        return miss, gradient, spread
