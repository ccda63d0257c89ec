"""The signals of a run, row by row. This is what a worker runs, so it needs NumPy alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pvmprt.case import Block
from pvmprt.plant.power_table import PowerTable
from pvmprt.signals.curves import Curve

BLOCK_ROWS = 36000


@dataclass(frozen=True, eq=False)
class RegulatedReference:
    """A reference of the estimated available power, less what the regulation signal holds back."""

    signal: Curve  # in [-1, 1]
    range: float  # W
    filter_time: float  # s, of the irradiance behind the estimate


@dataclass(frozen=True, eq=False)
class SampledConditions:
    """A case's ``Conditions``."""

    start: float  # s
    record_period: float  # s
    rows: int
    irradiance: Curve  # W/m2
    temperature: Curve  # C, that the cells tend to
    thermal_lag: float  # s
    max_power: PowerTable
    reference: Curve | RegulatedReference  # W
    reference_limit: float  # W
    q_ref: Curve  # var
    grid_voltage: Curve  # pu
    grid_frequency: Curve  # Hz

    def blocks(self, size: int = BLOCK_ROWS) -> Iterator[Block]:
        """Yield the run's rows in order, ``size`` at a time."""
        reference = self.reference
        filter_time = 0.0 if isinstance(reference, Curve) else reference.filter_time
        filtered_irradiance = self.irradiance.lagged(filter_time)
        cell_temperature = self.temperature.lagged(self.thermal_lag)
        for first in range(0, self.rows, size):
            time = self.start + np.arange(first, min(first + size, self.rows)) * self.record_period
            irradiance, temperature = self.irradiance(time), cell_temperature(time)
            block = {
                "time": time,
                "irradiance": irradiance,
                "cell_temperature": temperature,
                "available": self.max_power(irradiance, temperature),
                "q_ref": self.q_ref(time),
                "grid_voltage": self.grid_voltage(time),
                "grid_frequency": self.grid_frequency(time),
            }
            if isinstance(reference, Curve):
                wanted = reference(time)
            else:
                signal = block["regulation"] = reference.signal(time)
                estimate = self.max_power(filtered_irradiance(time), temperature)
                held_back = reference.range * (1 - signal) / 2
                wanted = np.minimum(estimate, self.reference_limit) - held_back
            block["reference"] = wanted.clip(0.0, self.reference_limit)
            yield block
