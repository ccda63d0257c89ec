"""The curve of an array in uneven light. A worker uses it, so it needs NumPy alone.

The FMU solves for the current at one voltage. Scoring needs the whole curve at every record, so
this goes the other way: a junction voltage gives a string's current and voltage with no search.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from pvmprt.case import Block, Floats
from pvmprt.nameplate import Module

POINTS = 56  # on each side of the step in a string's curve; the error falls with its square
BYPASS_VOLTAGE = 1.5  # V, across a module whose three bypass diodes conduct

_CHUNK = 12000  # points worked on at a time, so that they stay in the processor's cache
_DARK = 1e-12  # suns
_T0 = 298.15  # K
_BAND_GAP, _BAND_GAP_SLOPE, _BOLTZMANN = 1.121, -0.0002677, 8.617333262e-5  # V, 1/K, V/K


class Light(NamedTuple):
    """What falls on the zones. Each has a row for each moment, and a column for each zone."""

    irradiance: Floats  # W/m2
    shaded_modules: Floats  # in each string
    shade: Floats  # the share of the light that those lose

    def is_shaded(self) -> Any:
        """Return whether any module is in the shade, at each moment."""
        return (self.shaded_modules * self.shade).any(axis=1)

    @staticmethod
    def column(zone: int, field: str) -> str:
        """Return the name in a time series. Zones count from 1."""
        return f"zone{zone}_{field}"

    @classmethod
    def columns(cls, zones: int) -> list[str]:
        """Return all the names: the first field of every zone, then the next."""
        return [cls.column(zone + 1, field) for field in cls._fields for zone in range(zones)]


@dataclass(frozen=True)
class ZonedArray:
    """Groups of strings in parallel.

    Moments are rows of a time series, with ``cell_temperature`` and the columns of ``Light``.
    In even light, ``irradiance`` stands for the latter.
    """

    module: Module
    modules_in_series: float
    strings: tuple[float, ...]  # in each zone
    window: tuple[float, float]  # V, in which the inverter works
    second_diode: float = 0.0  # A, its saturation current at 25 C

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        """Return the array that ``dataclasses.asdict`` gave these fields of."""
        own: dict[str, Any] = {key: tuple(fields[key]) for key in ("strings", "window")}
        return cls(**{**fields, **own, "module": Module(**fields["module"])})

    def max_power(self, moments: Block, points: int = POINTS) -> Floats:
        """Return the highest power (W) within the window at each moment."""
        light, temperature = self._weather(moments)
        power = np.empty(len(temperature))
        rows = max(_CHUNK // (points * len(self.strings)), 1)
        # Moments with no shade take a shorter way, whatever others they come with.
        for group in (np.flatnonzero(light.is_shaded()), np.flatnonzero(~light.is_shaded())):
            for first in range(0, len(group), rows):
                part = group[first : first + rows]
                chunk = Light(*(column[part] for column in light))
                voltages, currents = self._curves(chunk, temperature[part], points, *self.window)
                power[part] = (voltages * currents).max(axis=1)
        return np.maximum(power, 0.0)

    def curve(self, moments: Block) -> tuple[Floats, Floats]:
        """Return rising voltages (V) and their currents (A), at the first moment."""
        voltages, currents = self._curves(*self._weather(moments), 4 * POINTS, 0.0, np.inf)
        voltages, order = np.unique(voltages[0], return_index=True)
        return voltages, currents[0, order].clip(0.0)

    def current(self, voltages: Floats, moments: Block) -> Floats:
        """Return the current (A) at each moment's own voltage (V)."""
        at = voltages[:, None]
        return self._curves(*self._weather(moments), POINTS, at, at)[1][:, 0].clip(0.0)

    def voltage_for(self, power: float, moments: Block) -> float:
        """Return the highest voltage (V) in the window that gives this power (W), or the most."""
        known, currents = self.curve(moments)
        voltages = np.linspace(*self.window, 10_000)
        powers = voltages * np.interp(voltages, known, currents)
        enough = (powers >= min(power, powers.max())) & (powers > 0)
        return float(voltages[enough].max(initial=self.window[0]))

    def _weather(self, moments: Block) -> tuple[Light, Floats]:
        names, temperature = Light.columns(len(self.strings)), moments["cell_temperature"]
        if names[0] not in moments:
            even = moments["irradiance"][:, None]
            return Light(even, 0 * even, 0 * even), temperature
        table = np.array([moments[name] for name in names]).reshape(3, len(self.strings), -1)
        return Light(*table.transpose(0, 2, 1)), temperature

    def _curves(
        self, light: Light, temperature: Floats, points: int, low: Any, high: Any
    ) -> tuple[Floats, Floats]:
        """Return the array's current at every zone's voltages, in a row for each moment."""
        voltages, currents = self._string_curves(light, temperature, points)
        ends = voltages[:, :, -1].min(axis=1, keepdims=True)
        wanted = np.maximum(voltages.reshape(len(ends), -1), low, dtype=np.float64)
        wanted = np.minimum(wanted, np.minimum(ends, high))
        # Laid end to end, all rows take one interpolation. These shifts round every row alike.
        shifts = 2.0**32 + 2.0**19 * np.arange(len(ends))[:, None]
        places = wanted + shifts
        total = np.zeros_like(wanted)
        for zone, strings in enumerate(self.strings):
            known = (voltages[:, zone] + shifts).ravel()
            total += np.interp(places, known, strings * currents[:, zone].ravel())
        return wanted, total

    def _string_curves(
        self, light: Light, temperature: Floats, points: int
    ) -> tuple[Floats, Floats]:
        """Return voltages and currents by moment, zone and point, up to open circuit or more."""
        module = _WarmModule(self.module, self.second_diode, temperature[:, None])
        resistance = self.module.series_resistance
        irradiance, count, shade = map(_single, light)
        sun = np.maximum(irradiance / 1000, _DARK)
        # A bypass diode spans a third of a module. Less than that is a third in lighter shade.
        dim, count = sun * (1 - shade * np.minimum(3 * count, 1)), np.maximum(count, 1 / 3)
        # Of the diodes' current. The voltages that they give are closest round the knee.
        steps = (np.arange(points, dtype=np.float32) / (points - 1)) ** 3

        # Right of the step, the shaded modules limit the current. Brighter zones can reverse it.
        spread = dim * steps + (sun.max(axis=1, keepdims=True) - dim) * steps**3
        diode = module.photocurrent * spread
        shaded = module.junction_for(diode)
        step = resistance * dim * module.photocurrent - BYPASS_VOLTAGE
        step /= 1 + resistance * dim * module.conductance
        shaded[..., :1] = np.minimum(step, shaded[..., 1:2])
        currents = dim * (module.photocurrent - module.conductance * shaded) - diode
        if not light.is_shaded().any():
            return self.modules_in_series * (shaded - resistance * currents), currents
        lit = np.maximum(module.junction_at(currents, sun), shaded)
        across = np.maximum(shaded - resistance * currents, -BYPASS_VOLTAGE)
        others = self.modules_in_series - count
        voltages = others * (lit - resistance * currents) + count * across

        # Left of it, they are bypassed.
        diode = module.diode(lit[..., :1])[0] * steps[:-1]
        lit = np.minimum(module.junction_for(diode), lit[..., :1])
        more = sun * (module.photocurrent - module.conductance * lit) - diode
        lower = others * (lit - resistance * more) - count * BYPASS_VOLTAGE
        return np.concatenate([lower, voltages], axis=2), np.concatenate([more, currents], axis=2)


class _WarmModule:
    """A module at a temperature, by the CEC relations. Light is in suns, of 1000 W/m2."""

    def __init__(self, module: Module, second_diode: float, temperature: Floats) -> None:
        kelvin, warming = temperature + 273.15, temperature - 25.0
        gap = _BAND_GAP / _BOLTZMANN * (1 / _T0 - (1 + _BAND_GAP_SLOPE * warming) / kelvin)
        saturation = module.saturation_current * (kelvin / _T0) ** 3 * np.exp(gap)
        rise = module.temperature_coefficient * (1 - module.adjust / 100)
        scale = 2 * module.ideality_voltage / _T0 * kelvin
        self.photocurrent = _single(module.photocurrent + rise * warming)  # A in one sun
        self.conductance = 1 / module.shunt_resistance  # S in one sun
        # With x = exp((junction - knee) / scale), the diodes carry x^2 + second x - leak, in A.
        self.scale, self.knee = _single(scale), _single(-scale / 2 * np.log(saturation))
        self.second = second_diode / math.sqrt(module.saturation_current)
        self.leak = _single(saturation + self.second * np.sqrt(saturation) + 1e-30)

    def diode(self, junction: Floats) -> tuple[Floats, Floats]:
        """Return the current (A) in both diodes at a junction voltage, and its slope (S)."""
        x = np.exp((junction - self.knee) / self.scale)
        both = x * (x + self.second)
        return both - self.leak, (both + x * x) / self.scale

    def junction_for(self, diode: Floats) -> Floats:
        """Return the junction voltage (V) that drives this current (A) through both diodes."""
        both, half = np.maximum(diode, 0) + self.leak, self.second / 2
        return self.knee + self.scale * np.log(both / (half + np.sqrt(half * half + both)))

    def junction_at(self, current: Floats, sun: Floats) -> Floats:
        """Return the junction voltage (V) at which the module gives this current (A)."""
        spare, shunt = sun * self.photocurrent - current, sun * self.conductance
        # Neither the diodes nor the shunt can take more than all, so Newton starts just above.
        junction = np.minimum(self.junction_for(spare), spare / shunt)
        for _ in range(3):
            diode, slope = self.diode(junction)
            junction -= (diode + shunt * junction - spare) / (slope + shunt)
        return junction


def _single(values: Floats) -> Any:
    """Return values in single precision, which is enough and faster, with an axis for points."""
    return values.astype(np.float32)[..., None]
