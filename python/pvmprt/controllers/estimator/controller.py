"""Step straight to the voltage at which the estimated curve gives the reference."""

from dataclasses import dataclass
from math import inf, sqrt
from typing import ClassVar

from pvmprt.controllers.estimator.curve import COLDEST, HOTTEST, Curve
from pvmprt.controllers.estimator.fit import Fit
from pvmprt.controllers.estimator.observer import DARK, Observer
from pvmprt.controllers.estimator.voltage import VoltageFilter
from pvmprt.controllers.settings import CheckedSettings, count, number
from pvmprt.nameplate import Nameplate

_STEP = 0.05  # a change of reference that counts as a step, as a share of the available power
_OFF_COMMAND = 0.01  # a dc link this share from its command is held there by a limit
_KNOWN = 0.05**2  # the fit's doubt below which no probe is needed
_QUICK_PROBES = 3  # steps between probes while the curve is far from known
_ABOVE_NOISE, _ABOVE_CLOUDS = 5.0, 3.0  # a probe's size, in standard deviations
_LARGEST_PROBE = 4.0  # times the setting
_PROBE_POWER = 0.006  # the most that a probe may change the power, as a share of the rating
_PROBE_VOLTAGE = 0.01  # and the voltage, as a share of itself


@dataclass(kw_only=True, eq=False)
class Estimator(CheckedSettings):
    """Estimates the array's curve from its voltage and current, and inverts it."""

    initial_temperature: float = number(65.0, COLDEST, HOTTEST)  # C; too hot is the stable side
    temperature_drift: float = number(0.15, high=10.0)  # K in a second, as a random walk
    resistance_tolerance: float = number(0.25, high=1.0)  # relative; 0 trusts the data sheet
    probe_size: float = number(0.005, high=0.1)  # as a share of the photocurrent; 0 for none
    probe_interval: int = count(11)  # steps
    lead: float = number(0.75, high=2.0)  # periods by which to look ahead
    idle_share: float = number(0.002, high=0.1)  # of the photocurrent, drawn at zero reference

    logged: ClassVar[tuple[str, ...]] = (
        "available_estimate",
        "temperature_estimate",
        "resistance_estimate",
        "voltage_step",
    )

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""
        self.check_settings()
        self._plant = plant
        self._curve = Curve(plant, self.initial_temperature)
        self._fit = Fit(
            self._curve, self.temperature_drift, self.resistance_tolerance, plant.control_period
        )
        self._observer = Observer(self._curve, self._fit)
        self._voltage = VoltageFilter()
        self._command: float | None = None
        self._reference = self._reference_change = 0.0
        self._stepped = False
        self._probe = self._probe_change = 0.0  # A
        self._probe_side = 1.0
        self._since_probe = 0
        self.available_estimate = 0.0  # W
        self.temperature_estimate = self._curve.temperature  # C
        self.resistance_estimate = self._curve.resistance  # ohm, of the array
        self.voltage_step = 0.0  # V

    def step(self, voltage: float, current: float, reference: float) -> float:
        """Return the next voltage reference (V), from volts, amperes and the reference (W)."""
        plant, curve, sensor = self._plant, self._curve, self._voltage
        if current < DARK:
            current = 0.0
        command = self._command or self._start(voltage, current, reference)

        voltage = sensor.update(voltage, command)
        followed = -_OFF_COMMAND < sensor.offset < _OFF_COMMAND
        probe = self._probe_change if followed else None
        self._observer.idle = reference <= 0.0
        self._observer.update(voltage, current, sensor.variance, sensor.noise, probe, self._stepped)

        trend = self._observer.trend
        photocurrent = trend.level + self.lead * trend.rate
        if photocurrent < 0.5 * trend.level or photocurrent < DARK:
            photocurrent = max(0.5 * trend.level, DARK)
        # With no current there is nothing to see, so draw a little even at zero reference.
        power, idle_power = self._look_ahead(reference), self.idle_share * photocurrent * voltage
        if power < idle_power:
            power = idle_power
        target, diode, self.available_estimate = curve.operating_point(photocurrent, power)
        if target < plant.min_voltage:
            target = plant.min_voltage
        elif target > plant.max_voltage:
            target = plant.max_voltage

        self._probe_change, self._probe = -self._probe, 0.0
        self._since_probe += 1
        if current > 0.0 and self._probe_is_due():
            target += self._start_probe(target, photocurrent, diode)

        self.temperature_estimate, self.resistance_estimate = curve.temperature, curve.resistance
        self.voltage_step = abs(target - command)
        self._command = target
        return target

    def _start(self, voltage: float, current: float, reference: float) -> float:
        """Use that the plant starts at rest: short of its reference, it is at its maximum."""
        curve, floor = self._curve, self._plant.min_voltage
        self._reference = reference
        if 0.0 < voltage * current < 0.95 * reference and voltage > 1.01 * floor:
            while curve.temperature > COLDEST:
                photocurrent = max(curve.through(voltage, current)[0], DARK)
                if curve.operating_point(photocurrent, inf)[0] >= voltage:
                    break
                curve.set_temperature(curve.temperature - 1.0)
        return max(voltage, floor)

    def _look_ahead(self, reference: float) -> float:
        """Carry on the smaller of the reference's last two changes: a ramp, but not a step."""
        change, before = reference - self._reference, self._reference_change
        available = self.available_estimate
        least_step = _STEP * available  # a jump that stays above the available power is none
        self._stepped = abs(change) > least_step and (
            min(reference, self._reference) < available - least_step
        )
        self._reference, self._reference_change = reference, change
        if change * before <= 0.0:
            return reference
        return reference + self.lead * (change if abs(change) < abs(before) else before)

    def _probe_is_due(self) -> bool:
        if self._since_probe >= self.probe_interval:
            return self._fit.doubt > _KNOWN
        return self._since_probe >= _QUICK_PROBES and self._observer.lost

    def _start_probe(self, voltage: float, photocurrent: float, diode: float) -> float:
        """Return a change of voltage (V), for one step, that shows the curve's slope."""
        plant, curve = self._plant, self._curve
        current = photocurrent - diode
        resistance = curve.resistance + 1.0 / curve.conductance(photocurrent, diode)  # -dV/dI
        size = max(
            max(self.probe_size, _ABOVE_NOISE * sqrt(self._voltage.noise)) * photocurrent,
            _ABOVE_CLOUDS * sqrt(self._observer.trend.roughness),
        )
        size = min(
            size,
            _LARGEST_PROBE * self.probe_size * photocurrent,
            _PROBE_POWER * plant.rated_power / max(voltage - current * resistance, 1.0),  # dP/dI
            _PROBE_VOLTAGE * voltage / resistance,
        )
        if voltage - size * resistance < plant.min_voltage:
            self._probe_side = -1.0
        elif current < 3.0 * size or voltage + size * resistance > plant.max_voltage:
            self._probe_side = 1.0
        else:
            self._probe_side = -self._probe_side
        self._since_probe = 0
        self._probe = self._probe_side * size
        self._probe_change += self._probe
        return -self._probe * resistance
