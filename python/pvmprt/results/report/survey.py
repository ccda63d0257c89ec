"""One pass over the time series, which keeps the little that the figures need of them."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pvmprt.case import Block
from pvmprt.results.manifest import Run
from pvmprt.results.report import reading
from pvmprt.results.report.events import DAYLIGHT, FINDERS, LONGEST, OF_CONDITIONS, Event, worst
from pvmprt.results.series import read_blocks, read_window
from pvmprt.scoring import pjm

MOST_CASES = 12  # that get a figure of their whole run
MOST_CONTROLLERS = 8  # in the figures; the tables hold all
_SLICES = 600  # of an envelope: about a pixel each
_DOTS = 250  # of a controller's scatter plot
_MARKET_SAMPLES = 90  # a quarter of an hour


class Envelope:
    """The least and the greatest value of some signals in each slice of a run."""

    def __init__(self, run: Run) -> None:
        rows = round((run.stop - run.start) / run.record_period) + 1
        self._rows_a_slice = math.ceil(max(rows - 1, 1) / _SLICES)
        self._row = 0
        self.slice_length = self._rows_a_slice * run.record_period  # s
        middles = np.arange(0, rows, self._rows_a_slice) + (self._rows_a_slice - 1) / 2
        self.time = np.minimum(run.start + middles * run.record_period, run.stop)
        self.ranges: dict[str, NDArray[np.float64]] = {}

    def add(self, **signals: NDArray[np.float64]) -> None:
        """Take the next rows."""
        rows = len(next(iter(signals.values())))
        first, offset = divmod(self._row, self._rows_a_slice)
        starts = np.arange(-offset, rows, self._rows_a_slice).clip(0)
        self._row += rows
        for name, values in signals.items():
            both = self.ranges.setdefault(name, np.full((2, len(self.time)), np.nan))
            low, high = both[:, first : first + len(starts)]
            np.fmin(low, np.minimum.reduceat(values, starts)[: len(low)], out=low)
            np.fmax(high, np.maximum.reduceat(values, starts)[: len(high)], out=high)


class Errors:
    """The distribution of a controller's absolute tracking error in daylight."""

    PER_DECADE = 40
    EDGES = np.arange(10 * PER_DECADE + 1) / PER_DECADE  # log10 of the error in W

    def __init__(self, rows: int) -> None:
        self.counts = np.zeros(len(self.EDGES) - 1)
        self.largest = 0.0  # log10 of W, as are the dots
        self.dots: list[float] = []
        self._random = np.random.default_rng(0)
        self._share = min(1.0, _DOTS / rows)

    def add(self, errors: NDArray[np.float64]) -> None:
        """Count errors in W. Those under 1 W count as 1 W."""
        logs = np.log10(np.fmin(np.fmax(errors, 1.0), 9e9), dtype=np.float32)
        bins = (logs * self.PER_DECADE).astype(np.intp)
        self.counts += np.bincount(bins, minlength=len(self.counts))
        self.largest = max(self.largest, float(logs.max(initial=0.0)))
        drawn = self._random.binomial(len(logs), self._share)
        self.dots += self._random.choice(logs, drawn, replace=False).tolist()

    def quantile(self, share: float) -> float:
        """Return log10 of the error (W) that this share of the records stays under."""
        below = np.append(0.0, self.counts.cumsum()) / self.counts.sum()
        return min(self.largest, float(np.interp(share, below, self.EDGES)))


class Survey:
    """The envelopes, error distributions and best events of a study's runs."""

    def __init__(self, folder: Path, runs: Sequence[Run]) -> None:
        self._folder = folder
        recorded = [run for run in runs if run.file is not None]
        self.controllers = _first((run.controller for run in recorded), MOST_CONTROLLERS)
        self._runs = [run for run in recorded if run.controller in self.controllers]
        self.cases = _first((run.case for run in self._runs), MOST_CASES)
        self.serving = [run for run in self._runs if reading.serves(run)]
        self.envelopes: dict[tuple[str, str], Envelope] = {}
        self.events: dict[str, Event] = {}
        self.worst: dict[str, Event] = {}  # the moment of each case whose array is known
        rows = dict.fromkeys(self.controllers, 1)
        for run in self._runs:
            rows[run.controller] += round((run.stop - run.start) / run.record_period)
        self.errors = {controller: Errors(rows[controller]) for controller in self.controllers}
        for run in self._runs:
            self._scan(run, first_of_case=run is self.runs_of(run.case)[0])

    @property
    def has_daylight(self) -> bool:
        """Whether there are errors to show."""
        return any(errors.counts.any() for errors in self.errors.values())

    def runs_of(self, case: str) -> list[Run]:
        """Return the runs of a case that the figures show."""
        return [run for run in self._runs if run.case == case]

    def windows(self, event: Event, *columns: str) -> dict[str, Block]:
        """Return each controller's rows during an event, with those of `columns` that it has."""
        found = {}
        for run in self.runs_of(event.run.case):
            names = (*reading.columns(run), *columns)
            block = read_window(self._path(run), names, event.start, event.stop)
            found[run.controller] = reading.judged(run, block)
        return found

    def _path(self, run: Run) -> Path:
        return self._folder / str(run.file)

    def _scan(self, run: Run, first_of_case: bool) -> None:
        envelope = Envelope(run)
        if run.case in self.cases:
            self.envelopes[run.case, run.controller] = envelope
        # The conditions are the same for every controller, so one search of them is enough.
        kinds = [kind for kind in FINDERS if first_of_case or kind not in OF_CONDITIONS]
        market = None
        if first_of_case and run.scoring.regulation_range and run.metrics.get("pjm_hours"):
            market = pjm.Sampler(run.scoring.regulation_range)
        overlap = round(LONGEST / run.record_period)
        tail: Block = {}
        for stored in read_blocks(self._path(run), (*reading.columns(run), "vdc", "k_tr")):
            block = reading.judged(run, stored)
            error = block["error"]
            envelope.add(**{name: block[name] for name in ("most", "due", "error", "vdc")})
            daylight = block["available"] > DAYLIGHT * run.scoring.rated_power
            self.errors[run.controller].add(np.abs(error[daylight]))
            if market is not None:
                market.add(block)
            if tail:  # so that no event is lost at the seam between two blocks
                block = {name: np.append(tail[name], values) for name, values in block.items()}
            for kind in kinds:
                self._offer(kind, FINDERS[kind](run, block))
            if run.array and run.case in self.cases and (moment := worst(run, block)):
                known = self.worst.get(run.case, moment)
                self.worst[run.case] = max(known, moment, key=lambda event: event.merit)
            tail = {name: values[-overlap:] for name, values in block.items()}
        if market is not None:
            self._offer("regulation", _busiest_regulation(run, market.samples()))

    def _offer(self, kind: str, event: Event | None) -> None:
        best = self.events.get(kind)
        if event is not None and (best is None or event.merit > best.merit):
            # It begins on a whole second, which its time axis can name.
            start = max(float(math.floor(event.start + 1e-6)), event.run.start)
            stop = min(start + event.stop - event.start, event.run.stop)
            self.events[kind] = event._replace(start=start, stop=stop)


def _busiest_regulation(run: Run, samples: pjm.Samples) -> Event | None:
    """Find the quarter of an hour in which the offered signal travels furthest."""
    moves = np.abs(np.diff(samples.signal, prepend=samples.signal[0])) * samples.offered
    count = min(_MARKET_SAMPLES, len(moves))
    travel = np.convolve(moves, np.ones(count), "valid")
    first = int(travel.argmax())
    start, stop = samples.time[[first, first + count - 1]].tolist()
    return Event(float(travel[first]), run, start, stop) if travel[first] > 0 else None


def _first(names: Iterable[str], count: int) -> list[str]:
    return list(dict.fromkeys(names))[:count]
