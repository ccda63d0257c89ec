"""What a Dask worker does with runs. It is given bytes alone, and reads none of the user's files.

Dask runs tasks in threads of one process. The master holds the GIL for much of a run, and an FMU
can crash its host, so the thread only unpacks the FMU and waits for a process of their own.
"""

import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pvmprt.fingerprint import edition
from pvmprt.master.fmu import Fmu, open_fmu
from pvmprt.master.job import Job, run_together
from pvmprt.master.pool import Failure, Progress, outcome_of, run_tasks

__all__ = ["edition", "run"]  # what the sweep calls on a worker, of any release


def run(
    fmu: bytes, fmu_name: str, is_shipped: bool, *packed: bytes
) -> list[dict[str, Any] | str] | str:
    """Return the fields of each run's Scored, or why it failed, or why they all did.

    ``packed`` has each run's conditions and then the rest of it, in turn.
    """

    def supervise() -> dict[int, Any]:
        with tempfile.TemporaryDirectory(prefix="pvmprt-") as folder:
            path = Path(folder, "plant.fmu")
            path.write_bytes(fmu)
            with open_fmu(path, is_shipped) as opened:
                plant = replace(opened, path=Path(fmu_name))
                pairs = zip(packed[::2], packed[1::2], strict=True)
                group = {number: _Packed(plant, *pair) for number, pair in enumerate(pairs)}
                with closing(run_tasks([group], _together, 1, progress, isolated=True)) as outcomes:
                    return dict(outcomes)

    progress = _stop_when_cancelled()
    outcomes = outcome_of(supervise)
    if isinstance(outcomes, Failure):
        return outcomes.message
    ordered = (outcomes[number] for number in sorted(outcomes))
    return [each.message if isinstance(each, Failure) else vars(each) for each in ordered]


@dataclass(frozen=True)
class _Packed:
    """A job that only the process that runs it unpacks, with the user's code in it."""

    fmu: Fmu
    conditions: bytes
    rest: bytes

    def unpack(self) -> Job:
        case, controller = pickle.loads(self.rest)
        return Job(self.fmu, replace(case, conditions=pickle.loads(self.conditions)), controller)

    def __call__(self, progress: Progress) -> object:
        return self.unpack()(progress)


def _together(group: Mapping[int, _Packed], progress: Progress) -> Iterator[tuple[int, Any]]:
    return run_together({number: each.unpack() for number, each in group.items()}, progress)


def _stop_when_cancelled() -> Callable[[int], None]:
    """Dask cannot stop a thread, so the run asks now and then whether it is still wanted."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def check(_rows: int) -> None:
        if task is None or task.state == "cancelled":
            raise InterruptedError("The sweep was stopped.")

    return check
