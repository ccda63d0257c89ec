"""Scores of what a plant does for the grid: its reserve and its response."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvmprt.case import Block, Case, Floats
from pvmprt.scoring import account
from pvmprt.scoring.integrals import Integrals

RISEN = 0.9  # of an event's largest request
EVENT = 0.02  # of the rating: the smallest request that is timed
ANSWERED = 0.5  # the share of an event's request that must be delivered
_TRIFLE = 0.001  # of the rating: a smaller request is none
_ASTRAY = 10.0  # s for which the plant's droop may act outside an event with no word
_FIRM_STEP = 1e-5  # of the rating, to which a firm reserve is rounded down


class Reserve:
    """Scores the rows in which the reserve is on offer."""

    def __init__(self, case: Case) -> None:
        self._scoring, self._step = case.scoring, _FIRM_STEP * case.scoring.rated_power
        self._energies = Integrals(case.record_period)
        self._counts = np.zeros(1, dtype=np.intp)  # of the rows, by their firm reserve in steps
        self._rows = 0

    def add(self, rows: Block) -> None:
        reserve, offered = account.headroom(rows, self._scoring), rows["on_offer"]
        self._energies.add(
            reserve_promised=rows["reserve_promise"] * offered,
            reserve_held=reserve.held * offered,
            reserve_shortfall=(reserve.owed - reserve.sure) * offered,
            reserve_cost=reserve.cost * offered,
            reserve_error_energy=np.abs(account.delivery(rows).error) * offered,
            reserve_basis=rows["available"] * offered,
        )
        steps = (reserve.firm[offered > 0] / self._step + 1e-6).astype(np.intp)
        counts = np.bincount(steps, minlength=len(self._counts))
        counts[: len(self._counts)] += self._counts
        self._counts, self._rows = counts, self._rows + len(offered)

    def metrics(self) -> dict[str, float]:
        at_least = self._counts[::-1].cumsum()[::-1]
        enough = at_least >= self._scoring.reliability * at_least[0] - 1e-9
        found = self._energies.hours() | {"reserve_firm": float(enough.sum() - 1) * self._step}
        if not at_least[0]:
            found = dict.fromkeys(found, math.nan)
        return found | {"reserve_coverage": float(at_least[0] / max(self._rows, 1))}


class Response:
    """Scores the answer to the frequency, by the standard's rule and against the schedule."""

    def __init__(self, case: Case) -> None:
        self._least, self._period = EVENT * case.scoring.rated_power, case.record_period
        self._energies = Integrals(case.record_period)
        self._trifle, self._astray = _TRIFLE * case.scoring.rated_power, Integrals(self._period)
        self._event: _Event | None = None
        self._rises: list[tuple[float, float]] = []

    def add(self, rows: Block) -> None:
        sides = rows["frequency_event"]
        asked, came = account.response(rows)
        net_asked, net_came = account.response(rows, on_schedule=True)
        asked, net_asked = (each * (abs(each) >= self._trifle) for each in (asked, net_asked))
        self._astray.add(time=((sides == 0) & (rows["response"] != 0)).astype(float))
        self._energies.add(
            response_asked=np.abs(asked),
            response_delivered=_delivered(asked, came),
            response_net_asked=np.abs(net_asked),
            response_net_delivered=np.abs(net_asked) - np.abs(net_came - net_asked),
            response_loss=(-sides * net_came).clip(0),
        )
        for first, stop in pairwise([0, *np.flatnonzero(np.diff(sides)) + 1, len(sides)]):
            side, part = sides[first], slice(first, stop)
            if self._event and self._event.side != side:
                self._rises, self._event = self._all_rises(), None
            if side:
                self._event = self._event or _Event(side)
                self._event.parts.append(
                    np.array([asked[part], came[part]], np.float32) * int(side)
                )

    def warning(self) -> str:
        """Say so if the plant has answered events that the grid did not have."""
        if (time := self._astray.seconds("time")) <= _ASTRAY:
            return ""
        return (
            f"the droop held the power for {time:.0f} s in which the grid's frequency was inside "
            "the dead band. The plant's own moves disturb what it measures, so the band may be too "
            "narrow. The response's scores leave that time out, and E_sum counts it"
        )

    def _all_rises(self) -> list[tuple[float, float]]:
        return self._rises + (self._event.rise(self._least, self._period) if self._event else [])

    def metrics(self) -> dict[str, float]:
        rises = self._all_rises()
        met = [rise for rise in rises if rise[0] < math.inf]
        came, asked = np.mean(met, axis=0).tolist() if met else (math.nan, math.nan)
        return self._energies.hours() | {
            "response_events": float(len(rises)),
            "response_events_missed": float(len(rises) - len(met)),
            "rise_time": came,
            "rise_time_ideal": asked,
        }


class _Event:
    """The rows of one event, counted in the direction that it asks for."""

    def __init__(self, side: float) -> None:
        self.side = side
        self.parts: list[NDArray[np.float32]] = []  # what was asked, and what came

    def rise(self, least: float, period: float) -> list[tuple[float, float]]:
        """Return how long (s) the response and the request took to rise, if it is of size."""
        asked, came = np.hstack(self.parts)
        if asked.max() < least:
            return []
        ideal, real = rise_rows(asked, came)
        # The event began with the step that ends at its first row.
        return [(math.inf if real is None else (real + 1) * period, (ideal + 1) * period)]


def rise_rows(asked: Any, came: Any) -> tuple[int, int | None]:
    """Return the rows of an event in which a positive request, and then the response, have risen.

    Hunting or a cloud can touch the mark by chance, so that counts neither before the request
    has risen, nor in an event that went mostly unanswered.
    """
    mark = RISEN * asked.max()
    ideal = int(np.argmax(asked >= mark))
    risen = np.flatnonzero(came[ideal:] >= mark)
    is_answered = _delivered(asked, came).sum() >= ANSWERED * np.abs(asked).sum()
    return ideal, ideal + int(risen[0]) if is_answered and risen.size else None


def _delivered(asked: Floats, came: Floats) -> Floats:
    return (np.abs(asked) - np.abs(came - asked)).clip(0)
