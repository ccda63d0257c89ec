"""The rules that turn an operator's orders into a power, for the plant and its judge alike."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pvmprt.shipped import DEFAULTS

_ITERATIONS = 3  # of the voltage at the current limit
_LOSS_TIME = 1.0  # s, over which the losses are averaged
_MOST_LOSS = 0.1  # of the rating. A fault makes the difference far larger for a moment.
_RAMP_HEADROOM = 0.02  # of the rating, by which a ramp may run ahead of what the array can give


@dataclass(frozen=True)
class Reserve:
    """Power that is held back. A regulation signal moves the plant inside it.

    The methods take floats, or arrays of them.
    """

    power: float = 0.0  # W
    share: float = 0.0  # of the most that the plant can give

    def size(self, most: Any) -> Any:
        """In W, where the plant can give ``most``."""
        return self.power + self.share * most

    def leaves(self, most: Any, signal: Any = -1.0) -> Any:
        """Return the power (W) to give: all at a signal of 1, and least at -1."""
        return most - self.size(most) * (1 - signal) / 2


@dataclass(frozen=True)
class Droop:
    """Real power from the frequency. The defaults are those of IEEE 1547."""

    enabled: bool = False
    on_schedule: bool = False  # it adds to the moving schedule, and not to the power before
    nominal: float = DEFAULTS["nominalFrequency"]  # Hz
    over_dead_band: float = DEFAULTS["gridCode.droop.overDeadBand"]  # Hz
    under_dead_band: float = DEFAULTS["gridCode.droop.underDeadBand"]
    over_droop: float = DEFAULTS["gridCode.droop.overDroop"]
    under_droop: float = DEFAULTS["gridCode.droop.underDroop"]
    response_time: float = DEFAULTS["gridCode.droop.responseTime"]  # s, to 90%

    def change(self, frequency: float) -> float:
        """Return the change of power that a frequency (Hz) calls for, over the rating."""
        if (beyond := frequency - (self.nominal + self.over_dead_band)) > 0:
            return -beyond / (self.nominal * self.over_droop)
        if (beyond := (self.nominal - self.under_dead_band) - frequency) > 0:
            return beyond / (self.nominal * self.under_droop)
        return 0.0


@dataclass(frozen=True)
class Line:
    """The resistance between the array and the meter, whose loss grows with the power squared."""

    resistance: float = 0.0  # per unit, over the rating in W

    def net(self, power: Any) -> Any:
        """Return what is left (W) of the array's power."""
        return 2 * power / (1 + (1 + 4 * self.resistance * power) ** 0.5)

    def gross(self, power: Any) -> Any:
        """Return the array's power (W) that leaves this much."""
        return power + self.resistance * power * power


@dataclass(frozen=True)
class Capability:
    """What the inverter's current limit lets through. All but the rating is per unit."""

    rating: float  # VA
    current: float
    reactive_first: bool  # or else reactive power gives way at the limit
    leakage: float  # the transformer's reactance
    series_resistance: float  # of the filter and the transformer together
    series_reactance: float
    core_loss: float  # the transformer's conductance and susceptance at the meter
    magnetizing: float
    grid_resistance: float
    grid_reactance: float

    def most(self, voltage: Any, real: Any, reactive: Any) -> Any:
        """Return the real power (W) at the limit, from the meter's voltage (pu), W and var now.

        The grid's source is taken to stay as it is, while the meter's voltage moves.
        """
        grid, voltage = complex(self.grid_resistance, self.grid_reactance), voltage.clip(0.01)
        source = abs(voltage - grid * (real - 1j * reactive) / self.rating / voltage)
        for _ in range(_ITERATIONS):
            kept = reactive / self.rating + self.magnetizing * voltage**2
            kept = kept if self.reactive_first else -self.leakage * self.current**2
            lagging = (kept / voltage).clip(-self.current, self.current)
            active = np.sqrt(self.current**2 - lagging**2) - self.core_loss * voltage
            drop = grid * (active - 1j * (lagging - self.magnetizing * voltage))
            voltage = (drop.real + np.sqrt((source**2 - drop.imag**2).clip(0))).clip(0.01)
        return self.rating * voltage * active

    def modulation(self, voltage: Any, real: Any, reactive: Any) -> Any:
        """Return the dc voltage that these need, over that for the rated current at 1 pu."""
        series = complex(self.series_resistance, self.series_reactance)
        current = (real - 1j * reactive) / self.rating / voltage.clip(0.01)
        return abs(voltage + series * current) / abs(1 + series)


class Losses:
    """From the array to the meter: the line's by its law, and all others as they are measured."""

    def __init__(self, line: Line, period: float, rating: float) -> None:
        self._line, self._most = line, _MOST_LOSS * rating
        self._weight, self._next_weight = 1.0, -math.expm1(-period / _LOSS_TIME)
        self._others = 0.0  # W

    def follow(self, at_array: float, at_meter: float) -> None:
        """Take in the two powers (W), once each period."""
        others = self._line.net(max(at_array, 0.0)) - at_meter
        self._others += self._weight * (min(max(others, -self._most), self._most) - self._others)
        self._weight = self._next_weight

    def to_meter(self, power: float) -> float:
        return self._line.net(power) - self._others

    def to_array(self, power: float) -> float:
        return max(self._line.gross(power + self._others), 0.0)


class Ramp:
    """Limits how fast a power moves. It follows a cloud down, so that it also ramps back up."""

    def __init__(self, most_move: float, rating: float) -> None:
        self._most_move, self._headroom = most_move, _RAMP_HEADROOM * rating
        self._power: float | None = None

    def step(self, wanted: float, reachable: float) -> float:
        """Move by at most ``most_move`` (W) towards what is wanted."""
        before = wanted if self._power is None else self._power
        before = min(before, max(reachable, 0.0) + self._headroom)
        self._power = min(max(wanted, before - self._most_move), before + self._most_move)
        return self._power
