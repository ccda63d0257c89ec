"""The metrics of a run, worked out as its blocks pass, and their totals over cases."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pvmprt.case import Block, Case
from pvmprt.scoring import pjm, services
from pvmprt.scoring.settling import Settling

TRAVEL = ("vdc_travel_low", "vdc_travel_mid", "vdc_travel_high")
ESTIMATE_BY_DEPTH = ("estimate_error_shallow", "estimate_error_medium", "estimate_error_deep")
DEPTH_EDGES = (0.2, 0.5)  # of curtailment, 1 - reference / available
_ENERGIES = (
    "overshoot_energy",
    "error_energy",
    "energy_available",
    "energy_array",
    "energy_delivered",
    "energy_curtailed",
)
_PJM = (
    "pjm_score",
    "pjm_correlation",
    "pjm_delay",
    "pjm_precision",
    "pjm_score_ideal",
    "pjm_2025_score",
    "pjm_2025_score_ideal",
)


class Scorer:
    """Scores one run. How the rows are cut into blocks changes nothing but round-off."""

    def __init__(self, case: Case) -> None:
        self._scoring = scoring = case.scoring
        self._hours_a_row = case.record_period / 3600
        self._sums = np.zeros(len(_ENERGIES))  # W, over the rows
        self._first = self._last = np.zeros(len(_ENERGIES))
        self._last_voltage: float | None = None
        self._travel = np.zeros(len(TRAVEL))
        self._peak = 0.0
        # By depth: the sums of the estimate's absolute error and of the available power.
        self._estimate = np.zeros((2, len(ESTIMATE_BY_DEPTH)))
        self._settling = Settling(scoring.rated_power)
        self._services = services.Services(case)
        self._market = None
        if scoring.regulation_range and case.record_period <= pjm.SAMPLE_PERIOD:
            self._market = pjm.Sampler(scoring.regulation_range)

    def add(self, block: Block) -> None:
        """Take the run's next rows."""
        if not len(block["time"]):
            return
        power, reference, available = block["ppv"], block["reference"], block["available"]
        target = np.minimum(reference, available)
        error = np.abs(power - target)  # P_err of (13)
        excess = power - reference
        powers = (  # in the order of _ENERGIES
            np.maximum(excess - self._scoring.overshoot_margin, 0.0),
            error,
            available,
            np.abs(power),
            block["pac"],
            np.maximum(available - power, 0.0),
        )
        self._sums += [values.sum() for values in powers]
        self._last = np.array([values[-1] for values in powers])
        self._peak = max(self._peak, float(excess.max()))

        voltage = block["vdc"]
        if self._last_voltage is None:
            self._first = np.array([values[0] for values in powers])
            self._last_voltage = voltage[0]
        moves = np.abs(np.diff(voltage, prepend=self._last_voltage))  # Table II
        low, high = (voltage < edge for edge in self._scoring.voltage_bins)
        self._travel += [moves[rows].sum() for rows in (low, high & ~low, ~high)]
        self._last_voltage = voltage[-1]

        self._settling.add(block, target, error)
        self._services.add(block)
        if self._market is not None and "regulation" in block:
            self._market.add(block)
        if "available_estimate" in block:
            miss = np.abs(block["available_estimate"] - available)
            known = np.isfinite(miss)
            shallow, not_deep = (reference > (1 - edge) * available for edge in DEPTH_EDGES)
            for depth, rows in enumerate((shallow, not_deep & ~shallow, ~not_deep)):
                self._estimate[:, depth] += miss[rows & known].sum(), available[rows & known].sum()

    def metrics(self) -> dict[str, float]:
        """Return the metrics of the rows so far, in W, Wh, V and s, with NaN where none applies."""
        trapezoids = (self._sums - (self._first + self._last) / 2) * self._hours_a_row
        energies = dict(zip(_ENERGIES, trapezoids.tolist(), strict=True))
        return {
            "tracking_error": _tracking_error(energies),
            **dict(zip(TRAVEL, self._travel.tolist(), strict=True)),
            "overshoot_peak": self._peak,
            **energies,
            **self._settling.metrics(),
            **self._market_metrics(),
            "estimate_error": _ratio(*self._estimate.sum(axis=1)),
            **dict(zip(ESTIMATE_BY_DEPTH, map(_ratio, *self._estimate), strict=True)),
            **self._services.metrics(),
        }

    def _market_metrics(self) -> dict[str, float]:
        if self._market is None:
            return dict.fromkeys(_PJM, math.nan) | {"pjm_hours": 0.0}
        actual = self._market.samples()
        ideal = actual._replace(response=actual.ideal)
        older = pjm.score(actual)
        scores = (older.composite, *older[:3], pjm.score(ideal).composite)
        newer = (pjm.score_2025(actual), pjm.score_2025(ideal))
        return dict(zip(_PJM, scores + newer, strict=True)) | {"pjm_hours": older.hours}


def totals(runs: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Pool the metrics of one controller's runs. The errors by depth have no total."""

    def known(name: str) -> list[Mapping[str, float]]:
        return [run for run in runs if not math.isnan(run.get(name, math.nan))]

    def mean(name: str, weight: str) -> float:
        weighted = sum(run[name] * run.get(weight, 0.0) for run in known(name))
        return _ratio(weighted, sum(run.get(weight, 0.0) for run in known(name)))

    pooled = {}
    for name in (*TRAVEL, *_ENERGIES, "reference_steps", "unsettled_steps", "pjm_hours"):
        pooled[name] = sum(run.get(name, math.nan) for run in runs)
    for name in ("overshoot_peak", "settling_time_max"):
        pooled[name] = max((run[name] for run in known(name)), default=math.nan)
    for name in _PJM:
        pooled[name] = mean(name, "pjm_hours")
    pooled["settling_time"] = mean("settling_time", "reference_steps")
    pooled["estimate_error"] = mean("estimate_error", "energy_available")
    pooled["tracking_error"] = _tracking_error(pooled)
    return pooled | services.totals(runs)


def _tracking_error(energies: Mapping[str, float]) -> float:
    """Return E_sum, which means nothing for a run that is all night."""
    if not energies["energy_available"] > 0:
        return math.nan
    return _ratio(energies["error_energy"], energies["energy_array"])  # (13)


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan
