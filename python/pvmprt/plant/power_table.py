"""The array's maximum power in any weather. A worker uses it, so it needs NumPy alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pvmprt.case import Floats

# Evenly spaced in the logarithm, in which power over irradiance is nearly a straight line.
TABLE_IRRADIANCES = np.geomspace(0.01, 3000.0, 512)  # W/m2
TABLE_TEMPERATURE_STEP = 1.0  # K
_LOG_STEP = np.log(TABLE_IRRADIANCES[1] / TABLE_IRRADIANCES[0])


@dataclass(frozen=True, eq=False)
class PowerTable:
    """The array's maximum power, interpolated."""

    coldest: float  # C, of the first row
    yields: Floats  # W per W/m2: a row per temperature, a column per TABLE_IRRADIANCES

    def __call__(self, irradiance: Floats, temperature: Floats) -> Floats:
        """Return the power (W) at these irradiances (W/m2) and cell temperatures (C)."""
        if irradiance.ndim == 1 and irradiance.shape == temperature.shape and len(irradiance) < 5:
            # A control period's rows, on which NumPy's calls would cost as much as the plant.
            return np.array(list(map(self._power, irradiance.tolist(), temperature.tolist())))
        return self._power(irradiance, temperature)

    def _power(self, irradiance: Any, temperature: Any) -> Any:
        """Take floats, or arrays of them."""
        rows, columns = self.yields.shape
        ratio = np.maximum(irradiance / TABLE_IRRADIANCES[0], 1.0)
        index, right = _split(np.log(ratio) / _LOG_STEP, columns)
        flat = self.yields.ravel()

        def along_row(index: Any) -> Any:
            left = flat[index]
            return left + right * (flat[index + 1] - left)

        if rows == 1:
            return irradiance * along_row(index)
        row, warmer = _split((temperature - self.coldest) / TABLE_TEMPERATURE_STEP, rows)
        index += row * columns
        colder = along_row(index)
        return irradiance * (colder + warmer * (along_row(index + columns) - colder))


def _split(position: Any, size: int) -> tuple[Any, Any]:
    """Return the interval of a grid that holds each position, and how far along it that is."""
    if isinstance(position, float):
        whole = min(max(int(position), 0), size - 2)
        return whole, position - whole
    index = position.astype(np.intp).clip(0, size - 2)
    return index, position - index
