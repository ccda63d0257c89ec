"""A study: every case of a scenario with every controller."""

import importlib.metadata
import logging
import platform
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from tqdm import tqdm

from pvmprt import __version__
from pvmprt.case import Case
from pvmprt.compilers.build import Compiler, Solver
from pvmprt.compilers.front_ends import FrontEnd
from pvmprt.controllers import BUILT_IN, Controller, ControllerSpec, resolve
from pvmprt.errors import ScenarioError, SimulationError, UnknownNameError
from pvmprt.master.groups import run_jobs
from pvmprt.master.job import Job
from pvmprt.master.plants import Plants
from pvmprt.master.pool import Failure, Progress, default_jobs
from pvmprt.results import Output, Results
from pvmprt.scenario import Scenario, load_scenario, prepare
from pvmprt.scenario.loading import load_as
from pvmprt.spelling import did_you_mean

ScenarioSource = str | Path | Mapping[str, Any] | Scenario
ControllerSource = str | type | Controller

_LOG = logging.getLogger("pvmprt")
_PACKAGES = ("fmpy", "numpy", "pandas", "pvlib", "scipy")


class StudyError(SimulationError):
    """Some runs failed. ``results`` holds the others."""

    def __init__(self, message: str, results: Results | None = None) -> None:
        super().__init__(message)
        self.results = results


def run(
    scenario: ScenarioSource = "default",
    *,
    controllers: Sequence[ControllerSource] | None = None,
    overrides: Mapping[str, Any] | None = None,
    fmu: str | Path | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    realtime: bool = False,
    progress: bool = True,
    compiler: Compiler | None = None,
    library: str | Path | None = None,
    solver: Solver | None = None,
    front_end: FrontEnd | None = None,
) -> Results:
    """Run a study and return its results.

    Args:
        scenario: A shipped scenario's name, a TOML file, a dictionary or a Scenario.
        controllers: Built-in names, "file.py:Class", classes or objects; or else the scenario's.
        overrides: Scenario values by dotted key, such as ``{"controller.mprt.k_base": 1e-4}``.
        fmu: An FMU with the plant's interface; or else the embedded build.
        out: The folder for the results and the report. With none, no report is made, and the time
            series last as long as the returned object.
        jobs: The number of runs at once; or else one for each processor.
        realtime: Hold each run to the wall clock, and count its overruns.
        progress: Show a progress bar where there is a terminal.
        compiler: "openmodelica" or "auto", to build and cache the FMU as ``build_fmu`` would.
        library: An edited copy of the Modelica folder PVMPRT, to build the FMU from.
        solver: "cvode" for OpenModelica's variable step.
        front_end: "openmodelica" or "rumoca", to read the source for the embedded compiler; or else
            "auto", which takes OpenModelica for an edited library.

    Raises:
        StudyError: After all other runs have ended, if any run failed.
    """
    plants = Plants(fmu, compiler, library, solver, front_end)
    study = load_study(scenario, controllers, overrides, plants.scenario_kind())
    specs = resolve_all(study.controllers if controllers is None else controllers)
    workers = count_jobs(jobs)
    with ExitStack() as stack:
        stack.enter_context(plants)
        cases = prepare(study, plants)
        check_settings(cases, specs)
        warn(text for case in cases for text in case.warnings)
        output = Output(None if out is None else Path(out))
        stack.callback(output.discard)
        runs = [
            Job(plant, case, spec, output.series_path(case.name, spec.name), realtime)
            for case, plant in ((case, plants(case.structure)) for case in cases)
            for spec in specs
        ]
        for job in runs:
            job.check()

        def finish(failures: list[str], report: bool) -> Results:
            record = study_record(study, plants, cases, specs, late)
            return output.finish(record, study.to_toml(), failures=failures, report=report)

        failures: list[str] = []
        late: dict[str, list[str]] = {case.name: [] for case in cases}  # warnings from the runs
        workers, isolated = min(workers, len(runs)), plants.first.may_crash
        finished = 0
        try:
            with (
                progress_bar(sum(job.case.rows for job in runs), progress) as advance,
                closing(run_jobs(runs, workers, advance, isolated)) as outcomes,
            ):
                for number, outcome in outcomes:
                    case, name = runs[number].case, runs[number].controller.name
                    if isinstance(outcome, Failure):
                        failures.append(f"{name} on {case.name}: {outcome.message}")
                    else:
                        output.add(case, name, outcome.metrics)
                        late[case.name] += [f"{name} on {case.name}: {w}" for w in outcome.warnings]
                        finished += 1
        except KeyboardInterrupt:
            if out is None or not finished:
                raise
            kept = finish([*failures, "The study was interrupted."], report=False).folder
            raise KeyboardInterrupt(f"{finished} of {len(runs)} runs are kept in {kept}") from None
        results = finish(failures, report=out is not None and finished > 0)
    warn(chain(*late.values(), results.notes))
    if failures:
        where = "this error's results" if out is None else results.folder
        summary = f"{len(failures)} of {len(runs)} runs failed. What had finished is in {where}"
        raise StudyError("\n".join([summary, *failures]), results)
    return results


def warn(texts: Iterable[str]) -> None:
    """Log each distinct warning."""
    for text in dict.fromkeys(texts):
        _LOG.warning("pvmprt: warning: %s", text)


def load_study(
    scenario: ScenarioSource,
    controllers: Sequence[ControllerSource] | None,
    overrides: Mapping[str, Any] | None,
    kind: type[Scenario] | None = None,
) -> Scenario:
    """Load a scenario. Controllers given by name go into it, so that its saved copy has them."""
    if isinstance(controllers, str) or not isinstance(controllers, Sequence | None):
        raise ScenarioError(f"controllers must be a list, such as [{controllers!r}].")
    if controllers and all(isinstance(source, str) for source in controllers):
        overrides = {**(overrides or {}), "controllers": list(controllers)}
    return load_as(kind, scenario, overrides) if kind else load_scenario(scenario, overrides)


def resolve_all(sources: Sequence[ControllerSource]) -> list[ControllerSpec]:
    specs = [resolve(source) for source in sources]
    if not specs:
        raise ScenarioError("A study needs at least one controller.")
    name, count = Counter(spec.name for spec in specs).most_common(1)[0]
    if count > 1:
        raise ScenarioError(
            f"{count} controllers are called {name}. To compare its settings, use cases or a sweep."
        )
    return specs


def check_settings(cases: Sequence[Case], specs: Sequence[ControllerSpec]) -> None:
    """Refuse settings for a mistyped controller. Those of one that is not run are no fault."""
    known = {*BUILT_IN, "paper", *(spec.name for spec in specs)}
    for name in {name for case in cases for name in case.controller_settings} - known:
        if guess := did_you_mean(name, known, cutoff=0.7):
            raise UnknownNameError(f"controller.{name}: no such controller.{guess}")


def count_jobs(jobs: int | None) -> int:
    if jobs is not None and jobs < 1:
        raise ScenarioError(f"jobs must be 1 or more, not {jobs}.")
    return jobs or default_jobs()


@contextmanager
def progress_bar(rows: int, shown: bool) -> Iterator[Progress]:
    layout = "{l_bar}{bar}| {elapsed} gone, {remaining} left"
    with tqdm(total=rows, disable=None if shown else True, leave=False, bar_format=layout) as bar:
        yield bar.update


def study_record(
    study: Scenario,
    plants: Plants,
    cases: Sequence[Case],
    specs: Sequence[ControllerSpec],
    run_warnings: Mapping[str, Sequence[str]],
) -> dict[str, Any]:
    """What it takes to repeat the study, besides the scenario."""
    fmu = plants.first
    packages = {name: importlib.metadata.version(name) for name in _PACKAGES}
    return {
        "name": study.name,
        "description": study.description,
        "version": __version__,
        "fmu": {"compiler": fmu.compiler, "sha256": fmu.sha256},
        "command": sys.argv,
        "packages": {"python": platform.python_version(), **packages},
        "controllers": {spec.name: spec.fingerprint for spec in specs},
        "cases": [
            {
                "name": case.name,
                "seed": case.seed,
                "sources": [dict(source) for source in case.sources],
                "warnings": [*case.warnings, *sorted(run_warnings[case.name])],
                "structure": dict(case.structure),
                "fmu_sha256": plants(case.structure).sha256,
                "fmu_parameters": dict(case.fmu_parameters),
                "controller_settings": {k: dict(v) for k, v in case.controller_settings.items()},
            }
            for case in cases
        ],
    }
