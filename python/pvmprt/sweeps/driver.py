"""Runs a sweep from end to end."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from pvmprt.atomic import write_text
from pvmprt.compilers.build import Compiler, Solver
from pvmprt.compilers.front_ends import FrontEnd
from pvmprt.errors import PvmprtError, ScenarioError
from pvmprt.master.groups import run_jobs
from pvmprt.master.job import Job
from pvmprt.master.plants import Plants
from pvmprt.master.pool import Failure
from pvmprt.master.study import ControllerSource, ScenarioSource, count_jobs, progress_bar
from pvmprt.results import write_csv
from pvmprt.results.manifest import SCENARIO
from pvmprt.sweeps import record
from pvmprt.sweeps.cluster import Cluster
from pvmprt.sweeps.folder import PLOT, TABLE, SweepFolder
from pvmprt.sweeps.grid import Grid
from pvmprt.sweeps.plan import Plan, Row
from pvmprt.sweeps.table import Outcome, Total, pooled, tidy_table

_INGREDIENTS = "ingredients"  # in the store: what the last sweep that started was made from
_MANY_POINTS = 200  # from which planning takes seconds
_WARNINGS = "warnings"  # beside a run's metrics


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Sequence[Any]],
    *,
    controllers: Sequence[ControllerSource] | None = None,
    overrides: Mapping[str, Any] | None = None,
    fmu: str | Path | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    compiler: Compiler | None = None,
    library: str | Path | None = None,
    solver: Solver | None = None,
    front_end: FrontEnd | None = None,
) -> pd.DataFrame:
    """Run a study at every point of a grid, and return a row for each point, case and controller.

    The table has a column for each varied key, ``case``, ``controller``, the metrics, and
    ``error``, which says why a run failed. A failed run raises nothing. The table's ``attrs``
    hold the FMU's ``compiler``, the result's ``folder``, the ``notes`` on the sweep, and the
    numbers of distinct ``runs`` and of those ``reused`` from an earlier sweep.

    Args:
        scenario: A shipped scenario's name, a TOML file, a dictionary or a Scenario.
        vary: The values of each dotted key, such as ``{"controller.mprt.k_base": [6e-5, 1e-4]}``.
        controllers: Built-in names, "file.py:Class", classes or objects; or else the scenario's.
        overrides: Scenario values by dotted key, for every point.
        fmu: An FMU with the plant's interface; or else the embedded build.
        out: The folder for the table, the plot and the record. A sweep into the same folder
            reuses the runs that had finished there. With none, nothing is kept.
        jobs: The number of runs at once on this machine; or else one for each processor.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        progress: Print the notes, and show a progress bar where there is a terminal.
        compiler, library, solver, front_end: As for ``run``.

    Raises:
        PvmprtError: If a key is mistyped, no point can run, or the folder or cluster is unusable.
    """
    plants = Plants(fmu, compiler, library, solver, front_end)
    plan = Plan(scenario, Grid(vary), controllers, overrides, plants.scenario_kind())
    return run_plan(plan, plants, out, jobs, scheduler, progress).table


@dataclass(frozen=True)
class Finished:
    """A sweep whose runs have all ended."""

    table: pd.DataFrame
    totals: list[Total]


def run_plan(
    plan: Plan,
    plants: Plants,
    out: str | Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: bool,
) -> Finished:
    """Do as `sweep` does, and also return the totals over the cases."""
    if jobs is not None and scheduler is not None:
        raise ScenarioError("Give jobs or a scheduler, not both: a cluster has its own workers.")
    workers, notes = count_jobs(jobs), []

    def say(note: str) -> None:
        notes.append(note)
        if progress:
            tqdm.write(f"pvmprt: {note}", file=sys.stderr)

    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(SweepFolder(Path(out)))
        cluster = None if scheduler is None else stack.enter_context(Cluster(scheduler, say))
        stack.enter_context(plants)
        if progress and len(plan.grid.points) > _MANY_POINTS:  # a log file gets no bar
            tqdm.write(f"pvmprt: Checking {len(plan.grid.points):,} points.", file=sys.stderr)
        with progress_bar(len(plan.grid.points), progress) as advance:
            plan.work_out(plants, advance)
        for warning in plan.warnings:
            say(f"warning: {warning}")
        known = _resume(plan, plants, folder, say) if folder else {}
        reused = len(known)
        runner: Callable[..., Any]
        if cluster:
            runner = cluster.run_jobs
        else:
            runner = partial(run_jobs, workers=workers, isolated=plants.first.may_crash)
        try:
            _run_missing(plan, plants, runner, known, folder, progress)
            outcomes = [_outcome(plan, row, known, say) for row in plan.rows]
            table = tidy_table(plan.grid, plan.rows, outcomes)
            result = Finished(table, list(pooled(plan.rows, outcomes)))
            place = _publish(plan, plants, result, folder, say) if folder else None
        except (KeyboardInterrupt, PvmprtError) as error:
            finished = sum(not isinstance(outcome, Failure) for outcome in known.values())
            if not (folder and finished):
                raise
            kept = f"{finished} of {len(plan.records)} runs are kept in {folder.path}"
            message = f"{error}\n{kept}. Repeat the sweep to resume.".lstrip()
            raise type(error)(message) from None
    table.attrs = {
        "compiler": plants.first.compiler,
        "folder": place and str(place),
        "notes": notes,
        "runs": len(plan.records),
        "reused": reused,
    }
    return result


def _resume(
    plan: Plan, plants: Plants, folder: SweepFolder, say: Callable[[str], None]
) -> dict[str, Outcome]:
    """Return the runs that had finished, and say what has changed since."""
    store, now = folder.store, record.ingredients(plan, plants)
    if changed := list(record.changes(store.get(_INGREDIENTS) or {}, now)):
        say(f"Changed since the last sweep in this folder: {', '.join(changed)}.")
    store.put(_INGREDIENTS, now)
    store.damaged = 0
    known: dict[str, Outcome] = {run: entry for run in plan.records if (entry := store.get(run))}
    if store.damaged:
        say(f"Stored runs that were damaged, and run again: {store.damaged}.")
    if known or changed:
        say(f"Reusing {len(known)} of {len(plan.records)} runs.")
    return known


def _run_missing(
    plan: Plan,
    plants: Plants,
    runner: Callable[..., Any],
    known: dict[str, Outcome],
    folder: SweepFolder | None,
    progress: bool,
) -> None:
    """Add each run to ``known``, and to the store, as soon as it ends."""
    missing = [digest for digest in plan.records if digest not in known]
    started: list[str] = []

    def tasks() -> Iterator[Job]:
        for digest, job in plan.jobs(missing, plants):
            if isinstance(job, Failure):
                known[digest] = job
            else:
                started.append(digest)
                yield job

    with (
        progress_bar(sum(plan.records[digest] for digest in missing), progress) as advance,
        closing(runner(tasks(), progress=advance)) as outcomes,
    ):
        for number, outcome in outcomes:
            if not isinstance(outcome, Failure):
                outcome = outcome.metrics | (
                    {_WARNINGS: outcome.warnings} if outcome.warnings else {}
                )
                if folder:
                    folder.store.put(started[number], outcome)
            known[started[number]] = outcome


def _outcome(
    plan: Plan, row: Row, known: Mapping[str, Outcome], say: Callable[[str], None]
) -> Outcome:
    """Return a row's metrics or failure, and pass on what its run warned of."""
    outcome: Any = known[row.run] if isinstance(row.run, str) else row.run
    if isinstance(outcome, Failure):
        return outcome
    for text in outcome.get(_WARNINGS, ()):
        warning = f"{row.controller} on {row.case} with {plan.grid.describe(row.point)}: {text}"
        plan.warnings[warning] = None
        say(f"warning: {warning}")
    return {name: value for name, value in outcome.items() if name != _WARNINGS}


def _publish(
    plan: Plan, plants: Plants, result: Finished, folder: SweepFolder, say: Callable[[str], None]
) -> Path:
    from pvmprt.sweeps.plot import write_plot

    def write(staging: Path) -> None:
        write_csv(result.table, staging / TABLE)
        write_text(staging / SCENARIO, plan.scenario.to_toml())
        write_plot(plan.grid, result.totals, staging / PLOT)

    failed = result.table["error"].notna()
    runs = [None if bad else row.run for row, bad in zip(plan.rows, failed, strict=True)]
    content = record.describe(plan, plants) | {"complete": not failed.any(), "runs": runs}
    return folder.publish(write, content, say)
