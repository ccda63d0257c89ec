"""PJM's regulation performance scores: that since October 2025, and the older one in three parts.

docs/results.md gives the definitions, their sources, and the choices that they leave open.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pvmprt.case import Block, Case
from pvmprt.scoring.account import delivery

SAMPLE_PERIOD = 10.0  # s
_WINDOW = 30  # samples in five minutes: the length of a correlation, and the longest delay
_INTERVAL = 300.0  # s, that are scored together since 2025
_LEAST_RANGE = 0.1  # of a reserve's range in full sun, under which none is offered
_FLAT_SIGNAL = 0.01  # a standard deviation under which there is nothing to correlate with
_FLAT_RESPONSE = 1e-9


class Samples(NamedTuple):
    """What the market sees. Signal and response are in units of half the regulation range."""

    time: NDArray[np.float64]  # s since midnight
    signal: NDArray[np.float64]
    response: NDArray[np.float64]
    ideal: NDArray[np.float64]  # the response of a controller with no tracking error
    offered: NDArray[np.bool_]  # whether the base point leaves room for the whole range


class Score(NamedTuple):
    """The older score. Each part is in [0, 1], or NaN where nothing could be scored."""

    correlation: float
    delay: float
    precision: float
    hours: float  # for which regulation was offered

    @property
    def composite(self) -> float:
        """The performance score: the three parts with equal weights."""
        return (self.correlation + self.delay + self.precision) / 3


class Sampler:
    """Takes the market's 10 s samples from a run, block by block."""

    def __init__(self, regulation_range: float) -> None:
        self._half_range = regulation_range / 2
        self._last_interval = -math.inf
        self._parts: list[NDArray[np.float64]] = [np.empty((7, 0))]

    def add(self, block: Block) -> None:
        """Keep the first row of each 10 s of the clock."""
        interval = np.floor((block["time"] + 1e-6) / SAMPLE_PERIOD)
        rows = np.flatnonzero(np.diff(interval, prepend=self._last_interval))
        self._last_interval = interval[-1]
        if rows.size:
            taken = {name: column[rows] for name, column in block.items()}
            given, ones = delivery(taken), np.ones(rows.size)
            # The market's request comes before any ramp limit or grid code.
            asked = taken.get("schedule", given.due)
            # A reserve's range may move with the sun.
            halves = taken["reserve_due"] / 2 if "reserve_due" in taken else self._half_range * ones
            columns = [taken["time"], taken["regulation"], asked, given.target, given.power]
            self._parts.append(np.array([*columns, halves, taken.get("on_offer", ones)]))

    def samples(self) -> Samples:
        """Return the samples so far, measured from the middle of the moving range."""
        time, signal, asked, target, power, halves, on_offer = np.hstack(self._parts)
        enough = halves >= _LEAST_RANGE * self._half_range
        halves = np.where(enough, halves, self._half_range)
        middle = asked / halves - signal
        offered = enough & (on_offer > 0) & (asked > 0) & (middle >= 1 - 1e-6)
        return Samples(time, signal, power / halves - middle, target / halves - middle, offered)


class Market:
    """Scores a run by both rules, if it offers regulation."""

    def __init__(self, case: Case) -> None:
        full_range, can_sample = case.scoring.regulation_range, case.record_period <= SAMPLE_PERIOD
        self._sampler = Sampler(full_range) if full_range and can_sample else None

    def add(self, rows: Block) -> None:
        if self._sampler and "regulation" in rows:
            self._sampler.add(rows)

    def metrics(self) -> dict[str, float]:
        if not self._sampler:
            return {"pjm_hours": 0.0}
        actual = self._sampler.samples()
        ideal, older = actual._replace(response=actual.ideal), score(actual)
        return {
            "pjm_score": older.composite,
            **{f"pjm_{name}": value for name, value in older._asdict().items()},
            "pjm_score_ideal": score(ideal).composite,
            "pjm_2025_score": score_2025(actual),
            "pjm_2025_score_ideal": score_2025(ideal),
            "pjm_coverage": _mean(actual.offered.astype(float)),
        }


def score_2025(samples: Samples) -> float:
    """Return the score in force since October 2025: at most 1, and NaN if nothing was offered."""
    time, signal, response, _, offered = samples
    rows = np.flatnonzero(offered)
    if not rows.size:
        return math.nan
    _, interval = np.unique((time[rows] + 1e-6) // _INTERVAL, return_inverse=True)
    # A response may be one sample late. The last of an offer has no next sample that counts.
    late = rows + np.append(offered[1:], False)[rows]
    errors = [np.bincount(interval, np.abs(response[at] - signal[rows])) for at in (rows, late)]
    mean_signal = np.bincount(interval, np.abs(signal[rows])) / np.bincount(interval)
    assigned = 1.0  # half the range, which is the samples' unit
    return float(1 - np.sum(np.minimum(*errors) / (0.5 * mean_signal + 0.5 * assigned)) / rows.size)


def score(samples: Samples) -> Score:
    """Return the older score of each hour of the clock, averaged by how much of each was scored."""
    time, signal, response, _, offered = samples
    hour_starts = np.flatnonzero(np.diff((time + 1e-6) // 3600, prepend=-math.inf))
    windows = [np.empty((2, 0))]
    precisions = [np.empty(0)]
    for first, last in zip(hour_starts, [*hour_starts[1:], len(time)], strict=False):
        ahead = slice(first, last + _WINDOW - 1)  # the windows that begin in this hour
        later = slice(first, ahead.stop + _WINDOW)
        windows.append(_correlation_and_delay(signal[ahead], response[later], offered[ahead]))

        rows = first + np.flatnonzero(offered[first:last])
        if size := np.abs(signal[rows]).sum():
            error = np.abs(response[rows] - signal[rows]).sum() / size
            precisions.append(np.full(len(rows), max(0.0, 1 - error)))
    correlation, delay = np.hstack(windows)
    hours = float(offered.sum() * SAMPLE_PERIOD / 3600)
    return Score(_mean(correlation), _mean(delay), _mean(np.hstack(precisions)), hours)


def _correlation_and_delay(
    signal: NDArray[np.float64], response: NDArray[np.float64], offered: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Return both scores for each window that counts, at the delay where their sum is highest."""
    if len(signal) < _WINDOW:
        return np.empty((2, 0))
    asked, asked_spread = _standardised(signal)
    given, given_spread = _standardised(response)
    starts = np.flatnonzero(
        sliding_window_view(offered, _WINDOW).all(axis=1) & (asked_spread >= _FLAT_SIGNAL)
    )
    # A response that is flat, or would lie past the end of the run, earns neither score.
    moves = np.append(given_spread > _FLAT_RESPONSE, np.zeros(_WINDOW, dtype=bool))
    given = np.vstack([given, np.zeros((_WINDOW, _WINDOW))])
    shifted = sliding_window_view(given, _WINDOW + 1, axis=0)[: len(asked)]
    correlation = (asked[:, None, :] @ shifted)[starts, 0] / _WINDOW
    delay = np.linspace(1, 0, _WINDOW + 1)
    counts = sliding_window_view(moves, _WINDOW + 1)[starts]
    best = np.where(counts, correlation + delay, -math.inf).argmax(axis=1)
    each = np.arange(len(starts))
    return np.array([correlation[each, best].clip(0, 1), delay[best]]) * counts[each, best]


def _standardised(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return every window, with mean 0 and variance 1, and its standard deviation before."""
    windows = sliding_window_view(values, _WINDOW)
    centred = windows - windows.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.einsum("ws,ws->w", centred, centred) / _WINDOW)
    return centred / np.maximum(spread, _FLAT_RESPONSE)[:, None], spread


def _mean(values: NDArray[np.float64]) -> float:
    return float(values.mean()) if values.size else math.nan
