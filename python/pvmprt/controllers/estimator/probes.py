"""Decide when to leave the operating point for one step, and where to, so as to see the curve."""

from collections.abc import Iterator
from math import inf, sqrt

from numpy import linspace

from pvmprt.controllers.estimator.observer import Observer
from pvmprt.controllers.estimator.pace import SLACK
from pvmprt.nameplate import Nameplate

_FIRST, _FIRST_FAR = 8, 30  # steps before which the sensors, and then the slope, are unknown
_QUICK, _IDLE = 4, 3  # steps between probes in haste; intervals to wait when none is needed
_SHORTEST = 0.2  # s: at shorter periods, probes come no more often than at this one
_EXCESS = 0.015  # of the rating: what a probe may add to the reference, but for a visit
_DIP, _DIP_REST = 0.024, 905.0  # of the rating, with a margin to 3%; s between two greater dips
_JOLT = 1.5  # the dip by the link's charge, over the rating and the square of the relative move
# The maximum lies on a knot. Its steeper side counts, and not the one that rounding would choose.
_JUST_ABOVE = 1.0 + 1e-9

_KNOWN, _LOST = 0.04**2, 0.3**2  # variances of the slope: no need of a near probe, and haste
_ABOVE_NOISE = 8.0  # its size, in standard deviations of the light's second difference
_AUDIBLE = 3.0  # and its least, in those of the sensors: a fainter one would lead the fit astray
_WIDEST = 0.04  # of the voltage
_ABOVE_LAG = 50.0  # its least size were the link to lag fully, in deviations of the voltage

_LOOK_LEFT, _LOOK_LEFT_IN_SHADE = 120.0, 30.0  # s between looks at the lowest voltage
_ASTRAY, _RESERVE = 0.05**2, 0.02**2  # variances of the maximum that justify a visit to it
_REST = 100  # steps between visits
_BUDGET, _SAVINGS = 0.003, 1.5  # far probes' share of the energy, and most seconds of it in hand


class Probes:
    """Near probes show the slope, a visit shows the maximum, and a look left any hidden one."""

    def __init__(self, plant: Nameplate, observer: Observer, size: float, interval: int) -> None:
        self._plant, self._observer, self._size = plant, observer, size
        self._interval = max(interval, round(interval * _SHORTEST / plant.control_period))
        self.due, self._step = _FIRST, 0  # the steps at which to plan again, and of the last plan
        self._visit_due, self._dip_due = _FIRST_FAR, 0.0
        self._savings, self._side, self._least = _SAVINGS, 1.0, 0.0  # s, a sign, and W for no dip
        self._unseen = inf  # s since the last look left
        self._far: float | None = None  # V, of the last probe unless it was a near one

    def see(self, step: int, power: float, probed: bool) -> None:
        """Note a dip of the power (W) by a far probe, or by a first command that was astray."""
        if step == 1:
            self._least = power - _DIP * self._plant.rated_power
        elif power < self._least and (step <= _FIRST or (probed and self._far)):
            self._dip_due = step + _DIP_REST / self._plant.control_period

    def plan(
        self, step: int, light: float, target: float, reference: float, tied: bool, room: float
    ) -> float:
        """Return a voltage (V) within `room` (W). The reference may be `tied` to the estimate."""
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
        if not self._size or not room or current <= 0.0:
            return target
        if observer.slope_doubt > _LOST or fit.surprised:
            self.due = step + min(self._interval, _QUICK + observer.link.delay)

        here, power, rating = (target, current), target * current, plant.rated_power
        # A cloud adds its own error to a probe's dip.
        small = max(_DIP * rating - 2.0 * sqrt(observer.roughness) * power, 0.5 * _DIP * rating)
        may_dip = fit.shaded or fit.surprised or step >= self._dip_due
        for probe in self._far_probes(light, here, reference, tied):
            there = probe, curve.current(light, probe)
            rise, jolt = probe * there[1] - power, _JOLT * rating * (probe / target - 1.0) ** 2
            margin = 2.0 * sqrt(fit.doubt(here, there)) * (power + rise) + jolt
            if abs(rise) + margin < room and (may_dip or margin - rise < small):
                if probe < curve.best or probe == plant.min_voltage:
                    self._unseen = 0.0
                self._savings -= period * abs(rise) / max(power, 0.25 * light * target)
                self._far, self._least = probe, power + jolt - _DIP * rating
                return probe
        self._far = None
        # However wrong the slope, the power changes by no more than V dI or I dV.
        widest = min(room + SLACK * rating, small) / max(slope * light * target, current)
        probe = curve.towards(light, target, self._near_probe(light, target, slope, widest), room)
        return probe if abs(probe - target) * slope * light > _AUDIBLE * observer.noise else target

    def _far_probes(
        self, light: float, here: tuple[float, float], reference: float, tied: bool
    ) -> Iterator[float]:
        """Yield voltages (V) that are worth a probe from here (V, A), the most wanted first."""
        plant, observer, step = self._plant, self._observer, self._step
        curve, fit, power = observer.curve, observer.fit, here[0] * here[1]
        if fit.surprised:  # do the same again
            yield from [self._far] if self._far else []
            return
        if (tied or fit.shaded) and step >= self._visit_due and self._savings > 0.0:
            doubt = fit.doubt(here, (curve.best, curve.current(light, curve.best)))
            enough = (2.0 * _RESERVE if fit.shaded else _RESERVE) if tied else _ASTRAY
            if doubt > max(enough, 2.0 * observer.roughness):
                self._visit_due = step + _REST
                yield curve.best
        wait = _LOOK_LEFT_IN_SHADE if fit.shaded else _LOOK_LEFT
        if step >= _FIRST_FAR and self._unseen > wait:
            excess = _EXCESS * plant.rated_power
            free = tied or fit.shaded or power < 0.99 * reference  # to give much less for a step
            least = 0.0 if free else power - excess
            most = inf if tied else max(reference, power) + excess
            for probe in linspace(plant.min_voltage, curve.best, 6 if free else 1, False).tolist():
                if probe < 0.98 * here[0] and least < curve.power(light, probe) < most:
                    yield probe

    def _near_probe(self, light: float, target: float, slope: float, widest: float) -> float:
        """Return a voltage beside the target, or that itself. The `slope` is -dI/dV over I_L."""
        plant, observer, link = self._plant, self._observer, self._observer.link
        size, doubt = max(self._size, _ABOVE_NOISE * sqrt(observer.roughness)), observer.slope_doubt
        again = observer.fit.surprised
        if not again and doubt < _KNOWN:
            self.due = self._step + _IDLE * self._interval
        if not again and doubt < min(_KNOWN * size / self._size, _LOST):
            return target  # or wait for a calmer sky, in which a smaller probe will do
        least = target * sqrt(link.noise) * _ABOVE_LAG * link.lag
        move = min(max(size / slope, least), _WIDEST * target, widest)
        most = _EXCESS * plant.rated_power / (slope * light * target)  # towards more power
        if target - move < plant.min_voltage:
            self._side = 1.0
        elif target + 3.0 * move > observer.curve.point(light, 0)[0]:  # open circuit
            self._side, move = -1.0, min(move, most)
        elif not again:
            self._side = 1.0 if move > most else -self._side
        return target + self._side * move
