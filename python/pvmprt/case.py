"""One case of a study, worked out and ready to run: what a scenario hands to the master."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pvmprt.nameplate import Nameplate
from pvmprt.orders import Capability, Droop, Line, Reserve
from pvmprt.variables import Structure

Floats = NDArray[np.float64]
# Columns of equal length, a row per record.
Block = dict[str, Floats]

OUTPUTS = ("vdc", "ipv", "ppv", "pac", "qac")  # that every FMU of the plant has
CEILING = "supervisor.pLimit"  # the FMU's variable for the most that its grid code allows
RIDING = "ridingThrough"  # the FMU's output that is 1 while a fault holds the dc link
JOLT_TIME = 0.1  # s, within which a signal of the grid must move to jolt the plant
WATCH_TIME = 0.5  # s after a jolt, in which the FMU is read at each of the solver's steps


class Records(NamedTuple):
    """Rows of a run. The scores see the ``account`` alone, which no controller can write."""

    account: Block
    log: Block


def stored_names(account: Iterable[str], log: Collection[str]) -> list[str]:
    """Return the names of an account's columns beside a log, which keeps its own."""
    return [f"plant.{name}" if name in log else name for name in account]


class Conditions(Protocol):
    """The signals that drive a run."""

    def blocks(self) -> Iterator[Block]:
        """Yield the run's rows in order, an hour or so at a time, so that memory stays flat.

        The rows are at ``start + n * record_period`` from start to stop, both included, and
        none is repeated. The columns are ``time`` (s since the first day's midnight),
        ``irradiance`` (W/m2), ``cell_temperature`` (C), ``available`` (W, the true array's
        maximum power), ``reference`` (W), ``q_ref`` (var), ``grid_voltage`` (pu) and
        ``grid_frequency`` (Hz). Where the reference is made from a regulation signal, the
        column ``regulation`` holds that signal, in [-1, 1]. Each other wire has its column too.
        """

    def reader(self) -> Callable[[int, int], Block]:
        """Return a function that gives the rows from a first number up to a last, excluded."""

    def follower(self) -> Callable[[Block, Collection[str], dict[str, float]], Block]:
        """Return a function that works out again what follows from weather that has been changed.

        It takes rows, the names of the columns that were given for them, and the state of its
        lags, which starts empty. The first row is the last that stands, and it returns the rest.
        """

    def power_at(self, voltage: Floats, rows: Block) -> Floats:
        """Return the power (W) of the array behind ``available``, at a voltage for each row."""


class Signal(Protocol):
    """Samples joined by straight lines, or each held until the next."""

    @property
    def times(self) -> Floats: ...

    @property
    def values(self) -> Floats: ...

    @property
    def hold(self) -> bool: ...

    def __call__(self, times: Floats) -> Floats:
        """Return the values at these rising times (s)."""


@dataclass(frozen=True)
class Wire:
    """How a column of the conditions drives an input of the FMU from one record to the next.

    The input holds the value at the ``start`` of that step, or at its ``end``, or is a ``ramp``
    between the two. A record's available power is for its own weather, so weather must reach its
    value by the end. Such a column is recorded, too. One that has the timing ``start`` and is
    among the case's ``moving`` signals follows that signal between the records.
    """

    column: str
    input: str
    timing: Literal["start", "end", "ramp"]
    limits: tuple[float, float, str]  # the column's lowest and highest value, and their unit
    offset: float = 0.0  # from the column's unit to the input's
    follows: str = ""  # another column: a value that a caller gives for that one goes here too
    jolt: float = inf  # a quick move of more than this is an event of the grid


@dataclass(frozen=True)
class Sensor:
    """The errors of one of the controller's measurements, in V or A."""

    gain: float = 1.0
    offset: float = 0.0
    noise: float = 0.0  # standard deviation
    step: float = 0.0  # of the converter; 0 for none
    range: float | None = None  # it reads from 0 to this
    delay: int = 0  # records


@dataclass(frozen=True)
class Sensing:
    """All that lies between the plant and its controller, besides the paper's noise."""

    voltage: Sensor = Sensor()
    current: Sensor = Sensor()
    command_delay: int = 0  # control periods


@dataclass(frozen=True)
class Dispatch:
    """How the reference is worked out during a run, from what the plant itself can know."""

    sensor: Callable[[Block], Floats]  # the available power (W) that an irradiance sensor implies
    limit: float  # W, the most that a reserve or the droop may count on
    reserve: Reserve | None
    ramp_limit: float | None  # W/s
    at_grid: bool  # whether the reference is for the grid connection, and not the array
    grid_code: bool  # whether the FMU's grid code has its say
    can_trip: bool = False


@dataclass(frozen=True)
class Scoring:
    """The thresholds of the metrics. The defaults are for the paper's plant."""

    rated_power: float = 500e3  # W
    voltage_bins: tuple[float, float] = (450.0, 500.0)  # V, the edges in Table II
    overshoot_margin: float = 10e3  # W
    regulation_range: float | None = None  # W; None where the reference holds no regulation
    reserve_limit: float | None = None  # W, the most that a reserve is held from; None for none
    reliability: float = 0.95  # the share of the time for which a firm reserve is held
    ramp_limit: float | None = None  # W/s
    ramp_margin: float = 15e3  # W; a ramp may start 2% of the rating above a cloud's power
    at_grid: bool = False  # whether the reference is for the meter, and not the array
    resistance: float = 0.0  # of the ``line``
    capability: Capability | None = None  # where there is a reserve

    @property
    def line(self) -> Line:
        return Line(self.resistance)


@dataclass(frozen=True)
class Case:
    """All that a worker needs besides the FMU and a controller. It refers to no file."""

    name: str
    start: float  # s since the first day's midnight
    stop: float
    record_period: float  # s; the nameplate's control period is a whole multiple of it
    noise_db: float  # signal-to-noise ratio; inf for none
    seed: int  # of the noise
    nameplate: Nameplate
    fmu_parameters: Mapping[str, float]  # the true plant, by the FMU's names
    initial_voltage: float  # V, where the array gives the first reference, or else its most
    conditions: Conditions
    scoring: Scoring
    controller_settings: Mapping[str, Mapping[str, Any]]  # by the controller's name
    sources: tuple[Mapping[str, str], ...]  # each signal's origin, with a file's SHA-256
    warnings: tuple[str, ...]
    structure: Structure = field(default_factory=dict)  # of its FMU
    wires: tuple[Wire, ...] = ()
    recorded: tuple[str, ...] = OUTPUTS  # the FMU's variables in the time series
    sensing: Sensing = Sensing()
    array: Mapping[str, Any] | None = None  # the fields of the true ZonedArray, for the report
    dispatch: Dispatch | None = None  # None where the reference is known beforehand
    droop: Droop = field(default_factory=Droop)
    moving: Mapping[str, Signal] = field(default_factory=dict)  # by the columns of their wires
    noise: Mapping[str, Callable[[Floats], Floats]] = field(default_factory=dict)  # likewise
    # s. Noise is drawn for each record, but with grid events no more often than by default.
    noise_period: float | None = None
    solver_step: float = 1e-4  # s

    @property
    def jolting(self) -> list[Wire]:
        """The wires of the grid whose signals move. With any, the case has grid events."""
        return [wire for wire in self.wires if wire.column in self.moving and wire.jolt < inf]

    @property
    def can_trip(self) -> bool:
        """Whether the grid code's trips are on."""
        return bool(self.dispatch and self.dispatch.can_trip)

    @property
    def rows(self) -> int:
        """The number of records."""
        return round((self.stop - self.start) / self.record_period) + 1

    @property
    def rows_a_period(self) -> int:
        """The number of records in a control period."""
        return round(self.nameplate.control_period / self.record_period)
