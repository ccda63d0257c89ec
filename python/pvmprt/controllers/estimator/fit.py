"""Learn the curve from samples that the same light must explain."""

from math import exp, log, sqrt

import numpy as np

from pvmprt.controllers.estimator.curve import KNOTS, TABLE, TEMPERATURE, WARMING, Curve, Floats

Sample = tuple[float, float]  # V, A
Lesson = list[tuple[float, Sample]]  # samples with weights, by which ln(I_L) should sum to zero

_WIDE_OPEN = 25.0**2  # K2, the temperature's variance when nothing is known
_STEEPNESS_TOLERANCE = 0.04
_WARMING, _WARMING_TIME = 0.35, 200.0  # the usual rate (K/s) over the drift, and s that it lasts
_MAX_CHANGE = 12.0  # K in an iteration: the curve is exponential in the temperature
_ITERATIONS = 8  # at most; one is usual
_SURPRISE = 4.0**2  # in variances
_AGAIN = 3  # lessons within which a second surprise is believed
_STEP = 0.05  # the standard deviation of the table's step from knot to knot, in deep shade
_JUMP = 3.0  # K that a surprise may be put down to
_SOUND = 3e-4  # how much of `_SHADE` an array has before it shows any
_HIDDEN_TIME = 180.0  # s in which the doubt left of the maximum grows by `_HIDDEN`
_UNREST = 0.1  # the share of the shade found that is taken to be on the move
_ADAPTING, _LEAST_UNREST = 0.2, 0.012  # how fast that follows the misses, and its floor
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


class Fit:
    """An iterated Kalman filter for the curve's parameters. Each measurement is a lesson.

    It trusts the data sheet's shape until two surprises close together show that it is wrong.
    """

    def __init__(self, curve: Curve, drift: float, tolerance: float) -> None:
        """Take the temperature's drift (K in a second) and the relative tolerance of R_s."""
        self._curve, self._drift = curve, drift
        self._covariance = _SOUND * _SHADE + 2.0 * _HIDDEN
        variances = _WIDE_OPEN, tolerance**2, _STEEPNESS_TOLERANCE**2
        self._covariance[:WARMING, :WARMING] = np.diag(variances)
        self._unrest = 0.0  # how much of `_SHADE` has lately been found
        self._untaught = 0.0  # s since the last lesson
        self._since_surprise = _AGAIN  # lessons
        self.shaded = False  # whether the data sheet's shape has ever been found wrong
        self.surprised = False  # by the last lesson, which was set aside

    def age(self, time: float) -> None:
        """Let time (s) pass, in which the cells warm or cool and shade moves."""
        covariance = self._covariance
        covariance += min(time / _HIDDEN_TIME, 2.0) * _HIDDEN
        if self.shaded:
            covariance += min(time / _UNREST_TIME, 2.0) * self._unrest * _SHADE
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
        parameters = self._curve.parameters.copy()
        parameters[TEMPERATURE] += change
        self._curve.set(parameters)
        self._covariance[TEMPERATURE, TEMPERATURE] += change * change

    def doubt(self, point: Sample, other: Sample) -> float:
        """Return the variance of the light that one point (V, A) implies, relative to another."""
        gradient = self._curve.gradient(*point)[1] - self._curve.gradient(*other)[1]
        return float(gradient @ self._covariance @ gradient)

    def learn(self, lesson: Lesson, variance: float) -> None:
        """Correct the curve by a lesson, to whose sum the light and the noise give a variance."""
        curve, before = self._curve, self._curve.parameters
        miss, gradient, spread = self._solve(lesson, variance)
        expected = gradient @ spread + variance
        self._since_surprise += 1
        if miss * miss > _SURPRISE * expected:
            curve.set(before)
            self.surprised, self._since_surprise = self._since_surprise > _AGAIN, 0
            if self.surprised:
                return  # it may have been a cloud
            self._give_way(miss, gradient)
            miss, gradient, spread = self._solve(lesson, variance)
            expected = gradient @ spread + variance
        elif self.shaded:  # let the shade move as fast as the misses bear out
            self._unrest *= exp(_ADAPTING * (miss * miss / expected - 1.0))
            self._unrest = min(max(self._unrest, _LEAST_UNREST), 1.0)
        self.surprised, self._untaught = False, 0.0
        self._covariance -= np.outer(spread, spread / expected)

    def _give_way(self, miss: float, gradient: Floats) -> None:
        """Doubt the table and the temperature enough to explain a miss."""
        shade = min(miss * miss / float(gradient @ _SHADE @ gradient + 1e-12), 1.0)
        self.shaded, self._unrest = True, min(self._unrest + _UNREST * shade, 1.0)
        self._covariance += shade * _SHADE
        warming = miss * miss / (gradient[TEMPERATURE] ** 2 + 1e-12)
        self._covariance[TEMPERATURE, TEMPERATURE] += min(warming, _JUMP**2)

    def _linearise(self, lesson: Lesson, variance: float) -> tuple[float, Floats]:
        """Return the weighted sum, and its gradient where the samples would be without noise.

        A gradient that shares the sum's noise would drag the parameters away, lesson by lesson.
        """
        curve, left, points = self._curve, 0.0, []
        for weight, (voltage, current) in lesson:
            light = curve.light(voltage, current)
            left += weight * log(light)
            reach = light / (1.0 + curve.resistance * curve.share * light / curve.ideality)
            points.append((weight, voltage, current, reach))  # the last is dI / d ln(I_L)
        most = sqrt(_SURPRISE * variance)
        noise = min(max(left, -most), most) / sum(weight * weight for weight, _ in lesson)
        gradient = np.zeros(len(curve.parameters))
        for weight, voltage, current, reach in points:
            clean = max(current - weight * noise * reach, 0.0)
            gradient += weight * curve.gradient(voltage, clean)[1]
        return left, gradient

    def _solve(self, lesson: Lesson, variance: float) -> tuple[float, Floats, Floats]:
        """Move the curve. Return the old one's miss, its gradient, and the covariance with it."""
        curve, before = self._curve, self._curve.parameters.copy()
        lasts = exp(-self._untaught / _WARMING_TIME)
        before[TEMPERATURE] += _WARMING_TIME * (1.0 - lasts) * before[WARMING]
        before[WARMING] *= lasts
        for _ in range(_ITERATIONS):
            left, gradient = self._linearise(lesson, variance)
            miss = float(left + gradient @ (before - curve.parameters))
            spread = self._covariance @ gradient
            change = before - spread * (miss / (gradient @ spread + variance)) - curve.parameters
            warming = abs(change[TEMPERATURE])
            curve.set(curve.parameters + change / max(warming / _MAX_CHANGE, 1.0))
            if warming < 1.0:
                break
        return miss, gradient, spread
