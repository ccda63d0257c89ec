"""The paper's method 3: maximum power reference tracking."""

from collections import deque
from dataclasses import dataclass
from typing import ClassVar

from pvmprt.controllers.perturb_observe import Adaptive
from pvmprt.controllers.settings import count, given_or, number, switch
from pvmprt.nameplate import Nameplate


@dataclass(kw_only=True, eq=False)
class Mprt(Adaptive):
    """Method 3: method 2 with an adaptive gain, and an accumulator against overshoot."""

    adaptive_gain: bool = switch(True)  # Algorithm 1
    c_min: float = number(0.2, high=1.0)  # the least gain, as a share of k_base
    tau_1: float | None = number(None)  # W: 10,000
    tau_2: float | None = number(None)  # W: 7,500
    power_window: int = count(4)  # N
    max_crossings: int = count(3)  # C_t,max

    use_accumulator: bool = switch(True)  # Algorithm 2
    k_acc: float = number(0.3)
    error_window: int = count(3)  # M
    reset_rate: float = number(0.5, high=1.0)  # lambda_r

    logged: ClassVar[tuple[str, ...]] = ("voltage_step", "k_tr", "accumulator", "average_power")

    def reset(self, plant: Nameplate) -> None:
        """Get ready for a new run on this plant."""
        super().reset(plant)
        self._tau_1 = given_or(self.tau_1, 10e3 * plant.power_scale)
        self._tau_2 = given_or(self.tau_2, 7.5e3 * plant.power_scale)
        self._crossings = 0  # C_t
        self.accumulator = 0.0  # gamma, V
        self.average_power = 0.0

    def _start(self, power: float, reference: float) -> None:
        super()._start(power, reference)
        self._power_before_last = power
        self._powers = deque([power] * self.power_window, int(self.power_window))
        self._errors = deque([abs(power - reference)] * self.error_window, int(self.error_window))

    def _step_size(self, power: float, reference: float) -> float:
        error = abs(power - reference)
        self._powers.append(power)
        if self.adaptive_gain:
            self._adjust_gain(power, reference)
        else:
            self.average_power = sum(self._powers) / self.power_window  # for the log alone
        step = self._proportional_step(error)
        if self.use_accumulator:
            step = self._suppress_overshoot(step, power, reference, error)
        self._errors.append(error)
        self._power_before_last = self._last_power
        return self._limited(step)

    def _adjust_gain(self, power: float, reference: float) -> None:
        """Algorithm 1: lower K_tr while the array circles a maximum below the reference."""
        average = self.average_power = sum(self._powers) / self.power_window  # (9)
        if (power - average) * (self._last_power - average) > 0.0:
            self._crossings = 0
        else:
            self._crossings += 1
        if power > reference - self._tau_1 or abs(power - average) > self._tau_2:
            self.k_tr = self._k_base
        elif self._crossings >= self.max_crossings:
            share = average / reference if reference > 0.0 else 1.0
            self.k_tr = self._k_base * max(self.c_min, share * share)  # (10)
        # Otherwise K_tr keeps its value.

    def _suppress_overshoot(
        self, step: float, power: float, reference: float, error: float
    ) -> float:
        """Algorithm 2: store steps while the power climbs, and add them once it overshoots."""
        error_trend = (error - self._errors[0]) / self.error_window  # (11): the sum telescopes
        if error_trend > 0.0 and power > reference:
            step += self.accumulator
        elif power > self._last_power > self._power_before_last:
            self.accumulator += self.k_acc * self._k_base * error  # (12)
        else:
            self.accumulator *= self.reset_rate
        return step
