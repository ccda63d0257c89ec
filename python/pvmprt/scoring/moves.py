"""How the power moves at the meter: faster than a ramp limit, or with nothing asking it to."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pvmprt.case import Block, Case, Floats, Scoring
from pvmprt.scoring import account
from pvmprt.scoring.integrals import Integrals

STEP_TIME = 0.2  # s, within which a change counts as one step


def _at_meter(power: Floats, scoring: Scoring) -> Floats:
    """Return a power whose changes are those that the meter would see."""
    return power if scoring.at_grid else scoring.line.net(power.clip(0))


class UnaskedStep:
    """Finds the largest step that neither follows the target nor brings the power nearer to it."""

    def __init__(self, case: Case) -> None:
        self._scoring = case.scoring
        self._span = max(round(STEP_TIME / case.record_period), 1)  # rows
        self._tail: Floats | None = None
        self._largest = 0.0

    def add(self, rows: Block) -> None:
        given, span = account.delivery(rows), self._span
        powers = [_at_meter(each, self._scoring) for each in (given.power, given.target)]
        table = np.array([rows["pac"], *powers])
        tail = table[:, :1].repeat(span, axis=1) if self._tail is None else self._tail
        meter, power, target = table = np.hstack([tail, table])
        self._tail = table[:, -span:]
        came, now, then = meter[span:] - meter[:-span], target[span:], target[:-span]
        reasons = [now - then, now - power[:-span], then - power[:-span]]
        above = came - np.max(reasons, axis=0, initial=0.0)
        below = np.min(reasons, axis=0, initial=0.0) - came
        self._largest = max(self._largest, float(above.max()), float(below.max()))

    def metrics(self) -> dict[str, float]:
        return {"unasked_step": self._largest}


class RampBreaches:
    """Holds the meter, and a flawless plant, to the limit. The grid code may overrule that."""

    def __init__(self, case: Case) -> None:
        self._scoring, self._start = case.scoring, case.start
        self._times = Integrals(case.record_period)
        margin = case.scoring.ramp_margin
        self._real = _Lead(margin), _Lead(margin)  # upward and downward
        self._ideal = _Lead(margin), _Lead(margin)

    def add(self, rows: Block) -> None:
        assert self._scoring.ramp_limit
        allowed = self._scoring.ramp_limit * (rows["time"] - self._start)
        judged = 1 - rows.get("overruled", np.zeros(len(allowed)))
        target = _at_meter(account.delivery(rows).target, self._scoring)
        real, ideal = (
            up.add(power - allowed, judged) | down.add(-power - allowed, judged)
            for (up, down), power in ((self._real, rows["pac"]), (self._ideal, target))
        )
        self._times.add(
            real=real.astype(float),
            ideal=ideal.astype(float),
            judged=judged,
            all=np.ones(len(judged)),
        )

    def metrics(self) -> dict[str, float]:
        seconds = self._times.seconds
        found = {
            "ramp_breaches": float(sum(lead.breaches for lead in self._real)),
            "ramp_excess": max(lead.largest for lead in self._real),
            "ramp_breach_time": seconds("real"),
            "ramp_breach_time_ideal": seconds("ideal"),
        }
        if not seconds("judged"):
            found = dict.fromkeys(found, math.nan)
        return found | {"ramp_coverage": seconds("judged") / (seconds("all") or math.nan)}


class _Lead:
    """How far the power has run ahead of the ramp, in one direction, from any earlier moment."""

    def __init__(self, margin: float) -> None:
        self._margin, self._lowest, self._counted = margin, math.inf, False
        self.breaches, self.largest = 0, 0.0

    def add(self, power: Floats, judged: Floats) -> NDArray[np.bool_]:
        """Take the power less all that the ramp has allowed. Return which rows are in breach."""
        lead = np.zeros(len(power))
        for first, stop in pairwise([0, *np.flatnonzero(np.diff(judged)) + 1, len(power)]):
            if judged[first]:
                lowest = np.minimum.accumulate(np.minimum(power[first:stop], self._lowest))
                lead[first:stop] = power[first:stop] - lowest
            self._lowest = lowest[-1] if judged[first] else math.inf
        # A breach counts once, until the ramp has caught up.
        spells, over = np.cumsum(lead == 0), lead > self._margin
        breached = {*np.unique(spells[over]).tolist(), *([0] if self._counted else [])}
        self.breaches += len(breached) - self._counted
        self._counted, self.largest = spells[-1] in breached, max(self.largest, float(lead.max()))
        return over
