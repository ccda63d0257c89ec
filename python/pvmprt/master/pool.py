"""Runs tasks in worker processes.

The standard library's pools lose every running task when one worker dies, leave their workers
behind when the parent is killed, and need a main guard in the user's script. These workers are
plain subprocesses that exit as soon as their input closes.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import IO, Any, TypeVar

from pvmprt.controllers.loading import by_value
from pvmprt.errors import PvmprtError

Result = TypeVar("Result")
Progress = Callable[[int], None]
Group = Mapping[int, Any]  # tasks by their numbers. Each can be called with a Progress.
Together = Callable[[Any, Progress], Iterator[tuple[int, Any]]]

_START = "import sys; sys.path[:] = sys.argv[1:]; from pvmprt.master.pool import serve; serve()"
# Each instance of an FMU straight from OpenModelica takes one of a process's 1,024 thread keys for
# good, and the next one crashes it.
_GROUPS_A_WORKER = 800
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Failure:
    """Why a task gave no result."""

    message: str


def default_jobs() -> int:
    """The number of processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def outcome_of(action: Callable[[], Result]) -> Result | Failure:
    """Do something here, and turn what it raises into a Failure."""
    try:
        return action()
    except (PvmprtError, OSError) as error:
        return Failure(str(error))
    except Exception:
        return Failure(traceback.format_exc().rstrip())


def attempt(task: Callable[[Progress], Result], progress: Progress) -> Result | Failure:
    """Run one task here."""
    return outcome_of(lambda: task(progress))


def _work(together: Together, group: Group, progress: Progress) -> Iterator[tuple[int, Any]]:
    if len(group) > 1:
        return together(group, progress)
    return ((number, attempt(task, progress)) for number, task in group.items())


def run_tasks(
    groups: Iterable[Group],
    together: Together,
    jobs: int,
    progress: Progress,
    isolated: bool = False,
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's number and its result or Failure, as it ends. One job means this process.

    A worker gets a group of tasks, which it runs ``together``. If it dies, those that it had not
    finished run again, each alone. Tasks that may crash are ``isolated``: they get a worker even
    with one job, if they can be sent to one. Close the generator to stop the workers.
    """
    waiting = iter(groups)
    first = list(islice(waiting, jobs))
    if jobs == 1 and not (isolated and first and _can_travel(first[0])):
        for group in chain(first, waiting):
            yield from _work(together, group, progress)
        return
    inbox: queue.SimpleQueue[tuple[_Worker, str, Any]] = queue.SimpleQueue()
    busy: dict[_Worker, dict[int, Any]] = {}  # the tasks that each has yet to finish
    again: list[Group] = []
    try:
        for group in first:  # start them all before waiting for any to read its tasks
            busy[_Worker(inbox)] = dict(group)
        for worker, group in busy.items():
            worker.send(together, group)
        while busy:
            try:
                worker, kind, value = inbox.get(timeout=1)  # Ctrl-C needs this on Windows
            except queue.Empty:
                continue
            if worker not in busy:
                continue
            left = busy[worker]
            if kind == "progress":
                progress(value)
            elif kind == "outcome":
                del left[value[0]]
                yield value
            elif len(left) == 1:
                yield left.popitem()[0], worker.obituary()
            else:
                again += [{number: left.pop(number)} for number in list(left)]
            if left:
                continue
            following = again.pop(0) if again else next(waiting, None)
            if kind == "died" or following is None or worker.groups >= _GROUPS_A_WORKER:
                worker.stop()
                del busy[worker]
            if following is not None:
                worker = worker if worker in busy else _Worker(inbox)
                busy[worker] = dict(following)
                worker.send(together, following)
    finally:
        for worker in busy:
            worker.stop()


def _can_travel(task: object) -> bool:
    try:
        by_value.dumps(task)
    except pickle.PicklingError:
        return False
    return True


class _Worker:
    def __init__(self, inbox: "queue.SimpleQueue[tuple[_Worker, str, Any]]") -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | dict(os.environ),
            # Ctrl-C is for the parent alone, which then stops the workers.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.groups = 0  # that it has been sent
        assert self._process.stdin and self._process.stdout
        self._input, output = self._process.stdin, self._process.stdout
        threading.Thread(target=self._listen, args=(output, inbox), daemon=True).start()

    def _listen(self, output: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
        with output, suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put((self, *pickle.load(output)))
        inbox.put((self, "died", None))

    def send(self, together: Together, group: Group) -> None:
        try:
            message = by_value.dumps((together, dict(group)))
            message = pickle.dumps((list(group), message))
        except pickle.PicklingError as error:
            raise PvmprtError(f"Cannot send a run to a worker: {error}. Use one job.") from None
        self.groups += 1
        with suppress(OSError):  # the listener reports a worker's death
            self._input.write(message)
            self._input.flush()

    def obituary(self) -> Failure:
        status = self._process.wait()
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return Failure(f"Its worker process died ({cause}).")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._input.close()


def serve() -> None:
    """Be a worker: read tasks from standard input, and answer on standard output."""
    source, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a controller or an FMU reads or prints must stay out of the two channels.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[tuple[list[int], bytes]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(source))
        finally:
            os._exit(0)  # the parent is gone

    def answer(kind: str, value: object) -> None:
        pickle.dump((kind, value), answers)
        answers.flush()

    def run(numbers: list[int], message: bytes) -> None:
        together, group = pickle.loads(message)
        for outcome in _work(together, group, lambda rows: answer("progress", rows)):
            sys.stdout.flush()
            numbers.remove(outcome[0])
            answer("outcome", outcome)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        numbers, message = tasks.get()
        failure = outcome_of(partial(run, numbers, message))
        for number in numbers:  # of a group that could not even be read
            answer("outcome", (number, failure))
