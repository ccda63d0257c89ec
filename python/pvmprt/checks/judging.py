"""Runs the trials of every test, and keeps the worst reading of each rule."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pvmprt.case import Case
from pvmprt.checks.bench import METERS, SEEDS, Bench
from pvmprt.checks.standards import Test
from pvmprt.checks.trials import LEAD_IN, Reading, Trace, Trial, percent
from pvmprt.controllers import ControllerSpec
from pvmprt.master.groups import run_jobs
from pvmprt.master.job import Job
from pvmprt.master.keeper import Scored
from pvmprt.master.pool import Failure
from pvmprt.master.study import progress_bar
from pvmprt.results.series import read_window

_RUNS, _READY = "The test can be run", "Error of the power before the test"
_RANGE = "Settings outside the standard's range"
_STABLE, _RINGS = "Runs in which the current keeps swinging", "current keeps swinging"


class Finding(NamedTuple):
    reading: Reading
    trial: Trial | None = None
    trace: Trace | None = None


@dataclass
class Verdict:
    """What one test found of one controller."""

    bench: Bench
    test: Test
    controller: str
    worst: dict[str, Finding] = field(default_factory=dict)  # by rule
    asides: dict[str, str] = field(default_factory=dict)  # by the trial's label
    warnings: list[str] = field(default_factory=list)
    moving: dict[str, dict[int, list[Reading]]] = field(default_factory=dict)  # by sky and seed

    def add(self, found: Finding, sky: str | None = None, seed: int = 0) -> None:
        reading, trial, _ = found
        if sky:
            self.moving.setdefault(sky, defaultdict(list))[seed].append(reading)
        elif trial and trial.is_aside:
            if self.asides.get(trial.label, "passes") == "passes":
                why = reading.note or f"{reading.rule.lower()}, {reading.measured:.3g}"
                self.asides[trial.label] = "passes" if reading.passed else f"fails ({why})"
        elif reading.excess > self.worst.setdefault(reading.rule, found).reading.excess:
            self.worst[reading.rule] = found

    def share(self, sky: str, rule: str) -> float:
        """Return the share of seeds that meet a rule, of those that put it to the test."""
        seeds = (
            [each.passed for each in readings if each.rule in (rule, _RUNS, _READY, _STABLE)]
            for readings in self.moving.get(sky, {}).values()
        )
        passed = [all(seed) for seed in seeds if seed]
        return sum(passed) / len(passed) if passed else math.nan


class _Attempt(NamedTuple):
    trial: Trial
    sky: str | None
    seed: int
    key: str  # its scenario as text, which like trials share


def judge_all(
    benches: Sequence[Bench],
    tests: Sequence[Test],
    specs: Sequence[ControllerSpec],
    workers: int,
    progress: bool,
    skies: bool,
) -> Generator[Verdict, None, None]:
    """Run everything, and then yield a verdict for each case, controller and test."""
    cases: dict[str, tuple[Bench, Case | str]] = {}
    plans: dict[tuple[Bench, str], list[_Attempt]] = defaultdict(list)
    strays: dict[tuple[Bench, str], dict[str, str]] = {}  # the settings that are out of range
    for bench, test in product(benches, tests):
        strays[bench, test.name] = bench.out_of_range = {}
        for trial in () if bench.off.intersection(test.needs) else test.trials(bench):
            moving = product(bench.skies if skies and trial.needs_sun else (), range(SEEDS))
            for sky, seed in ((None, 0), *moving):
                tables = bench.scenario(trial, sky, seed)
                if (key := repr(tables)) not in cases:
                    cases[key] = bench, bench.prepare(tables)
                plans[bench, test.name].append(_Attempt(trial, sky, seed, key))

    with tempfile.TemporaryDirectory(prefix="pvmprt-") as folder:
        jobs: dict[tuple[str, str], Job] = {}
        outcomes: dict[tuple[str, str], Scored | Failure] = {}
        for (key, (bench, case)), spec in product(cases.items(), specs):
            if isinstance(case, str):
                outcomes[key, spec.name] = Failure(case)
            else:
                path = Path(folder, f"{len(jobs)}.parquet")
                jobs[key, spec.name] = Job(bench.fmu, case, spec, path)
        names, isolated = list(jobs), benches[0].fmu.may_crash
        with (
            progress_bar(sum(job.case.rows for job in jobs.values()), progress) as advance,
            closing(run_jobs(jobs.values(), workers, advance, isolated)) as ended,
        ):
            outcomes |= {names[number]: outcome for number, outcome in ended}

        for bench, spec, test in product(benches, specs, tests):
            verdict = Verdict(bench, test, spec.name)
            for name in sorted(bench.off.intersection(test.needs)):
                verdict.add(Finding(_not_run(f"the scenario turns grid_code.{name} off")))
            if texts := strays[bench, test.name].values():
                verdict.add(Finding(Reading(_RANGE, len(texts), 0, "count", note="; ".join(texts))))
            for trial, sky, seed, key in plans[bench, test.name]:
                outcome = outcomes[key, spec.name]
                if isinstance(outcome, Failure):
                    verdict.add(Finding(_not_run(outcome.message), trial), sky, seed)
                    continue
                for found in _findings(bench, trial, jobs[key, spec.name]):
                    verdict.add(found, sky, seed)
                if any(_RINGS in text for text in outcome.warnings):
                    rings = Reading(_STABLE, 1, 0, "count", note="the FMU warned of it")
                    verdict.add(Finding(rings, trial), sky, seed)
                if not (sky or trial.is_aside):  # other warnings than these are about scores
                    verdict.warnings += [text for text in outcome.warnings if "FMU" in text]
            yield verdict


def _not_run(reason: str) -> Reading:
    lines = reason.strip().splitlines()
    return Reading(
        _RUNS, math.nan, math.nan, "none", note=" ... ".join(dict.fromkeys(lines[:1] + lines[-1:]))
    )


def _findings(bench: Bench, trial: Trial, job: Job) -> list[Finding]:
    assert job.series_path
    meters = read_window(job.series_path, METERS, 0.0, math.inf)
    if not all(np.isfinite(column).all() for column in meters.values()):
        return [Finding(_not_run("a meter gave a value that is not a number"), trial)]
    trace = bench.trace(meters)
    # A plant that gives nothing would ride through anything.
    given, due = (trace.mean(p, -5, 0) for p in (trace.real, np.minimum(trace.sun, trial.power)))
    note = f"it gave {given:z.0%} of the rating at {trace.mean(trace.voltage, -5, 0):.2f} pu"
    if not trace.in_service[trace.during(-LEAD_IN, 0)].all():
        note = "it tripped before anything was done to the grid"
    ready = percent(_READY, abs(given - due), note=note)
    readings = [] if ready.passed else [ready]
    return [Finding(reading, trial, trace) for reading in (*readings, *trial.judge(trace))]
