"""The cells' temperature: given, or worked out from the weather with a pvlib model."""

from typing import NamedTuple

import numpy as np

from pvmprt.case import Floats
from pvmprt.errors import ScenarioError
from pvmprt.signals.curves import Curve
from pvmprt.signals.sources import Signals
from pvmprt.signals.tables import CellTemperature, Temperature

DEFAULT_CELL_TEMPERATURE = 45.0  # C
DEFAULT_WIND = 1.0  # m/s
_LONGEST_STRETCH = 60.0  # s, over which a model is taken as a straight line


class Cells(NamedTuple):
    temperature: Curve  # C, that they tend to
    lag: float = 0.0  # s, with which they do
    heating: Curve | None = None  # K for each W/m2, where the weather gives the temperature


def cell_temperature(table: Temperature, signals: Signals, sun: Curve) -> Cells:
    if table.air is None:
        return Cells(signals.curve("temperature.cell", DEFAULT_CELL_TEMPERATURE))
    air = signals.curve("temperature.air", np.nan)
    wind = signals.curve("temperature.wind", DEFAULT_WIND)
    if table.model == "pvsyst" and table.wind is not None:
        signals.warnings.append(
            "temperature.wind: it has no effect, as the pvsyst model of an open rack has no term "
            "for wind. The models faiman and sapm have one"
        )
    start, stop = signals.window.start, signals.window.stop
    knots = [np.arange(start, stop, _LONGEST_STRETCH), np.array([stop])]
    for curve in (sun, air, wind):
        # A step needs a sample on each side.
        knots += [curve.times, curve.times - 1e-3] if curve.hold else [curve.times]
    times = np.unique(np.concatenate(knots).clip(start, stop))
    steady = _steady_temperature(table.model, sun(times), air(times), wind(times))
    highest = CellTemperature.limits[1]
    if steady.max() > highest:
        raise ScenarioError(
            f"temperature: this weather heats the cells to {steady.max():.0f} C, and the limit is "
            f"{highest:g} C. Check temperature.air and temperature.wind"
        )
    origin = f"pvlib's {table.model} model, with a lag of {table.lag:g} s"
    signals.sources.append({"signal": "temperature.cell", "origin": origin})
    # Each model is the air's temperature, plus a rise in proportion to the light.
    heating = _steady_temperature(table.model, np.ones(len(times)), np.zeros(1), wind(times))
    return Cells(Curve(times, steady), table.lag, Curve(times, heating))


def _steady_temperature(model: str, irradiance: Floats, air: Floats, wind: Floats) -> Floats:
    """Return the cell temperature (C) of modules on an open rack."""
    from pvlib import temperature

    if model == "faiman":
        return temperature.faiman(irradiance, air, wind)
    if model == "pvsyst":
        return temperature.pvsyst_cell(irradiance, air, wind)
    rack = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    return temperature.sapm_cell(irradiance, air, wind, **rack)
