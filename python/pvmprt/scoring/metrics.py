"""The metrics of a run, worked out from its account as the blocks pass."""

import math
from typing import Protocol

import numpy as np

from pvmprt.case import Block, Case
from pvmprt.scoring import account, faults, moves, pjm, services
from pvmprt.scoring.catalogue import DEPTH_EDGES, ESTIMATE_BY_DEPTH, TRAVEL, completed, ratio
from pvmprt.scoring.integrals import Integrals
from pvmprt.scoring.settling import Settling

_MOSTLY = 0.5  # of the available energy


class _Part(Protocol):
    def add(self, rows: Block) -> None: ...

    def metrics(self) -> dict[str, float]: ...


class Scorer:
    """Scores one run. How the rows are cut into blocks changes nothing but round-off."""

    def __init__(self, case: Case) -> None:
        scoring, plan = case.scoring, case.dispatch
        self._parts: list[_Part] = [
            _Tracking(case),
            Settling(scoring.rated_power),
            pjm.Market(case),
            _Estimate(),
            moves.UnaskedStep(case),
            faults.Extremes(case),
        ]
        self._empty: list[str] = []  # topics of a grid code, which stay empty if they are off
        if scoring.reserve_limit is not None:
            self._parts.append(services.Reserve(case))
        if scoring.ramp_limit:
            self._parts.append(moves.RampBreaches(case))
        if plan and plan.grid_code:
            self._empty = ["response", "trips"]
            if case.droop.enabled:
                self._parts.append(services.Response(case))
            if plan.can_trip:
                self._parts.append(faults.Trips(case))

    def add(self, block: Block) -> None:
        """Take the next rows of the run's account."""
        if len(block["time"]):
            for part in self._parts:
                part.add(block)

    def metrics(self) -> dict[str, float]:
        """Return the metrics of the rows so far, in W, Wh, V and s, with NaN where none applies."""
        found = {name: value for part in self._parts for name, value in part.metrics().items()}
        return completed(found, self._empty)

    def warnings(self) -> list[str]:
        """Say where the scores of the rows so far could mislead."""
        texts = (part.warning() for part in self._parts if hasattr(part, "warning"))
        return [text for text in texts if text]


class _Tracking:
    """The paper's metrics, and the energies."""

    def __init__(self, case: Case) -> None:
        self._scoring, self._integrals = case.scoring, Integrals(case.record_period)
        self._unwanted = Integrals(case.record_period)
        self._last_voltage: float | None = None
        self._travel = np.zeros(len(TRAVEL))
        self._peak, self._start, self._stop = 0.0, case.start, case.start

    def add(self, rows: Block) -> None:
        given, available = account.delivery(rows), rows["available"]
        excess = given.power - given.due
        self._integrals.add(
            overshoot_energy=np.maximum(excess - self._scoring.overshoot_margin, 0.0),
            error_energy=np.abs(given.error),  # P_err of (13)
            energy_available=available,
            energy_array=np.abs(rows["ppv"]),
            energy_delivered=rows["pac"],
            energy_curtailed=np.maximum(available - rows["ppv"], 0.0),
        )
        self._peak, self._stop = max(self._peak, float(excess.max())), float(rows["time"][-1])
        if "on_offer" in rows:
            is_zero = rows.get("schedule", given.due) == 0
            self._unwanted.add(energy=available * rows["on_offer"] * is_zero)

        voltage = rows["vdc"]
        before = voltage[0] if self._last_voltage is None else self._last_voltage
        steps = np.abs(np.diff(voltage, prepend=before))  # Table II
        low, high = (voltage < edge for edge in self._scoring.voltage_bins)
        self._travel += [steps[those].sum() for those in (low, high & ~low, ~high)]
        self._last_voltage = voltage[-1]

    def warning(self) -> str:
        """Say so if a regulated reference has mostly been zero."""
        share = ratio(self._unwanted.seconds("energy"), self._integrals.seconds("energy_available"))
        if not share > _MOSTLY:
            return ""
        return (
            f"the reference is zero while {share:.0%} of the available energy comes, so E_sum "
            "says little. The sun gives less than regulation.range or the reserve holds back"
        )

    def metrics(self) -> dict[str, float]:
        return self._integrals.hours() | {
            **dict(zip(TRAVEL, self._travel.tolist(), strict=True)),
            "overshoot_peak": self._peak,
            "duration": round(self._stop - self._start, 6),
        }


class _Estimate:
    """How far the estimate of the available power is off, in the rows that have one."""

    def __init__(self) -> None:
        # By depth: the sums of the absolute error and of the available power.
        self._sums = np.zeros((2, len(ESTIMATE_BY_DEPTH)))
        self._rows = self._known = 0

    def add(self, rows: Block) -> None:
        if "available_estimate" not in rows:
            return
        due, most, _ = account.delivery(rows)
        available = rows["available"]
        miss = np.abs(rows["available_estimate"] - available)
        known = np.isfinite(miss)
        shallow, not_deep = (due > (1 - edge) * most for edge in DEPTH_EDGES)
        for depth, those in enumerate((shallow, not_deep & ~shallow, ~not_deep)):
            self._sums[:, depth] += miss[those & known].sum(), available[those & known].sum()
        self._rows, self._known = self._rows + len(known), self._known + int(known.sum())

    def metrics(self) -> dict[str, float]:
        return {
            "estimate_error": ratio(*self._sums.sum(axis=1)),
            **dict(zip(ESTIMATE_BY_DEPTH, map(ratio, *self._sums), strict=True)),
            "estimate_coverage": self._known / self._rows if self._rows else math.nan,
        }
