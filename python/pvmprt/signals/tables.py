"""The tables that say where a signal comes from."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from pvmprt.clock import DAY, to_seconds
from pvmprt.fields import NotNegative, Pairs, Positive, Seed, Share, Table, Text, Time
from pvmprt.orders import Reserve
from pvmprt.signals.conditions import CELL_TEMPERATURES
from pvmprt.signals.python_series import is_series

MOST_ZONES = 16
FILE_KINDS = ("file", "dataset")
KINDS = (*FILE_KINDS, "value", "steps", "points", "synthetic")


class Written(Table):
    """A signal that is written in the scenario itself."""

    limits: ClassVar[tuple[float, float, str]]  # the lowest and highest value, and their unit

    value: float | None = None
    steps: Pairs | None = None  # each value holds until the next
    points: Pairs | None = None  # joined by straight lines

    @property
    def kind(self) -> str | None:
        """The key that gives the signal, if any does."""
        return next((kind for kind in KINDS if getattr(self, kind, None) is not None), None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        kinds = [kind for kind in KINDS if getattr(self, kind, None) is not None]
        if len(kinds) > 1:
            raise ValueError(f"has {' and '.join(kinds)}, but a signal has one source")
        low, high, unit = self.limits
        for value in [self.value, *(row[1] for row in self.steps or self.points or [])]:
            if value is not None and not low <= value <= high:
                raise ValueError(f"{value:g} is outside {low:g} to {high:g} {unit}".rstrip())
        return self


class FileOptions(Table):
    """How to read a file: the fields of ReadOptions, then how to place its samples."""

    column: Text | None = None
    time_column: Text | None = None
    time_unit: Literal["ms", "s", "min", "h", "d", "hhmm"] | None = None
    select: Text | None = None
    sheet: Text | None = None
    day: Text | None = None
    period: Positive | None = None
    unit: Text | None = None
    nominal: Positive | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Text | None = None
    timezone: Text | None = None
    max_gap: Annotated[float, Field(gt=0, allow_inf_nan=True)] | None = None
    offset: Annotated[float, Field(gt=-1e9, lt=1e9)] | None = None  # s, added to the file's clock
    hold: bool | None = None  # each sample holds until the next


FILE_OPTIONS = tuple(FileOptions.model_fields)


class Source(Written, FileOptions):
    """A signal that may also come from a file."""

    file: Any = None  # a path, or a pandas Series

    @field_validator("file")
    @classmethod
    def _check_file(cls, file: Any) -> Any:
        if not (is_series(file) or (isinstance(file, str) and file)):
            raise ValueError("should be a file's path or, from Python, a pandas Series")
        return file


class Clouds(Table):
    """Synthetic broken cloud."""

    clear_sky: Annotated[float, Field(gt=0, le=1500)] = 950.0  # W/m2
    cloud_cover: Annotated[float, Field(ge=0, lt=1)] = 0.35  # share of the time in shadow
    cloud_depth: Share = 0.6  # share of the light that a typical cloud takes
    cloud_duration: Annotated[float, Field(ge=1, le=DAY)] = 35.0  # s, of the mean shadow
    edge_time: Annotated[float, Field(ge=1, le=600)] = 8.0  # s, for a typical edge to pass
    speed: Annotated[float, Field(ge=0.1, le=100)] | None = None  # m/s, across the zones
    array_width: Annotated[float, Field(gt=0, le=5000)] = 70.0  # m, along the wind
    daylight: Annotated[list[Time], Field(min_length=2, max_length=2)] | None = None

    @field_validator("daylight")
    @classmethod
    def _check_daylight(cls, times: list[str | float]) -> list[str | float]:
        if not to_seconds(times[0]) < to_seconds(times[1]) <= DAY:
            raise ValueError("should be the sunrise and then the sunset of one day")
        return times


class Irradiance(Source):
    """On the array's plane. Synthetic, unless a source is given."""

    limits = (0.0, 2000.0, "W/m2")

    dataset: Text | None = None
    synthetic: Clouds | None = None
    duration: Positive | None = None  # s, of a signal that is not from a file


class ZoneIrradiance(Source):
    """The scenario's, unless a source is given."""

    limits = Irradiance.limits

    dataset: Text | None = None
    synthetic: Clouds | None = None


class ShadedModules(Written):
    limits = (0.0, 1000.0, "")


class Shade(Written):
    limits = (0.0, 1.0, "")


class Zone(Table):
    """Strings in parallel that have the same light and the same shade."""

    share: Annotated[float, Field(gt=0, le=1)] | None = None  # of the strings
    irradiance: ZoneIrradiance = Field(default_factory=ZoneIrradiance)
    shaded_modules: ShadedModules = Field(default_factory=ShadedModules)  # in each string
    shade: Shade = Field(default_factory=Shade)  # the share of the light that those lose


def zone_shares(zones: Sequence[Zone]) -> list[float]:
    """Return shares that add up to 1. The zones that give none divide what is left."""
    given = [zone.share or 0.0 for zone in zones]
    shares = [share or (1 - sum(given)) / given.count(0.0) for share in given]
    return [share / sum(shares) for share in shares] or [1.0]


class Swings(Table):
    """A synthetic regulation signal."""

    deviation: Annotated[float, Field(gt=0, le=10)] = 0.7  # standard, before clipping to [-1, 1]
    swing_time: Annotated[float, Field(ge=10, le=3600)] = 180.0  # s, over which it forgets


class Regulation(Source):
    """1 asks for all the estimated power, and -1 for ``range`` less. Synthetic by default."""

    limits = (-1.0, 1.0, "")

    dataset: Text | None = None
    synthetic: Swings | None = None
    range: NotNegative | None = None  # W


class Reference(Source):
    """The power reference. Made from irradiance and regulation, unless a source is given."""

    limits = (0.0, 1e12, "W")

    filter_time: NotNegative = 120.0  # s
    limit: Positive | None = None  # W
    reserve: Annotated[float, Field(ge=0, le=1)] | None = None  # share of the estimated power
    reserve_power: Annotated[float, Field(ge=0, le=1e12)] | None = None  # W, in its place
    ramp_limit: Positive | None = None  # W/s
    at: Literal["array", "grid"] = "array"

    @property
    def held_back(self) -> Reserve | None:
        """The reserve, whichever way it is given."""
        if self.reserve is None and self.reserve_power is None:
            return None
        return Reserve(self.reserve_power or 0.0, self.reserve or 0.0)


class CellTemperature(Source):
    limits = (*CELL_TEMPERATURES, "C")


class AirTemperature(Source):
    limits = (-60.0, 60.0, "C")


class Wind(Source):
    limits = (0.0, 100.0, "m/s")


class Temperature(Table):
    """The cells' temperature, given or worked out from the weather."""

    cell: CellTemperature | None = None
    air: AirTemperature | None = None
    wind: Wind | None = None
    model: Literal["faiman", "pvsyst", "sapm"] = "faiman"
    lag: NotNegative = 300.0  # s


class GridVoltage(Source):
    limits = (0.0, 1.5, "pu")

    dataset: Text | None = None


class GridFrequency(Source):
    limits = (40.0, 70.0, "Hz")

    dataset: Text | None = None


class ReactivePower(Source):
    limits = (-1e12, 1e12, "var")


class Grid(Table):
    """The grid's source, and the reactive power asked of the plant."""

    voltage: GridVoltage | None = None
    frequency: GridFrequency | None = None
    reactive_power: ReactivePower | None = None


class Input(Source):
    """Another input of the FMU, in the FMU's own unit."""

    limits = (-1e300, 1e300, "")


WithDataset = Irradiance | ZoneIrradiance | Regulation | GridVoltage | GridFrequency


class SignalSettings(Table):
    """All that a case says of its signals and its clock."""

    seed: Seed = 0
    start: Time | None = None
    stop: Time | None = None
    control_period: Annotated[float, Field(ge=1e-4, le=3600)] = 0.2  # s
    record_period: Annotated[float, Field(ge=1e-5, le=3600)] | None = None  # s

    irradiance: Irradiance = Field(default_factory=Irradiance)
    temperature: Temperature = Field(default_factory=Temperature)
    regulation: Regulation = Field(default_factory=Regulation)
    reference: Reference = Field(default_factory=Reference)
    grid: Grid = Field(default_factory=Grid)
    inputs: dict[str, Input] = Field(default_factory=dict)
    zones: list[Zone] = Field(default_factory=list)

    @field_validator("zones", mode="before")
    @classmethod
    def _check_zones(cls, zones: Any) -> Any:
        if not isinstance(zones, list):
            raise ValueError("write [[zones]] above each zone, or number them from 1 with no gap")
        if len(zones) > MOST_ZONES:
            raise ValueError(f"has {len(zones)} zones, and the limit is {MOST_ZONES}")
        return zones

    def with_datasets(self) -> dict[str, WithDataset]:
        """Return the tables that may name a public data set, by their dotted keys."""
        own = {f"zones.{n}.irradiance": zone.irradiance for n, zone in enumerate(self.zones, 1)}
        grid = {f"grid.{key}": table for key, table in self.grid if hasattr(table, "dataset")}
        return {"irradiance": self.irradiance, "regulation": self.regulation, **own, **grid}
