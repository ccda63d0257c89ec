"""Decide when to leave the operating point for one step, and where to, so as to see the curve."""

from math import sqrt

import numpy as np

from pvmprt.controllers.estimator.curve import KNOTS, Floats
from pvmprt.controllers.estimator.observer import Observer
from pvmprt.nameplate import Nameplate

_FIRST, _FIRST_FAR = 8, 30  # steps before which the sensors, and then the slope, are unknown
_QUICK, _IDLE = 4, 3  # steps between probes in haste; intervals to wait when none is needed
_BUDGET, _SAVINGS = 0.003, 1.5  # a share of the energy, and the most seconds of it in hand

_KNOWN, _LOST = 0.045**2, 0.3**2  # variances of the slope: no need of a near probe, and haste
_ABOVE_NOISE = 8.0  # its size, in standard deviations of the light's second difference
_LARGEST = 6.0  # times the setting
_WIDEST = 0.04  # of the voltage
_ABOVE_LAG = 20.0  # its least size while the link lags, in standard deviations of the voltage

_WORTH = 0.005  # the variance that justifies a far probe, over its price
_LEAST_PRICE, _TRAVEL = 0.02, 0.5  # a price is a share of the power, and this much of the voltage
_NEAR = 0.25  # the share of the power beyond which the curve soon ceases to matter
_REST = 100  # steps before a knot is tried again
_ASTRAY, _RESERVE = 0.1**2, 0.02**2  # variances of the maximum that justify going there
_LOOK_LEFT, _LOOK_LEFT_IN_SHADE = 120.0, 30.0  # s between looks at the lowest voltage
_ROUGH = 0.005**2  # the light's roughness that doubles them
_EXCESS = 0.015  # of the rating: what a probe may add to the reference, but for those visits


class Probes:
    """Near probes show the slope. Far ones go where the doubt is greatest for the power lost."""

    def __init__(self, plant: Nameplate, observer: Observer, size: float, interval: int) -> None:
        self._plant, self._observer, self._size, self._interval = plant, observer, size, interval
        self.due = _FIRST  # the step at which to plan again
        self._step = 0
        self._savings = _SAVINGS
        self._side = 1.0
        self._unseen = 2.0 * _LOOK_LEFT  # s since the last look at the lowest voltage
        self._rested = np.full(len(KNOTS), _FIRST_FAR)  # the step from which each may be tried
        self._far: float | None = None  # V, of the last probe if it was a far one

    def plan(self, step: int, light: float, target: float, reference: float, tied: bool) -> float:
        """Return the voltage (V) for this step. The reference (W) may be `tied` to the estimate."""
        observer, period = self._observer, self._plant.control_period
        curve, fit = observer.curve, observer.fit
        time, self._step, self.due = (step - self._step) * period, step, step + self._interval
        fit.age(time)
        self._unseen += time
        self._savings = min(self._savings + _BUDGET * time, _SAVINGS)

        voltages, currents = curve.points(light)
        here = max(int(np.searchsorted(-voltages[:-1], -target)), 1)
        doubts = fit.doubts(voltages, currents, here)
        span = float(voltages[here - 1] - voltages[here])
        slope = float(currents[here] - currents[here - 1]) / light / span + 0.02 / curve.ideality
        observer.slope_doubt = min(float(doubts[here - 1]) / (slope * span) ** 2, 0.25)
        if not self._size or target >= voltages[0]:
            return target
        if observer.slope_doubt > _LOST or fit.surprised:
            self.due = step + min(self._interval, _QUICK + observer.link.delay)

        powers = voltages * currents
        power = float(np.interp(-target, -voltages, powers))
        if not fit.surprised:  # else do the same again
            limit = np.inf if tied else max(reference, power) + _EXCESS * self._plant.rated_power
            self._far = self._far_probe(voltages / target, powers, doubts, power, limit, target)
        probe = self._far or self._near_probe(target, slope, light, float(voltages[0]))
        lost = abs(float(np.interp(-probe, -voltages, powers)) - power)
        self._savings -= period * lost / max(power, _NEAR * float(powers.max()))
        return probe

    def _far_probe(
        self, ratios: Floats, powers: Floats, doubts: Floats, power: float, limit: float, at: float
    ) -> float | None:
        """Choose among knots, given their voltages as `ratios` to the present one, `at` (V)."""
        fit, floor = self._observer.fit, self._plant.min_voltage
        reach = int(np.count_nonzero(ratios > floor / at))
        if self._step < _FIRST_FAR or reach < 2:
            return None
        # The current is greatest at the lowest voltage, so no maximum can hide from a look there.
        wait = _LOOK_LEFT_IN_SHADE if fit.shaded else _LOOK_LEFT
        wait *= 2.0 if self._observer.roughness > _ROUGH else 1.0
        if self._unseen > wait and powers[reach - 1] < limit and at > 1.02 * floor:
            self._unseen = 0.0
            return floor
        if self._savings < 0.0:
            return None

        peak = int(powers[:reach].argmax())
        costs = np.abs(powers - power) / powers[peak]
        prices = _LEAST_PRICE + costs + (costs / _NEAR) ** 3 + _TRAVEL * np.abs(ratios - 1.0)
        worth = np.where(powers < limit, doubts / prices / _WORTH, 0.0)
        if limit == np.inf or fit.shaded:
            worth[peak] = max(worth[peak], doubts[peak] / (_ASTRAY if limit < np.inf else _RESERVE))
        worth[(self._rested > self._step) | (doubts < 2.0 * self._observer.roughness)] = 0.0
        knot = 1 + int(worth[1:reach].argmax())
        if worth[knot] < 1.0:
            return None
        self._rested[knot] = self._step + _REST
        return at * float(ratios[knot])

    def _near_probe(self, target: float, slope: float, light: float, open_circuit: float) -> float:
        """Return a voltage beside the target, or that itself. The `slope` is -dI/dV over I_L."""
        plant, observer, link = self._plant, self._observer, self._observer.link
        size, doubt = max(self._size, _ABOVE_NOISE * sqrt(observer.roughness)), observer.slope_doubt
        if doubt < min(_KNOWN * size / self._size, _LOST) and not observer.fit.surprised:
            if doubt < _KNOWN:
                self.due = self._step + _IDLE * self._interval
            return target  # or wait for a calmer sky, in which a smaller probe will do
        if self._savings < -_SAVINGS and not observer.fit.surprised:
            return target
        move = min(size, _LARGEST * self._size) / slope / target
        least = sqrt(link.noise) * max(_ABOVE_LAG * link.lag, _ABOVE_NOISE * bool(link.untimed))
        move = target * min(max(move, least), _WIDEST)
        excess = move * slope * light * target > _EXCESS * plant.rated_power
        if target - move < plant.min_voltage:
            self._side = 1.0
        elif target + 3.0 * move > open_circuit:
            self._side = -1.0
        elif not observer.fit.surprised:
            self._side = 1.0 if excess else -self._side
        return target + self._side * move
