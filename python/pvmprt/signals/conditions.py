"""The signals of a run, row by row. A worker needs NumPy alone to read them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pvmprt.case import Block, Floats
from pvmprt.plant.array import Array
from pvmprt.plant.power_table import PowerTable
from pvmprt.plant.zoned_array import POINTS, ZonedArray
from pvmprt.signals.curves import Curve

BLOCK_ROWS = 36000
CELL_TEMPERATURES = (-60.0, 120.0)  # C, the lowest and highest


@dataclass(frozen=True, eq=False)
class RegulatedReference:
    """A reference of the estimated available power, less what the regulation signal holds back."""

    signal: Curve  # in [-1, 1]
    range: float  # W
    filter_time: float  # s, of the irradiance behind the estimate
    share: float = 0.0  # of the estimate, which adds to the range


@dataclass(frozen=True, eq=False)
class IrradianceSensor:
    """What the data sheet says of the sensor's reading. It knows nothing of shade or ageing."""

    gain: float
    max_power: PowerTable

    def __call__(self, rows: Block) -> Floats:
        return self.max_power(self.gain * rows["irradiance"], rows["cell_temperature"])


@dataclass(frozen=True, eq=False)
class SampledConditions:
    """A case's ``Conditions``."""

    start: float  # s
    record_period: float  # s
    rows: int
    irradiance: Curve  # W/m2
    temperature: Curve  # C, that the cells tend to
    thermal_lag: float  # s
    array: Array  # the true one, in even light and with one diode
    max_power: PowerTable  # of that array
    zoned_array: ZonedArray  # the true one, whole
    zones: Mapping[str, Curve]  # the columns of its light, if it has zones
    reference: Curve | RegulatedReference  # W
    reference_limit: float  # W
    q_ref: Curve  # var
    grid_voltage: Curve  # pu
    grid_frequency: Curve  # Hz
    inputs: Mapping[str, Callable[[Floats], Floats]]  # the FMU's other inputs, by column

    def blocks(self, size: int = BLOCK_ROWS) -> Iterator[Block]:
        """Yield the run's rows in order, ``size`` at a time."""
        read = self.reader()
        for first in range(0, self.rows, size):
            yield read(first, min(first + size, self.rows))

    def reader(self) -> Callable[[int, int], Block]:
        reference = self.reference
        filter_time = 0.0 if isinstance(reference, Curve) else reference.filter_time
        lights = {"irradiance": self.irradiance, **self.zones}
        filtered = {n: c.lagged(filter_time) for n, c in lights.items() if n.endswith("irradiance")}
        cell_temperature = self.temperature.lagged(self.thermal_lag)

        def read(first: int, stop: int) -> Block:
            time = self.start + np.arange(first, stop) * self.record_period
            weather = {column: curve(time) for column, curve in lights.items()}
            weather["cell_temperature"] = cell_temperature(time)
            available = self._available(weather, self.max_power)
            if isinstance(reference, Curve):
                wanted, regulation = reference(time), {}
            else:
                signal = reference.signal(time)
                estimate = available
                if filter_time:
                    smooth = weather | {column: curve(time) for column, curve in filtered.items()}
                    estimate = self._available(smooth, self.max_power, POINTS // 2)
                most = np.minimum(estimate, self.reference_limit)
                wanted = most - (reference.range + reference.share * most) * (1 - signal) / 2
                regulation = {"regulation": signal}
            return {
                "time": time,
                **weather,
                "available": available,
                "reference": wanted.clip(0.0, self.reference_limit),
                **regulation,
                "q_ref": self.q_ref(time),
                "grid_voltage": self.grid_voltage(time),
                "grid_frequency": self.grid_frequency(time),
                **{column: curve(time) for column, curve in self.inputs.items()},
            }

        return read

    def available_in_any_weather(self) -> Callable[[Block], Floats]:
        table = self.max_power if self.zones else self.array.power_table(*CELL_TEMPERATURES)
        return lambda rows: self._available(rows, table)

    def departure(self, records: Block) -> Floats:
        return records["ppv"] - records["vdc"] * self.zoned_array.current(records["vdc"], records)

    def _available(self, rows: Block, table: PowerTable, points: int = POINTS) -> Floats:
        if self.zones:
            return self.zoned_array.max_power(rows, points)
        return table(rows["irradiance"], rows["cell_temperature"])
