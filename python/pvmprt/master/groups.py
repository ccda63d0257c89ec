"""Chooses which runs share a worker, and so its FMU's vector lanes."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator

from pvmprt.master.job import Job, run_together
from pvmprt.master.keeper import Scored
from pvmprt.master.pool import Failure, Progress, run_tasks

MOST_LANES = 16
_SHORTEST = 30.0  # s. A shorter run is mostly its start, and gains nothing from company.
_MOST_DATA = 10 * 86_400.0  # s of distinct cases that one worker holds at a time


def run_jobs(
    jobs: Iterable[Job], workers: int, progress: Progress, isolated: bool = False
) -> Generator[tuple[int, Scored | Failure], None, None]:
    """Yield each job's number and outcome as it ends. Close the generator to stop the workers."""
    return run_tasks(groups(jobs, workers), run_together, workers, progress, isolated)


def groups(jobs: Iterable[Job], workers: int) -> Iterator[dict[int, Job]]:
    """Yield the jobs by their numbers, in groups that keep so many workers equally busy.

    Only as many jobs are taken ahead as the workers can hold.
    """
    waiting: dict[int, Job] = {}
    for number, job in enumerate(jobs):
        if job.realtime or job.fmu.may_crash or _length(job) < _SHORTEST:
            yield {number: job}
            continue
        waiting[number] = job
        data = sum({id(each.case): _length(each) for each in waiting.values()}.values())
        if len(waiting) >= MOST_LANES * workers or data >= _MOST_DATA * workers:
            yield from _deal(waiting, workers)
            waiting = {}
    yield from _deal(waiting, workers)


def _deal(jobs: dict[int, Job], workers: int) -> Iterator[dict[int, Job]]:
    """Put like with like, longest first. A user's controller holds up no built-in one."""
    kinds = defaultdict(list)
    for number, job in sorted(jobs.items(), key=lambda item: -_length(item[1])):
        clock = job.case.record_period, job.case.rows_a_period
        kinds[job.fmu.sha256, clock, job.controller.is_built_in].append(number)
    for numbers in kinds.values():
        count = min(workers, len(numbers))
        for k in range(count):
            part = numbers[-(-k * len(numbers) // count) : -(-(k + 1) * len(numbers) // count)]
            yield {number: jobs[number] for number in part}


def _length(job: Job) -> float:
    return job.case.stop - job.case.start
