"""Every metric: its unit, its meaning, its place in a table, and how it is pooled over cases.

The tables, the report and docs/results.md all follow from this.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from pvmprt.case import WATCH_TIME

Values = Mapping[str, float]

TRAVEL = ("vdc_travel_low", "vdc_travel_mid", "vdc_travel_high")
ESTIMATE_BY_DEPTH = ("estimate_error_shallow", "estimate_error_medium", "estimate_error_deep")
DEPTH_EDGES = (0.2, 0.5)  # of curtailment, 1 - due / available


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan


class Pool(NamedTuple):
    """Makes a total from the values of the runs that have a metric, and from those runs."""

    words: str
    total: Callable[[list[float], list[Values]], float] | None = None
    formula: Callable[[Values], float] | None = None  # or from other metrics, of one run or of all


def _mean(words: str, weight: Callable[[Values], float]) -> Pool:
    def total(values: list[float], runs: list[Values]) -> float:
        weights = [weight(run) for run in runs]
        return ratio(sum(v * w for v, w in zip(values, weights, strict=True)), sum(weights))

    return Pool(f"mean, by {words}", total)


def _mean_by(name: str) -> Pool:
    return _mean(f"`{name}`", lambda run: run.get(name, math.nan))


def _share(part: str, whole: str, needs: str = "") -> Pool:
    def formula(found: Values) -> float:
        if not found.get(needs or whole, math.nan) > 0:
            return math.nan
        return ratio(found.get(part, math.nan), found.get(whole, math.nan))

    return Pool(f"`{part} / {whole}`", formula=formula)


_SUM = Pool("sum", lambda values, _: sum(values))
_MOST = Pool("greatest", lambda values, _: max(values))
_LEAST = Pool("least", lambda values, _: min(values))
_NONE = Pool("none")
_BY_TIME, _BY_HOURS = _mean_by("duration"), _mean_by("pjm_hours")
_BY_EVENTS = _mean(
    "events that were not missed",
    lambda run: run["response_events"] - run["response_events_missed"],
)


class Metric(NamedTuple):
    topic: str  # a run has all the metrics of a topic, or none
    group: str  # over several columns of a table
    title: str
    unit: str
    pool: Pool
    meaning: str


# fmt: off
_BY_TOPIC: dict[str, dict[str, tuple[str, str, str, Pool, str]]] = {
    "tracking": {
        "tracking_error": (
            "", "E_sum", "fraction", _share("error_energy", "energy_array", "energy_available"),
            "The paper's (13): the integral of the absolute error over that of the array's power",
        ),
        **{
            name: (
                "dc-link travel", title, "V", _SUM,
                f"Table II: the sum of the dc link's moves between records that end {where}",
            )
            for name, title, where in zip(
                TRAVEL,
                ("low", "mid", "high"),
                ("below both voltage bins", "between the two bins", "from the upper bin on"),
                strict=True,
            )
        },
        "overshoot_peak": (
            "overshoot", "peak", "W", _MOST,
            "The most by which the power exceeds what is due. A downward step counts in full.",
        ),
        "overshoot_energy": (
            "overshoot", "energy", "Wh", _SUM,
            "The energy above what is due plus the overshoot margin",
        ),
        "error_energy": ("energy", "error", "Wh", _SUM, "The integral of the absolute error"),
        "energy_available": ("energy", "available", "Wh", _SUM, "What the array could have given"),
        "energy_array": ("energy", "array", "Wh", _SUM, "What it gave"),
        "energy_delivered": ("energy", "to grid", "Wh", _SUM, "What the meter saw"),
        "energy_curtailed": (
            "energy", "curtailed", "Wh", _SUM,
            "What the array could have given and did not, for whatever reason",
        ),
        "reference_steps": ("steps", "in all", "count", _SUM, "Steps of what is due"),
        "unsettled_steps": ("steps", "unsettled", "count", _SUM, "Those that never settled"),
        "settling_time": (
            "settling", "mean", "s", _mean_by("reference_steps"),
            "From a step until the power stays near its target",
        ),
        "settling_time_max": ("settling", "longest", "s", _MOST, "The longest of those times"),
        "unasked_step": (
            "unasked", "step", "W", _MOST,
            "The largest change at the meter within 0.2 s, or within a longer record, beyond "
            "what follows the target or brings the power nearer to it",
        ),
        "duration": ("", "duration", "s", _SUM, "Of the run"),
    },
    "market": {
        "pjm_score": ("PJM older", "score", "", _BY_HOURS, "PJM's older score, from 0 to 1"),
        **{
            f"pjm_{part}": ("parts of the older score", part, "", _BY_HOURS, f"Its part for {part}")
            for part in ("correlation", "delay", "precision")
        },
        "pjm_score_ideal": (
            "PJM older", "ideal", "", _BY_HOURS,
            "The older score of a flawless controller, with the same sun, ramp limit and grid code",
        ),
        "pjm_2025_score": (
            "PJM 2025", "score", "", _BY_HOURS,
            "PJM's score since October 2025, which is at most 1",
        ),
        "pjm_2025_score_ideal": ("PJM 2025", "ideal", "", _BY_HOURS, "That of a flawless one"),
        "pjm_hours": ("offered", "time", "h", _SUM, "The time for which regulation was offered"),
        "pjm_coverage": (
            "offered", "share", "fraction", _BY_TIME,
            "That time as a share of the run. PJM's scores cover no more.",
        ),
    },
    "estimate": {
        "estimate_error": (
            "estimate", "error", "fraction", _mean_by("energy_available"),
            "The mean absolute error of the estimate, over the mean available power",
        ),
        **{
            name: (
                "error, by depth of curtailment", title, "fraction", _NONE,
                f"The same, where what is due leaves {title} of the available power unused",
            )
            for name, title in zip(
                ESTIMATE_BY_DEPTH,
                (
                    f"under {DEPTH_EDGES[0]:.0%}",
                    f"{DEPTH_EDGES[0]:.0%} to {DEPTH_EDGES[1]:.0%}",
                    f"{DEPTH_EDGES[1]:.0%} or more",
                ),
                strict=True,
            )
        },
        "estimate_coverage": (
            "estimate", "covers", "fraction", _BY_TIME,
            "The share of the run that has an estimate",
        ),
    },
    "reserve": {
        "reserve_firm": (
            "reserve", "firm", "W", _LEAST,
            "The reserve that was truly held, or already given on call, for the share of the time "
            "that metrics.reliability sets. It counts up to what was both asked and promised.",
        ),
        "reserve_cost": (
            "reserve", "cost", "Wh", _SUM,
            "The energy given up for it. What a limit, a ramp or the grid code took is left out.",
        ),
        "reserve_promised": (
            "reserve", "promised", "Wh", _SUM,
            "What the plant claimed that it could add: its estimate, up to its limits, less its "
            "reference",
        ),
        "reserve_held": (
            "reserve", "held", "Wh", _SUM,
            "What it truly could add, within reference.limit, its current limit and the grid code",
        ),
        "reserve_shortfall": (
            "reserve", "shortfall", "Wh", _SUM,
            "What was asked or promised, whichever is more, beyond what was both held and "
            "promised. A surplus at another time does not make up for it.",
        ),
        "reserve_error": (
            "reserve", "error", "fraction", _share("reserve_error_energy", "reserve_basis"),
            "The distance of the power from its target, over the available power",
        ),
        "reserve_error_energy": ("", "", "Wh", _SUM, "The integral of that distance"),
        "reserve_basis": ("", "", "Wh", _SUM, "And of the available power"),
        "reserve_coverage": (
            "reserve", "covers", "fraction", _BY_TIME,
            "The share of the run with the reserve on offer. Its scores cover no more.",
        ),
    },
    "ramp": {
        "ramp_breaches": (
            "ramp breaches", "count", "count", _SUM,
            "How often the meter's power got further from an earlier value than the limit allows, "
            "by more than the ramp margin. Each counts once, until the ramp has caught up.",
        ),
        "ramp_excess": ("ramp breaches", "worst", "W", _MOST, "The most by which it was ahead"),
        "ramp_breach_time": ("ramp breaches", "time", "s", _SUM, "The time beyond the margin"),
        "ramp_breach_time_ideal": (
            "ramp breaches", "ideal", "s", _SUM,
            "That of a flawless controller, which cannot soften a cloud either",
        ),
        "ramp_coverage": (
            "ramp breaches", "covers", "fraction", _BY_TIME,
            "The share of the run that is judged: all but where the grid code overrules the ramp",
        ),
    },
    "response": {
        "response_asked": (
            "response", "asked", "Wh", _SUM,
            "The change at the meter that the standard's droop asks of a plant that is on its "
            "schedule, from the power before the event",
        ),
        "response_delivered": (
            "", "", "Wh", _SUM,
            "What was asked, less the distance of what came from it, and never under zero. So "
            "too much counts as too little does.",
        ),
        "response_share": (
            "response", "delivered", "fraction", _share("response_delivered", "response_asked"),
            "The share of the request that came. Too much counts as too little does.",
        ),
        "response_net_asked": (
            "against the schedule", "asked", "Wh", _SUM,
            "The change that the frequency asks for on top of what would be due with no event",
        ),
        "response_net_delivered": ("", "", "Wh", _SUM, "That, less the distance of what came"),
        "response_net_share": (
            "against the schedule", "delivered", "fraction",
            _share("response_net_delivered", "response_net_asked"),
            "The share of that which came. It is negative if no droop would have been nearer.",
        ),
        "response_loss": (
            "against the schedule", "loss", "Wh", _SUM,
            "The energy by which the plant was on the wrong side of its schedule during events",
        ),
        "response_events": (
            "events", "all", "count", _SUM,
            "Events that ask for at least 2% of the rating",
        ),
        "response_events_missed": (
            "events", "missed", "count", _SUM,
            "Those in which 90% of the largest request never came, or under half was delivered",
        ),
        "rise_time": (
            "rise", "time", "s", _BY_EVENTS,
            "From an event's start until the power has reached 90% of the largest request, and "
            "the request itself has. It is the mean of the events that were not missed.",
        ),
        "rise_time_ideal": ("rise", "ideal", "s", _BY_EVENTS, "The same of the request alone"),
    },
    "trips": {
        "trips": ("trips", "count", "count", _SUM, "How often the plant tripped"),
        "trip_time": (
            "trips", "first", "s", _NONE, "When it first did, counted from the start of the run",
        ),
        "time_tripped": ("trips", "out", "s", _SUM, "The time out of service"),
        "energy_tripped": ("trips", "lost", "Wh", _SUM, "The energy that was available meanwhile"),
    },
    "grid events": {
        "current_max": (
            "current", "highest", "pu", _MOST,
            "Of the inverter, over its rated current. This and the next four are read at each "
            f"control step, and at each solver step for {WATCH_TIME:g} s after a jolt of the grid.",
        ),
        "vdc_min": ("dc link", "lowest", "V", _LEAST, "The dc link's lowest voltage"),
        "vdc_max": ("dc link", "highest", "V", _MOST, "Its highest"),
        "vac_min": ("voltage", "lowest", "pu", _LEAST, "The lowest voltage at the meter"),
        "vac_max": ("voltage", "highest", "pu", _MOST, "The highest"),
    },
    "real time": {
        "overruns": ("", "", "count", _SUM, "Records that came too late for the wall clock"),
        "worst_overrun": ("", "", "s", _MOST, "The latest of them"),
    },
}
# fmt: on
METRICS = {
    name: Metric(topic, *entry)
    for topic, entries in _BY_TOPIC.items()
    for name, entry in entries.items()
}
_OF_EVERY_RUN = ("tracking", "market", "estimate")


def completed(found: Values, topics: Collection[str] = ()) -> dict[str, float]:
    """Return all the metrics of these topics and of those that were found, in order.

    Shares are worked out from their parts, and whatever else is missing is NaN.
    """
    topics = {*_OF_EVERY_RUN, *topics, *(METRICS[name].topic for name in found)}
    return {
        name: metric.pool.formula(found) if metric.pool.formula else found.get(name, math.nan)
        for name, metric in METRICS.items()
        if metric.topic in topics
    }


def totals(runs: Sequence[Values]) -> dict[str, float]:
    """Pool the metrics of one controller's runs, each over the runs that have it."""
    pooled = {}
    for name, metric in METRICS.items():
        having = [run for run in runs if not math.isnan(run.get(name, math.nan))]
        if having and metric.pool.total:
            pooled[name] = metric.pool.total([run[name] for run in having], having)
    return completed(pooled)
