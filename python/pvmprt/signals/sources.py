"""Turns a case's signal tables into curves over its window."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pvmprt.clock import to_clock
from pvmprt.errors import ScenarioError
from pvmprt.signals import recordings, synthetic
from pvmprt.signals.curves import Curve, weighted_sum
from pvmprt.signals.datasets import Dataset
from pvmprt.signals.recordings import Recording
from pvmprt.signals.tables import (
    FILE_KINDS,
    Clouds,
    SignalSettings,
    Source,
    Swings,
    Written,
    Zone,
    zone_shares,
)
from pvmprt.signals.window import find_window, on_clock

if TYPE_CHECKING:
    from pvmprt.inputs.signal import Quantity

# The first that has a file, of the irradiance, the zones' own and then these, sets the run's clock.
_QUANTITIES: dict[str, "Quantity"] = {
    "reference": "power",
    "regulation": "regulation",
    "temperature.cell": "temperature",
    "temperature.air": "temperature",
    "temperature.wind": "wind",
    "grid.voltage": "voltage",
    "grid.frequency": "frequency",
    "grid.reactive_power": "reactive_power",
}
_OWN_OPTIONS = {"column", "unit", "hold"}  # what a column does not share with its file


class Signals:
    """A case's signals. It notes the source and warnings of each one that is asked for."""

    def __init__(self, settings: SignalSettings, files: Mapping[Dataset, Path]) -> None:
        self._settings = settings
        lights = ["irradiance", *(f"zones.{n + 1}.irradiance" for n in range(len(settings.zones)))]
        quantities: dict[str, Quantity] = dict.fromkeys(lights, "irradiance")
        quantities |= _QUANTITIES
        quantities |= {f"inputs.{name}": "number" for name in settings.inputs}
        self._recordings = {
            key: recordings.read(key, table, quantity, files)
            for key, quantity in quantities.items()
            if (table := self._file_table(key))
        }
        self._leader = next(iter(self._recordings.values()), None)
        self.window = find_window(settings, self._leader)
        self.sources: list[Mapping[str, str]] = []
        self.warnings: list[str] = []
        self._lights: dict[tuple[str, float], Curve] = {}
        leader = self._leader
        if leader and settings.stop is None and self.window.stop < leader.last - 1:
            self.warnings.append(
                f"{leader.key}: its file goes on to {to_clock(leader.last)}, but the run ends with "
                f"the irradiance, at {to_clock(self.window.stop)}. Set stop to run more"
            )

    def irradiance(self) -> Curve:
        """In W/m2. Where every zone has a light of its own, it is their mean."""
        zones = self._settings.zones
        if not zones or not all(zone.irradiance.kind for zone in zones):
            return self._light("irradiance")
        lights = [self.zone_irradiance(index + 1) for index in range(len(zones))]
        return weighted_sum(lights, zone_shares(zones)).between(self.window.start, self.window.stop)

    def zone_irradiance(self, number: int) -> Curve:
        """In W/m2. The zones lie side by side along the wind, and count from 1."""
        key, shares = f"zones.{number}.irradiance", zone_shares(self._settings.zones)
        place = sum(shares[:number]) - shares[number - 1] / 2
        table = self._table(key)
        return (
            self._light(key, place, number)
            if table and table.kind
            else self._light("irradiance", place)
        )

    def _light(self, key: str, place: float = 0.0, stream: int = 0) -> Curve:
        """Return an irradiance at this share of the way across the array."""
        table, start, stop = self._table(key), self.window.start, self.window.stop
        sky: Clouds = getattr(table, "synthetic", None) or Clouds()
        delay = place * sky.array_width / sky.speed if sky.speed else 0.0
        if (key, delay) not in self._lights:
            if table and table.kind not in (None, "synthetic"):
                light = self.curve(key, 0.0)
            else:
                seed = (self._note_synthetic(key) + 2**24 * stream) % 2**32
                light = synthetic.clouds(sky, start + delay, stop + delay, seed).between(
                    start, stop
                )
            self._lights[key, delay] = light
        return self._lights[key, delay]

    def regulation(self) -> Curve:
        """In [-1, 1]."""
        table, window = self._settings.regulation, self.window
        if table.kind not in (None, "synthetic"):
            return self.curve("regulation", 0.0)
        seed = self._note_synthetic("regulation")
        return synthetic.regulation(table.synthetic or Swings(), window.start, window.stop, seed)

    def curve(self, key: str, default: float) -> Curve:
        """Return the signal of the table at this dotted key, or the default if it gives none."""
        table = self._table(key)
        if isinstance(table, Source) and (recording := self._recordings.get(key)):
            if key == "grid.frequency":  # whose default is the plant's nominal
                recording = recordings.at_frequency(recording, table.nominal, default)
            return self._from_file(recording, table.limits)
        if table is None or table.kind is None:
            return Curve.constant(default)
        if table.value is not None:
            constant = f"constant, {table.value:g} {table.limits[2]}".rstrip()
            self.sources.append({"signal": key, "origin": constant})
            return Curve.constant(table.value)
        self.sources.append({"signal": key, "origin": f"{table.kind} in the scenario"})
        start, stop = self.window.start, self.window.stop
        rows = [(on_clock(time, start), value) for time, value in table.steps or table.points or []]
        if table.steps and rows[0][0] > start:
            if not key.startswith(("grid", "inputs")) and "shade" not in key:
                raise ScenarioError(
                    f"{key}.steps: the first is at {to_clock(rows[0][0])}, after the run's start "
                    f"at {to_clock(start)}. Add one that gives the value until then"
                )
            rows.insert(0, (start, default))
        times, values = np.array(rows, dtype=np.float64).T
        return Curve(times, values, hold=bool(table.steps)).between(start, stop)

    def _from_file(self, recording: Recording, limits: tuple[float, float, str]) -> Curve:
        start, stop = self.window.start, self.window.stop
        if self._leader and recording.key != self._leader.key:
            recording = recordings.align(recording, self._leader.first_day, start, stop)
        elif recording.key == "regulation":
            recording = recordings.align(recording, recording.first_day, start, stop)
        if recording.key.endswith("irradiance"):
            recording = recordings.with_night(recording, start, stop)
        recordings.check_coverage(recording, start, stop)
        self.sources.append(recording.source)
        self.warnings += recording.warnings
        curve = recording.curve.between(start, stop)
        low, high, unit = limits
        if outside := np.count_nonzero((curve.values < low) | (curve.values > high)):
            self.warnings.append(
                f"{recording.key}: {outside} values were clipped to {low:g} to {high:g} {unit}"
            )
        return Curve(curve.times, curve.values.clip(low, high), curve.hold)

    def _note_synthetic(self, key: str) -> int:
        seed = self._settings.seed
        if (source := {"signal": key, "origin": f"synthetic, seed {seed}"}) not in self.sources:
            self.sources.append(source)
        return seed

    def _table(self, key: str) -> Written | None:
        if key.startswith("inputs."):
            return self._settings.inputs.get(key.removeprefix("inputs."))
        parent, _, leaf = key.rpartition(".")
        if parent.startswith("zones."):
            zones = self._settings.zones or [Zone()]
            return getattr(zones[int(parent.removeprefix("zones.")) - 1], leaf)
        return getattr(getattr(self._settings, parent) if parent else self._settings, leaf)

    def _file_table(self, key: str) -> Source | None:
        """Return the table that says how to read this signal, if it is in a file."""
        table = self._table(key)
        if not isinstance(table, Source):
            return None
        if table.kind is None and key.startswith("temperature"):
            own = {
                name: value for name, value in table if name in _OWN_OPTIONS or value is not None
            }
            return self._settings.irradiance.model_copy(update=own)
        return table if table.kind in FILE_KINDS else None
