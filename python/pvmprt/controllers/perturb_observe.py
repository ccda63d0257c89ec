"""Curtailment by perturb and observe, and the paper's methods 1 and 2."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from pvmprt.controllers.settings import (
    CheckedSettings,
    faint_current,
    given_or,
    number,
    positive,
    switch,
)
from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Nameplate

# V on the paper's plant. A dc link this far from its reference is held there by a limit.
_FOLLOWING_ERROR = 12.0


@dataclass(kw_only=True, eq=False)
class PerturbAndObserve(CheckedSettings, ABC):
    """The paper's flowchart (its Figure 2). The methods differ only in the size of a step.

    A setting left at None takes the paper's value, scaled to the plant.
    """

    min_step: float | None = positive(None)  # V, the step in the steady state: 0.3
    steady_band: float | None = number(None)  # W of error that count as steady: 5,000
    measured_direction: bool = switch(True)  # observe the measured move, not the one asked for
    dark_current: float | None = number(None)  # A that may be the sensor's offset and noise

    holds_in_faults: ClassVar[bool] = True
    logged: ClassVar[tuple[str, ...]] = ("voltage_step",)

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""
        self.check_settings()
        self._min_step = given_or(self.min_step, 0.3 * plant.voltage_scale)
        self._steady_band = given_or(self.steady_band, 5e3 * plant.power_scale)
        self._dark_current = given_or(self.dark_current, faint_current(plant))
        self._following_error = _FOLLOWING_ERROR * plant.voltage_scale
        self._min_voltage, self._max_voltage = plant.min_voltage, plant.max_voltage
        self._targets: tuple[float, ...] = ()  # the last three, as a reading may be late
        self._lit_voltage = plant.max_voltage  # the last at which a current surely flowed
        self._direction = -1.0  # right of the maximum power point, more power lies below
        self._last_power = 0.0
        self._last_voltage: float | None = None  # None where the last move says nothing
        self.voltage_step = 0.0

    def step(self, voltage: float, current: float, reference: float) -> float:
        """Return the next voltage reference (V), from volts, amperes and the reference (W)."""
        power = voltage * current
        targets, slack = self._targets, self._following_error
        if not targets:
            self._start(power, reference)
        if not targets or not min(targets) - slack <= voltage <= max(targets) + slack:
            targets = (voltage,)  # do not wind up against the inverter's current limit
        target = targets[-1]
        if current > self._dark_current:
            self._lit_voltage = voltage

        if power > reference:
            self._direction = 1.0  # curtail on the right of the maximum power point
        elif current <= self._dark_current:
            self._direction = -1.0  # open circuit or night: there is nothing to observe
            if reference > self._dark_current * voltage:  # an offset may have led it far up
                target = min(target, self._lit_voltage + slack)
        else:
            if self.measured_direction and self._last_voltage is not None:
                self._direction = 1.0 if voltage > self._last_voltage else -1.0
            if power < self._last_power:
                self._direction = -self._direction

        self.voltage_step = self._step_size(power, reference)
        self._last_power, self._last_voltage = power, voltage
        if current > 0.0 or reference > 0.0:  # else no power is asked for, and none flows
            target += self._direction * self.voltage_step

        # Turn round at a limit, or a rising sun would look like a reason to stay there.
        if target < self._min_voltage:
            target, self._direction, self._last_voltage = self._min_voltage, 1.0, None
        elif target > self._max_voltage:
            target, self._direction, self._last_voltage = self._max_voltage, -1.0, None
        self._targets = (*targets[-2:], target)
        return target

    def _start(self, power: float, reference: float) -> None:
        """Take the plant to have been at rest before the first sample."""
        self._last_power = power

    @abstractmethod
    def _step_size(self, power: float, reference: float) -> float:
        """Return V_step (V)."""


@dataclass(kw_only=True, eq=False)
class Fixed(PerturbAndObserve):
    """Method 1: one step size in the steady state, and another in transients."""

    transient_step: float | None = positive(None)  # V: 4

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""
        super().reset(plant)
        self._transient_step = given_or(self.transient_step, 4.0 * plant.voltage_scale)

    def _step_size(self, power: float, reference: float) -> float:
        steady = abs(power - reference) <= self._steady_band
        return self._min_step if steady else self._transient_step


@dataclass(kw_only=True, eq=False)
class Adaptive(PerturbAndObserve):
    """Method 2: in transients, the step is proportional to the power error."""

    k_base: float | None = positive(None)  # V/W: 0.00006
    max_step: float | None = positive(None)  # V: 12

    logged: ClassVar[tuple[str, ...]] = ("voltage_step", "k_tr")

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""
        super().reset(plant)
        self._k_base = given_or(self.k_base, 6e-5 * plant.voltage_scale / plant.power_scale)
        self._max_step = given_or(self.max_step, 12.0 * plant.voltage_scale)
        _check_order(self._min_step, self._max_step)
        self.k_tr = self._k_base

    def check_settings(self) -> None:
        """Raise ScenarioError for a setting that is out of its range."""
        super().check_settings()
        if self.min_step is not None and self.max_step is not None:
            _check_order(self.min_step, self.max_step)

    def _step_size(self, power: float, reference: float) -> float:
        return self._limited(self._proportional_step(abs(power - reference)))

    def _proportional_step(self, error: float) -> float:
        return self._min_step if error <= self._steady_band else self.k_tr * error  # (8)

    def _limited(self, step: float) -> float:
        if step < self._min_step:
            return self._min_step
        return step if step < self._max_step else self._max_step


def _check_order(min_step: float, max_step: float) -> None:
    if min_step > max_step:
        raise ScenarioError(
            f"the setting min_step ({min_step:g} V) must not be above max_step ({max_step:g} V)"
        )
