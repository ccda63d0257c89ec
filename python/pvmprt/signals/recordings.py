"""Signals from files: read once, put on the run's clock, and checked to cover the run."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pvmprt.clock import DAY, to_clock
from pvmprt.errors import InputError, ScenarioError
from pvmprt.signals.curves import Curve
from pvmprt.signals.datasets import DATASETS, Dataset, checksum
from pvmprt.signals.tables import Source

if TYPE_CHECKING:
    from pvmprt.inputs.signal import Quantity, ReadOptions, Signal

DARK = 10.0  # W/m2, at most, at the ends of a dawn-to-dusk file
_OTHER_GRID = 0.09  # off the nominal frequency: half of the way from 50 to 60 Hz


@dataclass(frozen=True)
class Recording:
    """A file's signal, and what to tell the user about it."""

    key: str  # of its table
    curve: Curve
    first_day: date | None
    gaps: tuple[tuple[float, float], ...]
    source: Mapping[str, str]
    warnings: tuple[str, ...]

    @property
    def first(self) -> float:
        return float(self.curve.times[0])

    @property
    def last(self) -> float:
        return float(self.curve.times[-1])

    @cached_property
    def period(self) -> float:
        """The usual time (s) between samples. Each end of the file holds for that long."""
        return float(np.median(np.diff(self.curve.times))) if self.last > self.first else 0.0

    def covers(self, start: float, stop: float) -> bool:
        slack = self.period + 1e-3
        return self.first - slack <= start and stop <= self.last + slack

    def shifted(self, seconds: float) -> "Recording":
        if seconds == 0:
            return self
        return replace(
            self,
            curve=replace(self.curve, times=self.curve.times + seconds),
            gaps=tuple((begin + seconds, end + seconds) for begin, end in self.gaps),
        )

    def warned(self, text: str) -> "Recording":
        return replace(self, warnings=(*self.warnings, f"{self.key}: {text}"))


def read(key: str, table: Source, quantity: "Quantity", files: Mapping[Dataset, Path]) -> Recording:
    """Read the file or dataset of this table. ``files`` says where the datasets are."""
    from pvmprt.inputs import read_signal
    from pvmprt.inputs.signal import ReadOptions

    options = ReadOptions(**{key.name: getattr(table, key.name) for key in fields(ReadOptions)})
    file, source = table.file, {"signal": key}
    if name := getattr(table, "dataset", None):
        dataset = DATASETS[quantity if quantity in DATASETS else "irradiance"][name]
        file = files[dataset]
        source |= {"origin": Path(dataset.file).name, "credit": dataset.credit}
        if options.column is None and quantity in DATASETS:
            period = options.period or dataset.period
            options = replace(options, column=dataset.column, period=period)
    try:
        if isinstance(file, str | Path):
            signal, digest = _read_file(Path(file), quantity, options)
            source.setdefault("origin", Path(file).name)
        else:
            signal = read_signal(file, quantity, options)
            digest = hashlib.sha256(signal.times.tobytes() + signal.values.tobytes()).hexdigest()
            source["origin"] = "a pandas Series"
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return Recording(
        key,
        Curve(signal.times, signal.values, bool(table.hold)),
        signal.first_day,
        signal.gaps,
        source | {"column": signal.column, "sha256": digest},
        tuple(f"{key}: {warning}" for warning in signal.warnings),
    ).shifted(table.offset or 0.0)


def _read_file(path: Path, quantity: "Quantity", options: "ReadOptions") -> tuple["Signal", str]:
    try:
        status = path.stat()
    except (OSError, ValueError):
        stamp = None  # The reader says what is wrong.
    else:
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _read_once(path, quantity, options, stamp), checksum(path)


@lru_cache(maxsize=16)
def _read_once(path: Path, quantity: "Quantity", options: "ReadOptions", stamp: Any) -> "Signal":
    from pvmprt.inputs import read_signal

    return read_signal(path, quantity, options)


def align(recording: Recording, first_day: date | None, start: float, stop: float) -> Recording:
    """Move a file by whole days onto the run: by date if it can, or else by time of day."""
    if first_day and recording.first_day:
        by_date = recording.shifted((recording.first_day - first_day).days * DAY)
        if by_date.first < stop and start < by_date.last:
            return _repeated(by_date, start, stop) if recording.key == "regulation" else by_date
        if recording.key != "regulation":
            recording = recording.warned(
                f"its file begins on {recording.first_day} and lacks the run's dates, so it was "
                "matched by time of day"
            )
    elif recording.covers(start, stop):
        return recording
    days = math.floor((start - recording.first + recording.period) / DAY)
    moved = recording.shifted(days * DAY)
    if moved.last <= start:
        moved = recording.shifted((start // DAY - recording.first // DAY) * DAY)
    return _repeated(moved, start, stop) if recording.key == "regulation" else moved


def _repeated(recording: Recording, start: float, stop: float) -> Recording:
    """Repeat a file's whole days until they cover the run."""
    days = math.floor((recording.last - recording.first + recording.period + 1e-3) / DAY)
    if days == 0 or recording.covers(start, stop):
        return recording
    cycle, (times, values) = days * DAY, (recording.curve.times, recording.curve.values)
    once = times < recording.first + cycle - 1e-3
    first, last = (math.floor((time - recording.first) / cycle) for time in (start, stop))
    shifts = cycle * np.arange(first, last + 1)
    curve = replace(
        recording.curve,
        times=np.add.outer(shifts, times[once]).ravel(),
        values=np.tile(values[once], len(shifts)),
    )
    gaps = tuple((begin + by, end + by) for by in shifts.tolist() for begin, end in recording.gaps)
    return replace(recording, curve=curve, gaps=gaps).warned(
        f"its file is shorter than the run, and repeats every {24 * days} h"
    )


def with_night(recording: Recording, start: float, stop: float) -> Recording:
    """Add the night around a dawn-to-dusk irradiance file, where the run needs it."""
    times, values = recording.curve.times, recording.curve.values
    midnights = recording.first // DAY * DAY, math.ceil(recording.last / DAY) * DAY
    dawn_to_dusk = max(values[0], values[-1]) <= DARK < values.max()
    if recording.covers(start, stop) or not dawn_to_dusk:
        return recording
    if start < midnights[0] or stop > midnights[1]:
        return recording
    before, after = recording.first - 1, recording.last + 1
    curve = replace(
        recording.curve,
        times=np.concatenate(
            [[min(start, before) - 1, before], times, [after, max(stop, after) + 1]]
        ),
        values=np.pad(values, 2),
    )
    return replace(recording, curve=curve).warned(
        f"taken as zero outside {to_clock(recording.first)} to {to_clock(recording.last)}, where "
        "its file begins and ends in the dark"
    )


def check_coverage(recording: Recording, start: float, stop: float) -> None:
    """Refuse a run that leaves the data or touches a gap."""
    key, name = recording.key, recording.source["origin"]
    if not recording.covers(start, stop):
        raise ScenarioError(
            f"{key}: {name} covers {to_clock(recording.first)} to {to_clock(recording.last)}, but "
            f"the run is from {to_clock(start)} to {to_clock(stop)}. Set start and stop within "
            f"it, or move it with {key}.offset (s)"
        )
    gaps = [(begin, end) for begin, end in recording.gaps if begin < stop and start < end]
    if gaps:
        more = f", and {len(gaps) - 1} more gaps in the run" if len(gaps) > 1 else ""
        longest = math.ceil(max(end - begin for begin, end in gaps))
        raise ScenarioError(
            f"{key}: {name} has no data from {to_clock(gaps[0][0])} to {to_clock(gaps[0][1])}"
            f"{more}. Set start and stop to one side, or bridge it with {key}.max_gap = {longest}"
        )


def at_frequency(recording: Recording, stated: float | None, plant: float) -> Recording:
    """Refuse another grid's frequency, unless its nominal (Hz) is stated: then scale it."""
    key, usual = recording.key, float(np.median(recording.curve.values))
    if abs(usual / (stated or plant) - 1) > _OTHER_GRID:
        own = 50 if usual < 55 else 60
        expected = f"{key}.nominal is {stated:g}" if stated else f"the plant is built for {plant:g}"
        raise ScenarioError(
            f"{key}: {recording.source['origin']} is of a {own} Hz grid, but {expected} Hz. Set "
            f"plant.nominal_frequency = {own}, or scale it to the plant with {key}.nominal = {own}"
        )
    if stated is None or stated == plant:
        return recording
    curve = replace(recording.curve, values=recording.curve.values * plant / stated)
    return replace(recording, curve=curve).warned(
        f"its file, of a {stated:g} Hz grid, was scaled in proportion to the plant's {plant:g} Hz"
    )
