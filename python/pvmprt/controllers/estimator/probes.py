"""Decide when to leave the operating point for one step, and where to, so as to see the curve."""

from math import inf, sqrt

import numpy as np

from pvmprt.controllers.estimator.curve import KNOTS
from pvmprt.controllers.estimator.observer import Observer
from pvmprt.controllers.estimator.sensing import DELAYS
from pvmprt.nameplate import Nameplate

_FIRST, _FIRST_FAR = 8, 30  # steps before which the sensors, and then the slope, are unknown
_QUICK, _IDLE = 4, 3  # steps between probes in haste; intervals to wait when none is needed
_BUDGET, _SAVINGS = 0.003, 1.5  # a share of the energy, and the most seconds of it in hand
_SHORTEST = 0.2  # s: at shorter periods, probes come no more often than at this one
_EXCESS = 0.015  # of the rating: what a probe may add to the reference, but for a visit
# The maximum lies on a knot. Its steeper side counts, and not the one that rounding would choose.
_JUST_ABOVE = 1.0 + 1e-9

_KNOWN, _LOST = 0.045**2, 0.3**2  # variances of the slope: no need of a near probe, and haste
_ABOVE_NOISE = 8.0  # its size, in standard deviations of the light's second difference
_LARGEST = 6.0  # times the setting
_WIDEST = 0.04  # of the voltage
_ABOVE_LAG = (
    50.0  # its least size were the link to lag fully, in standard deviations of the voltage
)

_LOOK_LEFT, _LOOK_LEFT_IN_SHADE = 120.0, 30.0  # s between looks at the lowest voltage
_ROUGH = 0.005**2  # the light's roughness that doubles them

_WORTH = 0.005  # the variance that justifies a far probe, over its price
_LEAST_PRICE, _TRAVEL = 0.02, 0.5  # a price is a share of the power, and this much of the voltage
_NEAR = 0.25  # the share of the power beyond which the curve soon ceases to matter
_REST = 100  # steps before a knot is tried again
_ASTRAY, _RESERVE = 0.1**2, 0.02**2  # variances of the maximum that justify a visit to it


class Probes:
    """Near probes show the slope, and a look at the lowest voltage shows any hidden maximum.

    In shade, or for a reserve, far probes go where the doubt is greatest for the power lost.
    """

    def __init__(self, plant: Nameplate, observer: Observer, size: float, interval: int) -> None:
        self._plant, self._observer, self._size = plant, observer, size
        self._interval = max(interval, round(interval * _SHORTEST / plant.control_period))
        self.due = _FIRST  # the step at which to plan again
        self._far_due = _FIRST_FAR
        self._step = 0
        self._savings = _SAVINGS
        self._side = 1.0
        self._unseen = inf  # s since the last look at the lowest voltage
        self._rested = np.zeros(len(KNOTS))  # the step from which each knot may be tried
        self._far: float | None = None  # V, of the last probe unless it was a near one

    def plan(self, step: int, light: float, target: float, reference: float, tied: bool) -> float:
        """Return the voltage (V) for this step. The reference (W) may be `tied` to the estimate."""
        observer, plant = self._observer, self._plant
        curve, fit, period = observer.curve, observer.fit, plant.control_period
        time, self._step, self.due = (step - self._step) * period, step, step + self._interval
        fit.age(time)
        self._unseen += time
        self._savings = min(self._savings + _BUDGET * time, _SAVINGS)

        current, knot = curve.current(light, _JUST_ABOVE * target), curve.place
        right, left = curve.point(light, knot - 1), curve.point(light, knot)
        span = right[0] - left[0]
        slope = (left[1] - right[1]) / light / span + 0.02 / curve.ideality
        observer.slope_doubt = min(fit.doubt(right, left) / (slope * span) ** 2, 0.25)
        if not self._size or current <= 0.0:
            return target
        if observer.slope_doubt > _LOST or fit.surprised:
            self.due = step + min(self._interval, _QUICK + observer.link.delay)

        power = target * current
        if not fit.surprised:  # else do the same again
            limit = inf if tied else max(reference, power) + _EXCESS * plant.rated_power
            free = tied or fit.shaded or power < 0.99 * reference  # to give much less for a step
            least = 0.0 if free else power - _EXCESS * plant.rated_power
            self._far = self._look_left(light, target, least, limit)
            if (tied or fit.shaded) and not self._far and step >= self._far_due:
                self._far = self._far_probe(light, target, power, limit)
        probe = self._far or self._near_probe(light, target, slope)
        if probe != target:
            lost = abs(probe * curve.current(light, probe) - power)
            self._savings -= period * lost / max(power, _NEAR * light * target)
        return probe

    def _look_left(self, light: float, target: float, least: float, most: float) -> float | None:
        """Return the lowest voltage, now and then: no maximum can have more current than it has."""
        observer, floor = self._observer, self._plant.min_voltage
        wait = _LOOK_LEFT_IN_SHADE if observer.fit.shaded else _LOOK_LEFT
        if self._step < _FIRST_FAR or self._unseen < wait * (1 + (observer.roughness > _ROUGH)):
            return None
        if target < 1.02 * floor or not least < floor * observer.curve.current(light, floor) < most:
            return None
        self._unseen = 0.0
        return floor

    def _far_probe(self, light: float, target: float, power: float, limit: float) -> float | None:
        """Return the voltage of a knot that is worth its price. Only a visit may pass the limit."""
        observer, self._far_due = self._observer, self._step + _IDLE * self._interval
        voltages, currents = observer.curve.points(light)
        reach = int(np.count_nonzero(voltages > self._plant.min_voltage))
        if reach < 2 or self._savings < 0.0:
            return None
        here = int(np.count_nonzero(voltages[1:] > _JUST_ABOVE * target))
        doubts = observer.fit.doubts(voltages, currents, here)
        powers = voltages * currents
        peak = int(powers[:reach].argmax())
        costs = np.abs(powers - power) / powers[peak]
        prices = costs + (costs / _NEAR) ** 3 + _TRAVEL * np.abs(voltages / target - 1.0)
        worth = np.where(powers < limit, doubts / (_LEAST_PRICE + prices) / _WORTH, 0.0)
        worth[peak] = max(worth[peak], doubts[peak] / (_ASTRAY if limit < inf else _RESERVE))
        worth[(self._rested > self._step) | (doubts < 2.0 * observer.roughness)] = 0.0
        knot = 1 + int(worth[1:reach].argmax())
        if worth[knot] < 1.0:
            return None
        self._rested[knot], self._far_due = self._step + _REST, self._step
        return float(voltages[knot])

    def _near_probe(self, light: float, target: float, slope: float) -> float:
        """Return a voltage beside the target, or that itself. The `slope` is -dI/dV over I_L."""
        plant, observer, link = self._plant, self._observer, self._observer.link
        size, doubt = max(self._size, _ABOVE_NOISE * sqrt(observer.roughness)), observer.slope_doubt
        again = observer.fit.surprised
        if not again and (doubt < _KNOWN or self._savings < -_SAVINGS):
            self.due = self._step + _IDLE * self._interval
            return target
        if not again and doubt < min(_KNOWN * size / self._size, _LOST):
            return target  # wait for a calmer sky, in which a smaller probe will do
        move = min(size, _LARGEST * self._size) / slope / target
        untimed = link.timed < 2 * len(DELAYS)
        least = sqrt(link.noise) * max(_ABOVE_LAG * link.lag, _ABOVE_NOISE * untimed)
        move = target * min(max(move, least), _WIDEST)
        most = _EXCESS * plant.rated_power / (slope * light * target)  # towards more power
        if target - move < plant.min_voltage:
            self._side = 1.0
        elif target + 3.0 * move > observer.curve.point(light, 0)[0]:  # open circuit
            self._side, move = -1.0, min(move, most)
        elif not again:
            self._side = 1.0 if move > most else -self._side
        return target + self._side * move
