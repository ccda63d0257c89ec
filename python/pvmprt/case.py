"""One case of a study, worked out and ready to run: what a scenario hands to the master."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pvmprt.nameplate import Nameplate

Floats = NDArray[np.float64]
# Columns of equal length, a row per record.
Block = dict[str, Floats]


class Conditions(Protocol):
    """The signals that drive a run."""

    def blocks(self) -> Iterator[Block]:
        """Yield the run's rows in order, an hour or so at a time, so that memory stays flat.

        The rows are at ``start + n * record_period`` from start to stop, both included, and
        none is repeated. The columns are ``time`` (s since the first day's midnight),
        ``irradiance`` (W/m2), ``cell_temperature`` (C), ``available`` (W, the true array's
        maximum power), ``reference`` (W), ``q_ref`` (var), ``grid_voltage`` (pu) and
        ``grid_frequency`` (Hz). Where the reference is made from a regulation signal, the
        column ``regulation`` holds that signal, in [-1, 1].
        """


@dataclass(frozen=True)
class Scoring:
    """The thresholds of the metrics. The defaults are for the paper's plant."""

    rated_power: float = 500e3  # W
    voltage_bins: tuple[float, float] = (450.0, 500.0)  # V, the edges in Table II
    overshoot_margin: float = 10e3  # W
    regulation_range: float | None = None  # W; None where the reference holds no regulation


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

    @property
    def rows(self) -> int:
        """The number of records."""
        return round((self.stop - self.start) / self.record_period) + 1
