"""A proportional-integral power loop, on top of a maximum power point tracker."""

from dataclasses import dataclass
from typing import ClassVar

from pvmprt.controllers.settings import (
    CheckedSettings,
    faint_current,
    given_or,
    number,
    positive,
)
from pvmprt.nameplate import Nameplate

_FOLLOWING_ERROR = 0.08  # a dc link this share from its reference is held there by a limit


@dataclass(kw_only=True, eq=False)
class Pi(CheckedSettings):
    """Raises the voltage above the tracker's while there is too much power.

    When that rise is back at zero, perturb and observe takes over and looks for the maximum.
    A setting left at None takes a value that is scaled to the plant.
    """

    k_p: float | None = number(None)  # V/W: 0.00002
    k_i: float | None = positive(None)  # V/W, in each control period: 0.00006
    tracking_step: float | None = positive(None)  # V: 3

    holds_in_faults: ClassVar[bool] = True
    logged: ClassVar[tuple[str, ...]] = ("tracker_voltage",)

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""
        self.check_settings()
        scale = plant.voltage_scale / plant.power_scale
        self._k_p = given_or(self.k_p, 2e-5 * scale)
        self._k_i = given_or(self.k_i, 6e-5 * scale)
        self._step = given_or(self.tracking_step, 3.0 * plant.voltage_scale)
        self._plant, self._dark_current = plant, faint_current(plant)
        self._target: float | None = None
        self._last_voltage = self._last_power = self._last_excess = 0.0
        self._last_move = self._last_gain = 0.0
        self._resting = False
        self.tracker_voltage = max(0.9 * plant.mpp_voltage, plant.min_voltage)  # V

    def step(self, voltage: float, current: float, reference: float) -> float:
        """Return the next voltage reference (V), from volts, amperes and the reference (W)."""
        plant, target, power = self._plant, self._target, voltage * current
        excess = power - reference
        if target is None:
            target, self._last_excess = voltage, excess
            self.tracker_voltage = min(self.tracker_voltage, voltage)
        elif abs(voltage - target) > _FOLLOWING_ERROR * target:
            target = voltage

        move, gain = voltage - self._last_voltage, power - self._last_power
        if target <= self.tracker_voltage and excess < 0.0:
            # Move and rest in turn: the difference between the two is free of a ramp of light.
            self._resting = not self._resting
            if not self._resting:
                climbing = (gain - self._last_gain) * (move - self._last_move) > 0.0
                rising = climbing or target <= plant.min_voltage
                target += self._step if rising and current > self._dark_current else -self._step
            target = self.tracker_voltage = max(target, plant.min_voltage)
        else:
            # The loop's output is its only state, so to limit that is the whole anti-windup.
            target += self._k_p * (excess - self._last_excess) + self._k_i * excess
            target = max(target, self.tracker_voltage, plant.min_voltage)
        self._last_voltage, self._last_power, self._last_excess = voltage, power, excess
        self._last_move, self._last_gain = move, gain
        self._target = min(target, plant.max_voltage)
        return self._target
