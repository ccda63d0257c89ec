"""Runs jobs on a Dask cluster whose workers share no disk with this process."""

import asyncio
import hashlib
import logging
import pickle
import secrets
import time
import warnings
from collections import OrderedDict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import Any, Self

from pvmprt.controllers.loading import by_value
from pvmprt.errors import SimulationError
from pvmprt.fingerprint import edition
from pvmprt.master.groups import groups
from pvmprt.master.job import Job
from pvmprt.master.keeper import Scored
from pvmprt.master.pool import Failure, Progress

CONNECT_TIMEOUT = 10.0  # s
ANSWER_TIMEOUT = 120.0  # s, for a scheduler that is connected and may be busy
WORKER_TIMEOUT = 600.0  # s without any worker, after which a sweep gives up
_KEPT_BYTES = 256e6  # of data that stay on the cluster for later runs
_POLL, _CENSUS = 0.02, 2.0  # s between looks at the runs, and at the workers


class Cluster:
    """A connection to a scheduler, while the context lasts. Its faults raise SimulationError."""

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        if not (isinstance(address, str) and address.strip()):
            raise SimulationError(f"{address!r} is not a scheduler's address, as tcp://HOST:8786.")
        self._address, self._say = address, say
        self._name = secrets.token_hex(8)  # keeps this sweep's tasks apart from any other's
        self._sent: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._call = _remote_call(edition())

    def __enter__(self) -> Self:
        try:
            from distributed import Client
        except ImportError:
            raise SimulationError(
                "A scheduler needs Dask, here and on the cluster. Install pvmprt's extra "
                "'cluster', or: pip install 'dask[distributed]'"
            ) from None
        with ExitStack() as stack:
            stack.enter_context(_quiet())
            try:
                with ThreadPoolExecutor() as thread:  # a notebook's own thread has a running loop
                    thread.submit(asyncio.run, _knock(self._address)).result()
                self._client = Client(self._address, timeout=CONNECT_TIMEOUT, set_as_default=False)
            except Exception as error:  # each transport raises its own
                cause = "" if isinstance(error, OSError) else f" ({error})"
                raise SimulationError(
                    f"No Dask scheduler answers at {self._address}{cause}. Start one with "
                    "'dask scheduler', and give the address that it prints."
                ) from None
            stack.callback(self._close)
            with self._connection():
                ask: dict[str, Any] = {"on_error": "ignore", "callback_timeout": ANSWER_TIMEOUT}
                for worker, fault in self._client.run(self._call, **ask).items():
                    if fault:
                        raise SimulationError(f"{worker}: {fault}")
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()

    def _close(self) -> None:
        self._sent.clear()
        with suppress(OSError):
            self._client.close(timeout=CONNECT_TIMEOUT)

    def run_jobs(
        self, jobs: Iterable[Job], progress: Progress
    ) -> Generator[tuple[int, Scored | Failure], None, None]:
        """Yield each job's number and outcome as it ends.

        Only a few groups of jobs for each thread of the cluster are taken at a time.
        """
        fmus: dict[str, Any] = {}
        flying: dict[Any, dict[int, int]] = {}  # the records of each future's jobs, by number
        windows = self._windows()
        with self._connection():
            waiting = groups(jobs, max(next(windows) // 2 - 1, 1))
            while True:
                for group in islice(waiting, max(next(windows) - len(flying), 0)):
                    job = next(iter(group.values()))
                    if job.fmu.sha256 not in fmus:
                        fmus[job.fmu.sha256] = self._send(_fmu_bytes(job))
                    future = self._submit(group, fmus[job.fmu.sha256])
                    flying[future] = {number: job.case.rows for number, job in group.items()}
                if not flying:
                    return
                done = [future for future in flying if future.done()]
                for future in done:
                    if outcomes := _outcomes(future, len(flying[future])):
                        rows = flying.pop(future)
                        progress(sum(rows.values()))
                        yield from zip(rows, outcomes, strict=True)
                if not done:
                    time.sleep(_POLL)

    def _windows(self) -> Iterator[int]:
        """Yield how many groups to keep on the cluster, as its workers come and go."""
        last_seen, said = time.monotonic(), False
        while True:
            threads = sum(self._client.nthreads(callback_timeout=ANSWER_TIMEOUT).values())
            now = time.monotonic()
            if threads:
                last_seen, said = now, False
            elif now - last_seen > WORKER_TIMEOUT:
                raise SimulationError(
                    f"The scheduler at {self._address} has had no worker for {WORKER_TIMEOUT:g} s."
                )
            elif not said:
                self._say(f"Waiting for a worker. Start one with: dask worker {self._address}")
                said = True
            while True:
                yield 2 * threads + 2
                if time.monotonic() > now + _CENSUS:
                    break

    def _submit(self, group: Mapping[int, Job], fmu: Any) -> Any:
        bare: Any = None
        packed = []
        for job in group.values():
            try:
                rest = by_value.dumps((replace(job.case, conditions=bare), job.controller))
            except pickle.PicklingError as error:
                name = job.controller.name
                raise SimulationError(f"Cannot send the controller {name}: {error}.") from None
            packed += [self._send(pickle.dumps(job.case.conditions)), rest]
        arguments = fmu, str(job.fmu.path), job.fmu.is_shipped, *packed
        key = f"pvmprt_run-{self._name}{min(group)}"
        return self._client.submit(self._call, *arguments, key=key)

    def _send(self, data: bytes) -> Any:
        """Put bytes on the cluster, unless they are there.

        They go as a task, which the scheduler can run again. Scattered data die with their worker.
        """
        key = f"pvmprt_data-{self._name}{hashlib.sha256(data).hexdigest()}"
        if key not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[key] = self._client.submit(bytes, data, key=key), len(data)
        self._sent.move_to_end(key)
        future = self._sent[key][0]
        while sum(size for _, size in self._sent.values()) > max(_KEPT_BYTES, len(data)):
            self._sent.popitem(last=False)
        return future

    @contextmanager
    def _connection(self) -> Iterator[None]:
        """Put whatever Dask raises once the scheduler is gone in the user's terms."""
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise SimulationError(f"The scheduler at {self._address} was lost.") from None
            raise


async def _knock(address: str) -> None:
    """Raise OSError if Dask does not answer there. Its client waits for ever on a silent port."""
    from distributed import Security
    from distributed.comm.core import connect

    arguments = Security().get_connection_args("client")
    with suppress(TypeError):  # TLS with no keys; the client has other places to look for them
        comm = await asyncio.wait_for(connect(address, **arguments), CONNECT_TIMEOUT)
        await comm.close()


def _remote_call(wanted: str) -> Callable[..., Any]:
    """Return a function that travels as code, so that it also runs where pvmprt is missing."""

    def call(*arguments: Any) -> Any:
        try:
            from pvmprt.sweeps import remote
        except ImportError as error:
            return f"The Dask worker needs pvmprt {wanted}: {error}."
        if remote.edition() != wanted:
            return f"The Dask worker has pvmprt {remote.edition()}, and needs {wanted}."
        return remote.run(*arguments) if arguments else None

    return call


def _fmu_bytes(job: Job) -> bytes:
    with suppress(OSError):
        if hashlib.sha256(data := job.fmu.path.read_bytes()).hexdigest() == job.fmu.sha256:
            return data
    raise SimulationError(f"{job.fmu.path} changed while the sweep started.")


def _outcomes(future: Any, count: int) -> list[Scored | Failure]:
    """Return the outcomes of a finished task's runs, or none if they just died with a worker."""
    from distributed import KilledWorker

    try:
        result = future.result(timeout=CONNECT_TIMEOUT)
    except TimeoutError:
        return []
    except KilledWorker as error:
        result = f"{error.allowed_failures + 1} Dask workers died while they had this run."
    except Exception as error:
        if future.status != "error":
            raise
        result = f"Dask could not run it: {type(error).__name__}: {error}"
    results = [result] * count if isinstance(result, str) else result
    return [Failure(each) if isinstance(each, str) else Scored(**each) for each in results]


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep out the tracebacks that Dask logs for faults that are reported here."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
