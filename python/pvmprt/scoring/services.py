"""Scores of what a plant does for the grid: its reserve, its response, and its trips."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from pvmprt.case import Block, Case, Floats

RISEN = 0.9  # of an event's largest request
EVENT = 0.02  # of the rating: the smallest request that is timed
_ENERGIES = (
    "reserve_promised",
    "reserve_held",
    "reserve_shortfall",
    "reserve_error_energy",
    "reserve_basis",
    "response_asked",
    "response_delivered",
    "energy_tripped",
)
_COUNTS = ("response_events", "response_events_missed", "trips", "time_tripped")


def reserve(block: Block, limit: float) -> tuple[Floats, Floats]:
    """Return the power (W) that the plant claims it could add, and what it truly could."""
    promised = np.minimum(block["available_estimate"], limit) - block["reference"]
    held = np.minimum(block["available"], limit) - block["ppv"]
    serving = block.get("inService", 1.0)
    return np.nan_to_num(promised).clip(0) * serving, held.clip(0) * serving


def response(block: Block) -> tuple[Floats, Floats]:
    """Return the change of power (W) that the droop asks for, and the change that came.

    Both count from the power before the event, and are zero outside one.
    """
    asked = block["response"]
    return asked, (block["ppv"] - (block["reference"] - asked)) * (asked != 0)


class Services:
    """Scores one run, block by block. A run that offers no service has none of these metrics."""

    def __init__(self, case: Case) -> None:
        self._rating, self._limit = case.scoring.rated_power, case.scoring.reserve_limit
        self._has_code = bool(case.dispatch and case.dispatch.grid_code)
        self._period = case.record_period
        self._sums: dict[str, float] = {}  # W, over the rows
        self._serving, self._trips, self._rows_out = 1.0, 0, 0
        self._event: _Event | None = None
        self._rises: list[tuple[float, float]] = []

    def add(self, block: Block) -> None:
        powers: dict[str, Floats] = {}
        if self._limit is not None:
            promised, held = reserve(block, self._limit)
            # The schedule is where the true available power would put the plant.
            idle = np.isclose(block["reference"], block["setpoint"])  # no ramp or grid code acts
            powers |= {
                "reserve_promised": promised,
                "reserve_held": held,
                "reserve_shortfall": (promised - held).clip(0),
                "reserve_error_energy": np.abs(block["ppv"] - block["schedule"]) * idle,
                "reserve_basis": block["available"] * idle,
            }
        if self._has_code:
            asked, came = response(block)
            serving = block["inService"]
            powers |= {
                "response_asked": np.abs(asked),
                "response_delivered": (came * np.sign(asked)).clip(0, np.abs(asked)),
                "energy_tripped": block["available"] * (1 - serving),
            }
            self._trips += int(np.sum(np.diff(serving, prepend=self._serving) < 0))
            self._rows_out += int(np.sum(serving == 0))
            self._serving = serving[-1]
            self._time_events(block["time"], asked, came)
        for name, values in powers.items():
            self._sums[name] = self._sums.get(name, 0.0) + float(values.sum())

    def _time_events(self, time: Floats, asked: Floats, came: Floats) -> None:
        """An event lasts for as long as the request keeps its sign."""
        signs = np.sign(asked)
        for first, stop in pairwise([0, *np.flatnonzero(np.diff(signs)) + 1, len(signs)]):
            sign, part = signs[first], slice(first, stop)
            if self._event and self._event.sign != sign:
                self._rises += self._event.rise(self._rating)
                self._event = None
            if sign:
                self._event = self._event or _Event(sign, time[first])
                self._event.add(time[part], sign * asked[part], sign * came[part])

    def metrics(self) -> dict[str, float]:
        """Return the metrics of the rows so far, in Wh and s."""
        found = {name: total * self._period / 3600 for name, total in self._sums.items()}
        if self._has_code:
            rises = self._rises + (self._event.rise(self._rating) if self._event else [])
            met = [rise for rise in rises if rise[0] < math.inf]
            came, asked = np.mean(met, axis=0).tolist() if met else (math.nan, math.nan)
            found |= {
                "response_events": float(len(rises)),
                "response_events_missed": float(len(rises) - len(met)),
                "rise_time": came,
                "rise_time_ideal": asked,
                "trips": float(self._trips),
                "time_tripped": self._rows_out * self._period,
            }
        return found | _shares(found)


class _Event:
    """Keeps only the rows at which the request or the response reached a new height."""

    def __init__(self, sign: float, start: float) -> None:
        self.sign, self._start = sign, start
        self._highs = [np.empty((2, 0)), np.empty((2, 0))]

    def add(self, time: Floats, asked: Floats, came: Floats) -> None:
        for k, values in enumerate((came, asked)):
            both = np.hstack([self._highs[k], [time, values]])
            highest = np.maximum.accumulate(both[1])
            self._highs[k] = both[:, np.diff(highest, prepend=-math.inf) > 0]

    def rise(self, rating: float) -> list[tuple[float, float]]:
        """Return how long the response and the request took to rise, if the event is of size."""
        largest = self._highs[1][1, -1]
        came, asked = (
            float(times[values >= RISEN * largest].min(initial=math.inf) - self._start)
            for times, values in self._highs
        )
        return [(came, asked)] if largest >= EVENT * rating else []


def totals(runs: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Pool these metrics over the runs that have them."""
    pooled = {}
    for name in (*_ENERGIES, *_COUNTS):
        if known := [run[name] for run in runs if not math.isnan(run.get(name, math.nan))]:
            pooled[name] = sum(known)
    timed = [run for run in runs if not math.isnan(run.get("rise_time", math.nan))]
    if weights := [run["response_events"] - run["response_events_missed"] for run in timed]:
        for name in ("rise_time", "rise_time_ideal"):
            pooled[name] = float(np.average([run[name] for run in timed], weights=weights))
    return pooled | _shares(pooled)


def _shares(energies: Mapping[str, float]) -> dict[str, float]:
    ratios = {
        "reserve_error": ("reserve_error_energy", "reserve_basis"),
        "response_share": ("response_delivered", "response_asked"),
    }
    return {
        name: energies[part] / energies[whole] if energies[whole] > 0 else math.nan
        for name, (part, whole) in ratios.items()
        if whole in energies
    }
