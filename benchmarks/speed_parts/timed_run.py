"""The ``pvmprt`` command with a stopwatch on each phase.

    python timed_run.py TIMES.json LIBRARY run ...

The stopwatches in Python sit on functions that are called about once a simulated hour. The FMU's is
in C: LIBRARY is the build of fmu_timing.c, or "" for none. Nothing is loaded here that the command
would not load itself.
"""

import ctypes
import importlib
import json
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import wraps
from pathlib import Path
from time import perf_counter
from typing import Any

_ATTACHED = ("fmi2SetReal", "fmi2SetRealInputDerivatives", "fmi2DoStep", "fmi2GetReal")
_TIMED = ("fmi2DoStep", "fmi2GetReal")


class Stopwatch:
    """Gives each moment of the main thread to the innermost phase that is open."""

    def __init__(self, clock: Callable[[], float] = perf_counter) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._clock, self._open, self._since = clock, ["start"], clock()

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        self._book()
        self._open.append(name)
        try:
            yield
        finally:
            self._book()
            self._open.pop()

    def _book(self) -> None:
        now = self._clock()
        self.seconds[self._open[-1]] += now - self._since
        self._since = now

    def watch(self, phase: str, owner: object, *names: str) -> None:
        for name in names:
            setattr(owner, name, self.phase(phase)(getattr(owner, name)))

    def watch_generator(self, phase: str, owner: object, name: str) -> None:
        original = getattr(owner, name)

        @wraps(original)
        def timed(*arguments: Any) -> Iterator[Any]:
            with closing(original(*arguments)) as items:
                yield from iter(self.phase(phase)(lambda: next(items, None)), None)

        setattr(owner, name, timed)


def attach(library: ctypes.CDLL, fmu_library: ctypes.CDLL) -> None:
    """Point the functions of fmu_timing.c at an FMU's."""
    library.attach(*(fmu_library[name] for name in _ATTACHED))


def _time_the_fmu(library: ctypes.CDLL) -> None:
    """Make the master call the FMU through the stopwatch in C."""
    from pvmprt.master.fmu import Fmu

    class Detour(ctypes.CDLL):
        def __getitem__(self, name: str) -> Any:
            return library[f"timed_{name}"] if name in _TIMED else super().__getitem__(name)

    original = Fmu.load

    def load(fmu: Fmu) -> Any:
        binary = original(fmu)
        slave = binary.slave
        attach(library, slave.dll)
        slave.dll = Detour(slave.dll._name, handle=slave.dll._handle)
        return binary

    Fmu.load = load


def main(times: str, library_path: str, *command: str) -> int:
    watch = Stopwatch()
    # Libraries are loaded on first use, in the middle of other phases.
    watch.watch("start", importlib._bootstrap, "_find_and_load")

    from pvmprt import cli, results
    from pvmprt.master import run, study

    watch.watch("prepare", study, "load_scenario", "prepare")
    watch.watch("prepare", run.Run, "_begin_stretch")
    watch.watch_generator("loop", study, "run_jobs")
    watch.watch("store", results.Scorer, "add", "metrics")
    watch.watch("store", results.SeriesWriter, "add", "__exit__")
    watch.watch("store", results.Output, "__init__", "finish")
    watch.watch("report", results.Results, "write_report")
    # A second stopwatch, for the span from the first worker's start to the last run's end.
    span = Stopwatch()
    span.watch_generator("runs", study, "run_jobs")
    library = ctypes.CDLL(library_path) if library_path else None
    if library:
        _time_the_fmu(library)

    status = cli.program(command)

    seconds = {**watch.seconds, "runs": span.seconds["runs"]}
    if library:
        seconds["fmu"] = ctypes.c_double.in_dll(library, "seconds_inside").value
        seconds["simulated"] = ctypes.c_double.in_dll(library, "seconds_simulated").value
    Path(times).write_text(json.dumps(seconds))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
