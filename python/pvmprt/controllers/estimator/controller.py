"""Step straight to the voltage at which the estimated curve gives the reference."""

from dataclasses import dataclass
from math import copysign, inf
from typing import ClassVar

from pvmprt.controllers.estimator.curve import COLDEST, HOTTEST, Curve
from pvmprt.controllers.estimator.fit import Fit
from pvmprt.controllers.estimator.observer import DARK, Observer
from pvmprt.controllers.estimator.pace import SLACK, Pace
from pvmprt.controllers.estimator.probes import Probes
from pvmprt.controllers.estimator.sensing import DELAYS, Ammeter, Link
from pvmprt.controllers.settings import CheckedSettings, count, number
from pvmprt.nameplate import Nameplate

_STEP = 0.05  # of the rating: a change of the reference that counts as a step
_DARK_NOISE, _IDLE_NOISE = 2.5, 4.0  # in standard deviations of a reading of no current
_FIRST_LIGHT = 1.1  # suns, the most that the first sample is taken to mean
_STRIDE = 0.02  # of the voltage: a step beyond open circuit, where the grid charges the link
_NIGHT = 30.0  # C, the most that cells are taken to keep in the dark


@dataclass(kw_only=True, eq=False)
class Estimator(CheckedSettings):
    """Estimates the array's curve from its voltage and current, and inverts it."""

    initial_temperature: float = number(65.0, COLDEST, HOTTEST)  # C; too hot is the stable side
    temperature_drift: float = number(0.1, high=10.0)  # K in a second, as a random walk
    resistance_tolerance: float = number(0.25, high=1.0)  # relative; 0 trusts the data sheet
    probe_size: float = number(0.0075, high=0.1)  # as a share of the photocurrent; 0 for none
    probe_interval: int = count(11)  # steps
    lead: float = number(0.75, high=2.0)  # periods by which to look ahead
    idle_share: float = number(0.002, high=0.1)  # of the photocurrent, drawn at zero reference

    holds_in_faults: ClassVar[bool] = True
    logged: ClassVar[tuple[str, ...]] = (
        "available_estimate",
        "temperature_estimate",
        "resistance_estimate",
        "voltage_step",
    )

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""
        self.check_settings()
        self._plant, self._curve = plant, Curve(plant, self.initial_temperature)
        self._ammeter, self._limit = Ammeter(plant), inf
        self._faint_power = self._ammeter.faint * plant.mpp_voltage
        self._steps, self._probed = 0, -len(DELAYS)  # so far, and that of the last probe
        self._reference_change = self._estimate_change = self._estimate_bend = 0.0
        self._tied = 0.0  # the share of late steps in which the reference followed the estimate
        self.available_estimate = 0.0  # W
        self.temperature_estimate = self._curve.temperature  # C
        self.resistance_estimate = self._curve.resistance  # ohm, of the array
        self.voltage_step = 0.0  # V

    def limit_probes(self, step: float) -> None:
        """From now on, move the power unasked by at most this much (W) in a control period."""
        self._limit = step

    def step(self, voltage: float, current: float, reference: float) -> float:
        """Return the next voltage reference (V), from volts, amperes and the reference (W)."""
        if not self._steps:
            self._start(voltage, max(current, 0.0), reference)
        self._steps = step = self._steps + 1
        plant, curve, link, ammeter = self._plant, self._curve, self._link, self._ammeter
        observer, last = self._observer, link.commands[0]

        if link.rescaled:
            observer.lit = 0  # this sample cannot be compared with the last
        voltage = link.read(voltage, current)
        if current < ammeter.faint and self._checks_zero(voltage, current, reference):
            observer.lit = 0
            return self._send((1.0 + _STRIDE) * last)
        current -= ammeter.zero
        if current < DARK + _DARK_NOISE * ammeter.noise:
            current = 0.0
        probed = step == self._probed + link.delay + 1
        observer.update(voltage, current, probed, reference < self._faint_power)
        self._probes.see(step, voltage * current, probed)

        light = max(observer.trend.forecast(self.lead + link.delay, link.knows_delay), DARK)
        # Nothing tells late commands from late readings, and only those make the reference old.
        power = self._look_ahead(reference, self.lead + 0.5 * link.delay)
        # With no current there is nothing to see, so draw a little even at zero reference.
        idle_power = (self.idle_share * light + _IDLE_NOISE * ammeter.noise) * voltage
        scale = 0.5 + 0.5 * link.gain  # our voltage sensor and the inverter's count alike
        power = max(power, idle_power) / scale
        target, available = curve.operating_point(light, power)
        change = scale * available - self.available_estimate
        self._estimate_bend, self._estimate_change = change - self._estimate_change, change
        self.available_estimate = scale * available

        if step <= len(DELAYS) + 1 and link.variance:  # off its command: wait for the sensor's gain
            observer.lit = 0
            return self._send(last)
        if not observer.lit and last > (1.0 + _STRIDE) * curve.point(light, 0)[0]:
            target = max(target, (1.0 - _STRIDE) * last)
        target = self._pace.walk(light, target, power, self._limit, self._reference_change)
        if available < self._faint_power:
            if curve.temperature > _NIGHT + 1.0 and voltage < link.clear:
                observer.fit.warm(_NIGHT - curve.temperature)
                observer.lit = 0
        elif step >= self._probes.due and observer.lit > 3 and link.following:
            room = max(self._spare, SLACK * plant.rated_power) if self._limit else 0.0
            probe = self._probes.plan(step, light, target, reference, self._tied > 0.5, room)
            if probe != target:
                target, self._probed = probe, step
        self.temperature_estimate, self.resistance_estimate = curve.temperature, curve.resistance
        return self._send(target)

    def _send(self, target: float) -> float:
        target = min(max(target, self._plant.min_voltage), self._plant.max_voltage)
        self.voltage_step = abs(target - self._link.commands[0])
        self._link.send(target, self._probed == self._steps)
        return target

    def _start(self, voltage: float, current: float, reference: float) -> None:
        plant, curve = self._plant, self._curve
        fit = Fit(curve, self.temperature_drift, self.resistance_tolerance)
        self._link = Link(plant, voltage, current)
        self._observer = Observer(curve, fit, self._link, plant.control_period)
        self._probes = Probes(plant, self._observer, self.probe_size, self.probe_interval)
        self._pace = Pace(self._observer, plant.rated_power)
        self._reference = reference
        self._observer.cool(voltage, current, _FIRST_LIGHT)
        self._observer.trend.restart(curve.light(voltage, current), 0.0)

    def _checks_zero(self, voltage: float, current: float, reference: float) -> bool:
        """Tell whether to go to open circuit to see the sensor's zero, as little would be lost."""
        most = min(self._faint_power, self._limit + 2.0 * SLACK * self._plant.rated_power)
        cheap = min(reference, self.available_estimate) < most
        return cheap and self._ammeter.wants_open_circuit(self._steps, voltage, current)

    def _look_ahead(self, reference: float, steps: float) -> float:
        """Carry on the smaller of the reference's last two changes: a ramp, but not a step.

        Also notice if it bends whenever the estimate does, as it will with a reserve.
        """
        change, before = reference - self._reference, self._reference_change
        self._reference, self._reference_change = reference, change
        self._spare = max(self._limit - abs(change), 0.0)  # W of the limit that a ramp leaves over
        if abs(change) > _STEP * self._plant.rated_power:  # which teaches more than a probe
            self._probes.due = max(self._probes.due, self._steps + self.probe_interval + 4)
        bend = (change - before) * self.available_estimate
        tied = abs(bend - self._estimate_bend * reference) < 0.3 * abs(bend)
        self._tied += 0.03 * (tied - self._tied)
        if change * before <= 0.0:
            return reference
        return reference + copysign(min(steps * min(abs(change), abs(before)), self._spare), change)
