"""The signals of a run, row by row. A worker needs NumPy alone to read them."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pvmprt.case import Block, Floats
from pvmprt.orders import Reserve
from pvmprt.plant.array import Array
from pvmprt.plant.power_table import PowerTable
from pvmprt.plant.zoned_array import POINTS, ZonedArray
from pvmprt.signals.curves import Curve, lag

BLOCK_ROWS = 36000
CELL_TEMPERATURES = (-60.0, 120.0)  # C, the lowest and highest


@dataclass(frozen=True, eq=False)
class RegulatedReference:
    """A reference of the estimated available power, less what the regulation signal holds back."""

    signal: Curve  # in [-1, 1]
    reserve: Reserve
    filter_time: float  # s, of the irradiance behind the estimate


@dataclass(frozen=True, eq=False)
class IrradianceSensor:
    """What the data sheet says of the sensor's reading. It knows nothing of shade or ageing."""

    gain: float
    max_power: PowerTable
    column: str  # of the light in which it stands

    def __call__(self, rows: Block) -> Floats:
        return self.max_power(self.gain * rows[self.column], rows["cell_temperature"])


@dataclass(frozen=True, eq=False)
class SampledConditions:
    """A case's ``Conditions``."""

    start: float  # s
    record_period: float  # s
    rows: int
    irradiance: Curve  # W/m2
    temperature: Curve  # C, that the cells tend to
    thermal_lag: float  # s
    heating: Curve | None  # K for each W/m2, where the temperature follows from the weather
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
        reference, lights = self.reference, {"irradiance": self.irradiance, **self.zones}
        filtered = self._filtered()
        cell_temperature = self.temperature.lagged(self.thermal_lag)

        def read(first: int, stop: int) -> Block:
            time = self.start + np.arange(first, stop) * self.record_period
            weather = {column: curve(time) for column, curve in lights.items()}
            weather["cell_temperature"] = cell_temperature(time)
            available = self._available(weather, self.max_power)
            if isinstance(reference, Curve):
                orders = {"reference": reference(time).clip(0.0, self.reference_limit)}
            else:
                signal, estimate = reference.signal(time), available
                if filtered:
                    smooth = weather | {column: curve(time) for column, curve in filtered.items()}
                    estimate = self._available(smooth, self.max_power, POINTS // 2)
                orders = {"reference": self._regulated(estimate, signal), "regulation": signal}
            return {
                "time": time,
                **weather,
                "available": available,
                **orders,
                "q_ref": self.q_ref(time),
                "grid_voltage": self.grid_voltage(time),
                "grid_frequency": self.grid_frequency(time),
                **{column: curve(time) for column, curve in self.inputs.items()},
            }

        return read

    def moving(self) -> dict[str, Curve]:
        """Return the signals of the grid and of the FMU's other inputs that are not constant."""
        grid = {name: getattr(self, name) for name in ("q_ref", "grid_voltage", "grid_frequency")}
        signals = {**grid, **self.inputs}.items()
        return {name: s for name, s in signals if isinstance(s, Curve) and np.ptp(s.values)}

    def follower(self) -> Callable[[Block, Collection[str], dict[str, float]], Block]:
        table = self.max_power if self.zones else self.array.power_table(*CELL_TEMPERATURES)
        reference, filtered, period = self.reference, self._filtered(), self.record_period
        cells = self.temperature.lagged(self.thermal_lag)

        def follow(rows: Block, given: Collection[str], lags: dict[str, float]) -> Block:
            time, found = rows["time"], {}
            if self.heating and "cell_temperature" not in given:
                more = self.heating(time) * (rows["irradiance"] - self.irradiance(time))
                warmer = lag(more, lags.get("cell_temperature", 0.0), period, self.thermal_lag)
                lags["cell_temperature"] = warmer[-1]
                found["cell_temperature"] = (cells(time[1:]) + warmer).clip(*CELL_TEMPERATURES)
            weather = {name: column[1:] for name, column in rows.items()} | found
            found["available"] = estimate = self._available(weather, table)
            if isinstance(reference, Curve):
                return found
            for name, curve in filtered.items():
                start = lags[name] if name in lags else curve(time[:1])[0]
                weather[name] = lag(rows[name], start, period, reference.filter_time)
                lags[name] = weather[name][-1]
            if "reference" not in given:
                estimate = self._available(weather, table, POINTS // 2) if filtered else estimate
                found["reference"] = self._regulated(estimate, weather["regulation"])
            return found

        return follow

    def _filtered(self) -> dict[str, Callable[[Floats], Floats]]:
        """Return the lights behind a regulated reference, if it filters them."""
        if isinstance(self.reference, Curve) or not (time := self.reference.filter_time):
            return {}
        lights = {"irradiance": self.irradiance, **self.zones}
        return {name: c.lagged(time) for name, c in lights.items() if name.endswith("irradiance")}

    def _regulated(self, estimate: Floats, signal: Floats) -> Floats:
        assert isinstance(self.reference, RegulatedReference)
        most = np.minimum(estimate, self.reference_limit)
        return self.reference.reserve.leaves(most, signal).clip(0.0, self.reference_limit)

    def power_at(self, voltage: Floats, rows: Block) -> Floats:
        return voltage * self.zoned_array.current(voltage, rows)

    def _available(self, rows: Block, table: PowerTable, points: int = POINTS) -> Floats:
        if self.zones:
            return self.zoned_array.max_power(rows, points)
        return table(rows["irradiance"], rows["cell_temperature"])
