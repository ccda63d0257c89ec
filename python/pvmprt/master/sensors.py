"""The way from the plant to its controller and back: noise, sensor errors and delays."""

import random
from collections import deque
from typing import Any

import numpy as np

from pvmprt.case import Case, Sensing, Sensor
from pvmprt.master.stretch import Stretch


class Sensors:
    """What a run's controller sees does not depend on how the run is cut into stretches."""

    def __init__(self, case: Case) -> None:
        sensing = case.sensing
        self._every = case.rows_a_period
        self._draws = round(
            case.nameplate.control_period / (case.noise_period or case.record_period)
        )  # in a control period
        self._sigma = 10 ** (-case.noise_db / 20)
        self._noise = np.random.default_rng(case.seed)
        self._channels = [
            _Channel(sensor, self._every, f"{name} {case.seed}")
            for name, sensor in (("voltage", sensing.voltage), ("current", sensing.current))
            if (sensing.voltage, sensing.current) != (Sensing.voltage, Sensing.current)
        ]
        self._commands = deque([case.initial_voltage] * sensing.command_delay)

    def use(self, stretch: Stretch) -> None:
        """Draw the paper's noise, which is a share of each value, for the next stretch."""
        self._stretch = stretch
        known = 1 if stretch.first else 0  # a first row that was the last one before
        draws = np.zeros((stretch.last * self._draws // self._every + 1, 2))
        self._noise.standard_normal(out=draws[known:])
        self._gains = (1 + self._sigma * draws[:: self._draws]).ravel().tolist()

    def measure(self, row: int) -> tuple[float, float]:
        """Return the array's voltage (V) and current (A) as the controller sees them at a row."""
        cells, gains, at = self._stretch.cells, self._gains, row // self._every * 2
        if not self._channels:
            return cells["vdc"][row] * gains[at], cells["ipv"][row] * gains[at + 1]
        voltage, current = self._channels
        return (
            voltage.read(cells["vdc"], row, gains[at]),
            current.read(cells["ipv"], row, gains[at + 1]),
        )

    def deliver(self, command: float) -> float:
        """Take this period's command, and return the one that reaches the plant now."""
        if not self._commands:
            return command
        self._commands.append(command)
        return self._commands.popleft()


class _Channel:
    def __init__(self, sensor: Sensor, every: int, seed: str) -> None:
        self._sensor, self._random = sensor, random.Random(seed)
        periods, self._rows_late = divmod(sensor.delay, every)
        self._readings: deque[float] = deque(maxlen=periods + 1)

    def read(self, column: Any, row: int, gain: float) -> float:
        sensor = self._sensor
        value = column[max(row - self._rows_late, 0)] * gain * sensor.gain + sensor.offset
        if sensor.noise:
            value += self._random.gauss(0.0, sensor.noise)
        if sensor.step:
            value = round(value / sensor.step) * sensor.step
        if sensor.range:
            value = min(max(value, 0.0), sensor.range)
        self._readings.append(value)
        return self._readings[0]
