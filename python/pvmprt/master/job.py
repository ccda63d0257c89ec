"""Runs as units of work, alone or side by side in one loop."""

import pickle
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pvmprt.case import Block, Case
from pvmprt.controllers import Controller, ControllerSpec
from pvmprt.master.fmu import Fmu
from pvmprt.master.keeper import Keeper, Scored
from pvmprt.master.loop import Loop
from pvmprt.master.pacing import Pacer
from pvmprt.master.pool import Failure, Progress, outcome_of
from pvmprt.master.run import Run

Reader = Callable[[int, int], Block]


@dataclass(frozen=True)
class Job:
    fmu: Fmu
    case: Case
    controller: ControllerSpec
    series_path: Path | None = None  # None keeps the metrics alone
    realtime: bool = False

    def new_controller(self) -> Controller:
        return self.controller.create(self.case.controller_settings.get(self.controller.name, {}))

    def check(self) -> None:
        """Raise now what the settings and parameters would raise at the start of the run."""
        self.new_controller()
        self.fmu.find(self.case.fmu_parameters, "parameter")

    def __call__(self, progress: Progress) -> Scored | Failure:
        return next(run_together({0: self}, progress))[1]

    def drive(self, read: Reader, progress: Progress) -> Generator[Run | Scored, None, None]:
        """Yield the run whenever it is ready to advance, and at last its score.

        If it fails, the records up to then are still stored.
        """
        pacer, reported = Pacer() if self.realtime else None, -1
        pace = pacer.wait_until if pacer else None
        with (
            Run(self.fmu, self.case, self.new_controller(), pace, read=read) as run,
            Keeper(self.fmu, self.case, self.series_path) as keeper,
        ):
            while not (run.done or run.failure):
                if not run.periods_left:
                    keeper.add(run.next_stretch())
                yield run
                progress(run.row - reported)
                reported = run.row
            keeper.add(run.records())
        if run.failure:
            raise run.failure
        scored = keeper.scored()
        metrics = scored.metrics | (pacer.metrics() if pacer else {})
        yield Scored(metrics, run.warnings() + scored.warnings)


def run_together(
    jobs: Mapping[int, Job], progress: Progress
) -> Iterator[tuple[int, Scored | Failure]]:
    """Run jobs that have the same FMU, and yield each one's number and outcome as it ends.

    Controllers that turn out to share a state, such as NumPy's global random numbers, would
    disturb one another. They start again, one at a time.
    """
    specs = {id(job.controller): job.controller for job in jobs.values() if len(jobs) > 1}.values()
    shared = [spec.shared_state() for spec in specs]
    most = 5 if any(job.realtime for job in jobs.values()) else 4500  # periods between reports
    with ExitStack() as stack:
        drivers = {
            number: stack.enter_context(closing(jobs[number].drive(read, progress)))
            for number, read in _readers(jobs).items()
        }
        while drivers:
            states = {number: outcome_of(driver.__next__) for number, driver in drivers.items()}
            if [spec.shared_state() for spec in specs] != shared:
                break
            runs = [state for state in states.values() if isinstance(state, Run)]
            for number, state in states.items():
                if not isinstance(state, Run):
                    del drivers[number]
                    yield number, state
            if runs:
                Loop(runs).advance(min(most, *(run.periods_left for run in runs)))
    for number in drivers:
        yield number, jobs[number](progress)


def _readers(jobs: Mapping[int, Job]) -> dict[int, Reader]:
    """Work out the conditions once for all the runs that have the same."""
    distinct: dict[bytes, Reader] = {}
    readers = {}
    for number, job in jobs.items():
        key = pickle.dumps(job.case.conditions) if len(jobs) > 1 else b""
        if key not in distinct:
            distinct[key] = lru_cache(1)(job.case.conditions.reader())
        readers[number] = distinct[key]
    return readers
