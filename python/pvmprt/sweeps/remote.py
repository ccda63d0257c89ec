"""What a Dask worker does with a run. It is given bytes alone, and reads none of the user's files.

Dask runs tasks in threads of one process. The master holds the GIL for much of a run, and an FMU
can crash its host, so the thread only unpacks the FMU and waits for a process of the run's own.
"""

import hashlib
import pickle
import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from pvmprt import __version__
from pvmprt.master.fmu import Fmu, open_fmu
from pvmprt.master.job import Job, Scored
from pvmprt.master.pool import Failure, Progress, attempt, run_tasks

_RUN_SOURCES = (
    "*.py",
    "master/*.py",
    "controllers/**/*.py",
    "plant/*.py",
    "scoring/*.py",
    "signals/*.py",
)


@cache
def edition() -> str:
    """Return the version, with a digest of the sources that a run uses, on any platform."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for pattern in _RUN_SOURCES:
        for path in sorted(package.glob(pattern), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
    return f"{__version__} (sources {digest.hexdigest()[:8]})"


def run(
    fmu: bytes, fmu_name: str, is_shipped: bool, conditions: bytes, rest: bytes
) -> dict[str, Any] | str:
    """Return the fields of a run's Scored, or why it failed."""

    def supervise(progress: Progress) -> Scored | Failure:
        with tempfile.TemporaryDirectory(prefix="pvmprt-") as folder:
            path = Path(folder, "plant.fmu")
            path.write_bytes(fmu)
            with open_fmu(path, is_shipped) as plant:
                task = partial(_run_job, replace(plant, path=Path(fmu_name)), conditions, rest)
                with closing(run_tasks([task], 1, progress, isolated=True)) as outcomes:
                    return next(outcomes)[1]

    outcome = attempt(supervise, _stop_when_cancelled())
    return outcome.message if isinstance(outcome, Failure) else vars(outcome)


def _run_job(fmu: Fmu, conditions: bytes, rest: bytes, progress: Progress) -> Scored:
    case, controller = pickle.loads(rest)
    return Job(fmu, replace(case, conditions=pickle.loads(conditions)), controller)(progress)


def _stop_when_cancelled() -> Callable[[int], None]:
    """Dask cannot stop a thread, so the run asks now and then whether it is still wanted."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def check(_rows: int) -> None:
        if task is None or task.state == "cancelled":
            raise InterruptedError("The sweep was stopped.")

    return check
