"""The ``pvmprt`` command with a stopwatch on each phase.

    python timed_run.py TIMES.json WITH_FMU run ...

The stopwatches sit on functions that are called a few times a simulated hour. Unless WITH_FMU is
"", one more sits on each step of the plants. Nothing is loaded here that the command spares.
"""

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


def _time_the_fmu(seconds: dict[str, float]) -> None:
    """Read the clock around the master's step of its plants."""
    from pvmprt.master import loop

    original = loop.stepper

    def stepper(plants: Any) -> Callable[[], None]:
        step = original(plants)
        simulated = sum(plant.lane.period * plant.lane.every for plant in plants)

        def timed() -> None:
            start = perf_counter()
            step()
            seconds["fmu"] += perf_counter() - start
            seconds["simulated"] += simulated

        return timed

    loop.stepper = stepper


def main(times: str, with_fmu: str, *command: str) -> int:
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
    inside = {"fmu": 0.0, "simulated": 0.0}
    if with_fmu:
        _time_the_fmu(inside)

    status = cli.program(command)

    Path(times).write_text(json.dumps({**watch.seconds, "runs": span.seconds["runs"], **inside}))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
