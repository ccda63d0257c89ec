"""Runs the trials of every test, and keeps the worst reading of each rule."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pvmprt.checks.bench import METERS, SEEDS, Bench
from pvmprt.checks.standards import Test
from pvmprt.checks.trials import Reading, Trace, Trial, percent
from pvmprt.controllers import ControllerSpec
from pvmprt.master.groups import run_jobs
from pvmprt.master.job import Job
from pvmprt.master.pool import Failure
from pvmprt.master.study import progress_bar
from pvmprt.results.series import read_window

_RUNS, _READY = "The test can be run", "Error of the power before the test"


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
    moving: dict[str, dict[int, list[Reading]]] = field(default_factory=dict)  # by sky and seed

    @property
    def passed(self) -> bool:
        return bool(self.worst) and all(each.reading.passed for each in self.worst.values())

    def add(self, found: Finding, sky: str | None = None, seed: int = 0) -> None:
        reading, trial, _ = found
        if sky:
            self.moving.setdefault(sky, defaultdict(list))[seed].append(reading)
        elif trial and trial.is_aside:
            if self.asides.get(trial.label, "passes") == "passes":
                why = reading.note or f"{reading.rule.lower()}, {reading.measured:.3g}"
                self.asides[trial.label] = "passes" if reading.passed else f"fails ({why})"
        elif reading.rule not in self.worst or _rank(found) > _rank(self.worst[reading.rule]):
            self.worst[reading.rule] = found

    def share(self, sky: str, rule: str) -> float:
        """Return the share of seeds that meet a rule, of those that put it to the test."""
        seeds = (
            [each.passed for each in readings if each.rule in (rule, _RUNS, _READY)]
            for readings in self.moving.get(sky, {}).values()
        )
        passed = [all(seed) for seed in seeds if seed]
        return sum(passed) / len(passed) if passed else math.nan


def _rank(found: Finding) -> tuple[float, str]:
    """Order by badness, in a way that does not depend on which run ended first."""
    return found.reading.excess, found.trial.label if found.trial else ""


class _Use(NamedTuple):
    verdict: Verdict
    trial: Trial
    sky: str | None
    seed: int


def judge_all(
    benches: Sequence[Bench],
    tests: Sequence[Test],
    specs: Sequence[ControllerSpec],
    workers: int,
    progress: bool,
    skies: bool,
) -> list[Verdict]:
    """Return a verdict for each case, controller and test. Like trials share one run."""
    verdicts: list[Verdict] = []
    uses: dict[str, list[_Use]] = defaultdict(list)
    jobs: dict[str, Job] = {}
    with tempfile.TemporaryDirectory(prefix="pvmprt-") as folder:
        for bench in benches:
            own = {(s.name, t.name): Verdict(bench, t, s.name) for s in specs for t in tests}
            verdicts += own.values()
            for test, trial, sky, seed in _trials(bench, tests, skies):
                if isinstance(trial, str):
                    for spec in specs:
                        own[spec.name, test.name].add(Finding(_not_run(trial)))
                    continue
                tables = bench.scenario(trial, sky, seed)
                case = bench.prepare(tables)
                for spec in specs:
                    use = _Use(own[spec.name, test.name], trial, sky, seed)
                    if isinstance(case, str):
                        use.verdict.add(Finding(_not_run(case), trial), sky, seed)
                        continue
                    uses[key := repr((spec.name, tables))].append(use)
                    path = Path(folder, f"{len(jobs)}.parquet")
                    jobs.setdefault(key, Job(bench.fmu, case, spec, path))
        keys, runs = list(jobs), list(jobs.values())
        with (
            progress_bar(sum(job.case.rows for job in runs), progress) as advance,
            closing(run_jobs(runs, workers, advance, benches[0].fmu.may_crash)) as outcomes,
        ):
            for number, outcome in outcomes:
                for verdict, trial, sky, seed in uses[keys[number]]:
                    if isinstance(outcome, Failure):
                        verdict.add(Finding(_not_run(outcome.message), trial), sky, seed)
                        continue
                    for found in _findings(verdict.bench, trial, runs[number]):
                        verdict.add(found, sky, seed)
                    for warning in outcome.warnings:
                        if "FMU" in warning:  # the others are about scores
                            verdict.bench.warnings.setdefault(verdict.test.name, warning)
    return verdicts


def _trials(
    bench: Bench, tests: Sequence[Test], skies: bool
) -> Iterator[tuple[Test, Trial | str, str | None, int]]:
    """Yield each trial with its sky and seed, or else why a test has none."""
    for test in tests:
        if off := [name for name in test.needs if name in bench.off]:
            yield test, f"the scenario turns grid_code.{off[0]} off", None, 0
            continue
        for trial in test.trials(bench):
            yield test, trial, None, 0
            for sky in bench.skies if skies and trial.needs_sun else ():
                yield from ((test, trial, sky, seed) for seed in range(SEEDS))


def _not_run(reason: str) -> Reading:
    lines = reason.strip().splitlines()
    return Reading(
        _RUNS, math.nan, math.nan, "", note=" ... ".join(dict.fromkeys(lines[:1] + lines[-1:]))
    )


def _findings(bench: Bench, trial: Trial, job: Job) -> list[Finding]:
    assert job.series_path
    meters = read_window(job.series_path, METERS, 0.0, math.inf)
    if not all(np.isfinite(column).all() for column in meters.values()):
        return [Finding(_not_run("a meter gave a value that is not a number"), trial)]
    trace = bench.trace(meters)
    # A plant that gives nothing would ride through anything.
    given, due = (trace.mean(p, -5, 0) for p in (trace.real, np.minimum(trace.sun, trial.power)))
    note = f"it gave {given:.0%} of the rating at {trace.mean(trace.voltage, -5, 0):.2f} pu"
    ready = percent(_READY, abs(given - due), note=note)
    readings = [] if ready.passed else [ready]
    return [Finding(reading, trial, trace) for reading in (*readings, *trial.judge(trace))]
