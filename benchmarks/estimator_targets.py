"""Measure the estimator against its targets, beside mprt on the same signals, and print Markdown.

It runs the embedded FMU on measured days, which come from PVMPRT_DATA or are downloaded once.
A missed target is reported, and is not an error.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd

import pvmprt

CONTROLLERS = ["mprt", "estimator"]
TRAVEL = ["vdc_travel_low", "vdc_travel_mid", "vdc_travel_high"]
DEPTHS = (0.0, 0.05, 0.2, 0.4, 0.6, 0.8, 1.0)  # of curtailment: 1 - reference / available
LEAST_AVAILABLE = 25e3  # W; below this, a relative error says little
STEP_LIMIT = 3  # control steps
CONTROL_PERIOD = 0.2  # s

TUNED, HELD_OUT = ("day1",), ("day2", "day3")
AGED = {"mismatch": {"photocurrent": 0.95, "series_resistance": 1.3}}
BETTER = {"mismatch": {"photocurrent": 1.05, "series_resistance": 0.7}}
DAWN = {"start": "04:00", "stop": "06:00"}


@dataclass(frozen=True)
class Condition:
    """Scenario values, and the groups of days to pool under them."""

    title: str
    settings: dict[str, Any] = field(default_factory=dict)
    strict: bool = False  # all three ratios have targets; otherwise only E_sum has, below 1
    groups: tuple[tuple[str, ...], ...] = (TUNED, HELD_OUT)


CONDITIONS = {
    "nominal": Condition("45 C", strict=True),
    "cold": Condition("10 C", {"temperature": {"cell": 10}}, strict=True),
    "hot": Condition("65 C", {"temperature": {"cell": 65}}, strict=True),
    "drifting": Condition("Drifting", {"temperature": {"air": 20}}, strict=True),
    "aged": Condition("I_L -5%, R_s +30%", AGED),
    "better": Condition("I_L +5%, R_s -30%", BETTER, groups=(TUNED,)),
    "noisy": Condition("55 dB", {"noise_db": 55}),
    "dull": Condition("45 C", groups=(("overcast",), ("clear",))),
    "dawn": Condition("Dawn", DAWN, groups=(TUNED,)),
    "dawn_full": Condition("Dawn, all power wanted", {**DAWN, "reference": 500e3}, groups=(TUNED,)),
    "held": Condition("Regulation held for 2 s", {"regulation": {"hold": True}}, groups=(TUNED,)),
}
STEP_CONDITIONS = ("nominal", "cold", "hot", "aged", "better", "noisy")

# Ten synthetic minutes each, with clouds and regulation unless they say otherwise.
SHARP_EDGES = {"duration": 600, "synthetic": {"edge_time": 1, "cloud_duration": 8}}
FLICKER = np.c_[0.2 * np.arange(3001), np.random.RandomState(0).normal(700, 21, 3001)].tolist()
THIN_FILM = {"module": "First Solar_ Inc. FS-4117-3", "modules_in_series": 7, "strings": 750}
BEYOND_THE_TARGETS = {
    "The paper's plant": {},
    "Thin-film modules": {"plant": THIN_FILM},
    "40 dB": {"noise_db": 40},
    "Ideality +5%": {"mismatch": {"ideality_voltage": 1.05}},
    "R_s +30%, steady sun, 50 kW": {
        "mismatch": {"series_resistance": 1.3},
        "irradiance": {"value": 950, "duration": 600},
        "reference": 50e3,
    },
    "Cloud edges of 1 s, 50 kW": {"irradiance": SHARP_EDGES, "reference": 50e3},
    "White flicker of 3%": {"irradiance": {"points": FLICKER, "duration": 600}},
    "Zero reference": {"reference": 0},
}


def run(scenario: dict[str, Any], jobs: int) -> pvmprt.Results:
    scenario = {"format_version": 1, "name": "case", **scenario}
    return pvmprt.run(scenario, controllers=CONTROLLERS, jobs=jobs, progress=False)


def measured_day(day: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Return a day's scenario. The days that are not the study's take day 1's regulation."""
    scenario = {"start": "06:00", "stop": "18:00", "irradiance": {"dataset": day}, **settings}
    if "reference" not in settings:
        dataset = day if day in HELD_OUT else "day1"
        scenario["regulation"] = {"dataset": dataset, **settings.get("regulation", {})}
    return scenario


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def heading(*titles: str) -> str:
    return f"\n{row(*titles)}\n{row(*['---'] * len(titles))}"


def comparison(metrics: pd.DataFrame, strict: bool) -> list[str]:
    """Return a cell for each of the three measures, and the verdict."""
    sums = metrics.groupby("controller").sum(numeric_only=True)
    measures = {
        "E_sum": (100 * sums.error_energy / sums.energy_array, ".3f", 0.5 if strict else 1.0),
        "overshoot": (sums.overshoot_energy, ".1f", 0.1 if strict else math.inf),
        "travel": (sums[TRAVEL].sum(axis=1) / 1e3, ".1f", 1.0 if strict else math.inf),
    }
    cells, missed = [], []
    for name, (values, form, limit) in measures.items():
        ours, theirs = values["estimator"], values["mprt"]
        ratio = f" = {ours / theirs:.3f}" if theirs else ""
        cells.append(f"{ours:{form}} / {theirs:{form}}{ratio}")
        if limit < math.inf and not ours <= limit * theirs:
            missed.append(name)
    return [*cells, f"**missed**: {', '.join(missed)}" if missed else "met"]


def estimate_errors(series: pd.DataFrame) -> list[str]:
    """Return the mean and the 95th percentile of the estimate's relative error, by depth."""
    lit = series[series.available >= LEAST_AVAILABLE]
    errors = 100 * np.abs(lit.available_estimate / lit.available - 1)
    depth = np.digitize(1 - lit.reference / lit.available, DEPTHS[1:-1])
    parts = (errors[depth == number] for number in range(len(DEPTHS) - 1))
    return [f"{part.mean():.1f} ({part.quantile(0.95):.1f})" if len(part) else "" for part in parts]


def day_tables(names: list[str], jobs: int) -> Iterator[str]:
    yield "Each cell is estimator / mprt."
    yield heading("Condition", "Days", "E_sum, %", "Overshoot, Wh", "Travel, kV", "Target")
    estimates = []
    for condition in (CONDITIONS[name] for name in names):
        for days in condition.groups:
            results = [run(measured_day(day, condition.settings), jobs) for day in days]
            label = (condition.title, ", ".join(days))
            metrics = pd.concat(result.metrics for result in results)
            yield row(*label, *comparison(metrics, condition.strict))
            series = pd.concat(result.series("case", "estimator") for result in results)
            estimates.append(row(*label, *estimate_errors(series)))
    yield "\nError of available_estimate in %, mean (95th percentile), by depth of curtailment."
    depths = (f"{100 * low:.0f}-{100 * high:.0f}%" for low, high in pairwise(DEPTHS))
    yield heading("Condition", "Days", *depths)
    yield from estimates


def step_table(jobs: int) -> Iterator[str]:
    """Step by 200 kW every 20 s at 900 W/m2: down to 50 kW, and up to the maximum or near it."""
    levels = (450e3, 250e3, 50e3, 250e3, 450e3, 250e3, 450e3)
    steps = [[20 * number, level] for number, level in enumerate(levels)]
    scenario = {
        "irradiance": {"value": 900, "duration": 20 * len(levels)},
        "reference": {"steps": steps},
    }
    yield "\nThe slowest of six reference steps of 200 kW, in control steps to within 5 kW."
    yield heading("Condition", *CONTROLLERS, "Target")
    for condition in (CONDITIONS[name] for name in STEP_CONDITIONS):
        metrics = run({**scenario, **condition.settings}, jobs).metrics.set_index("controller")
        slowest = np.ceil(metrics.settling_time_max / CONTROL_PERIOD - 1e-6)
        cells = [
            "not settled" if metrics.unsettled_steps[name] else f"{slowest[name]:.0f}"
            for name in CONTROLLERS
        ]
        met = slowest["estimator"] <= STEP_LIMIT and not metrics.unsettled_steps["estimator"]
        yield row(condition.title, *cells, "met" if met else "**missed**")


def synthetic_table(jobs: int) -> Iterator[str]:
    yield "\nSynthetic cases with no target. Each cell but the last is estimator / mprt."
    yield heading("Case", "Mean error, kW", "Overshoot, Wh", "Travel, kV", "Estimate's error, %")
    for title, settings in BEYOND_THE_TARGETS.items():
        scenario = {"irradiance": {"duration": 600}, **settings}
        metrics = run(scenario, jobs).metrics.set_index("controller")
        measures = (
            (metrics.error_energy * 3600 / 600 / 1e3, ".2f"),
            (metrics.overshoot_energy, ".1f"),
            (metrics[TRAVEL].sum(axis=1) / 1e3, ".2f"),
        )
        cells = (f"{each['estimator']:{form}} / {each['mprt']:{form}}" for each, form in measures)
        yield row(title, *cells, f"{100 * metrics.estimate_error['estimator']:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = [*CONDITIONS, "steps", "synthetic"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="parts to run")
    parser.add_argument("--jobs", type=int, default=1, help="runs at once (at most 2 are used)")
    arguments = parser.parse_args()
    names = [name for name in arguments.only if name in CONDITIONS]
    tables = (
        day_tables(names, arguments.jobs) if names else (),
        step_table(arguments.jobs) if "steps" in arguments.only else (),
        synthetic_table(arguments.jobs) if "synthetic" in arguments.only else (),
    )
    try:
        for line in chain(*tables):
            print(line, flush=True)
    except pvmprt.PvmprtError as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
