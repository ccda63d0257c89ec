"""What the parts share: the days, the FMUs, the recorded inputs, and runs of the command."""

import json
import os
import sys
import tempfile
import tomllib
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import pvmprt
from pvmprt.compilers import build_fmu, cached_fmu
from pvmprt.compilers.openmodelica import find_omc
from pvmprt.errors import BuildError, InputError
from pvmprt.master.fmu import Fmu, open_fmu
from pvmprt.resources import SCENARIOS, cache_folder
from pvmprt.scenario import load_scenario, prepare
from pvmprt.signals.datasets import DATASETS, locate
from speed_parts import timed_run
from speed_parts.native import Native, Recording, default_parameters
from speed_parts.process import CommandError, Usage, measure

METHODS = ("fixed", "adaptive", "mprt")
DAY = 12 * 3600.0  # s
NOON = 12 * 3600.0  # s since midnight
PVMPRT = (sys.executable, "-m", "pvmprt")
OPENMODELICA = {"fixed": "OpenModelica FMU, 100 us", "cvode": "OpenModelica FMU, CVODE"}

Window = tuple[float, float]  # start and stop, s since midnight
Stretches = tuple[int, float]


@dataclass(frozen=True)
class Sizes:
    """How much is measured. Lengths are in simulated seconds."""

    day: float = DAY
    # Where a whole day is not run: so many stretches of this length, spread evenly over the 12 h.
    replay: Stretches = (12, 5.0)  # for the cost of a step
    fixed: Stretches = (4, 5.0)  # for a run with OpenModelica's 100 us FMU
    cvode: Stretches = (4, 300.0)  # and with its CVODE FMU
    motulator: float = 0.4
    rounds: int = 30  # of each short measurement
    patience: float = 5.0  # s of CPU time, after which a slow contender is repeated no more


QUICK = Sizes(
    day=600, replay=(2, 5), fixed=(1, 2), cvode=(1, 30), motulator=0.2, rounds=5, patience=1
)


@dataclass(frozen=True)
class Run:
    usage: Usage
    scenario: Path
    out: Path
    seconds: dict[str, float]  # by timed_run.py's phases, if it was used


class Bench:
    """Makes each thing once, when a part first asks for it."""

    def __init__(self, sizes: Sizes, stack: ExitStack) -> None:
        self.sizes, self._stack = sizes, stack
        self._openmodelica: dict[str, Fmu | str] = {}

    def new_folder(self) -> Path:
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="pvmprt-speed-")))

    @cached_property
    def embedded(self) -> Fmu:
        return self._stack.enter_context(open_fmu(cached_fmu()))

    def openmodelica(self, solver: str) -> Fmu | str:
        """Return OpenModelica's FMU, or the reason why there is none."""
        if find_omc() is None:
            return "omc is not installed"
        if solver not in self._openmodelica:
            try:
                path = build_fmu(self.new_folder(), compiler="openmodelica", solver=solver)  # type: ignore[arg-type]
                self._openmodelica[solver] = self._stack.enter_context(open_fmu(path))
            except BuildError as error:
                self._openmodelica[solver] = " ".join(str(error).split())[:300]
        return self._openmodelica[solver]

    @cached_property
    def native(self) -> Native:
        return Native(default_parameters(self.embedded), self.new_folder())

    @cached_property
    def data_folder(self) -> Path | None:
        """The folder that holds all of the paper's days. Naming one rules out a download."""
        folder = Path(os.environ.get("PVMPRT_DATA") or cache_folder() / "data").absolute()
        try:
            kinds = DATASETS["irradiance"], DATASETS["regulation"]
            locate([sets[f"day{n}"] for sets in kinds for n in (1, 2, 3)], str(folder))
        except InputError:
            return None
        return folder

    def scenario(self, days: int = 1, windows: Sequence[Window] | None = None) -> Path:
        """Write a scenario with a case for each window of each of the first days."""
        settings: dict[str, Any] = {"format_version": 1}
        if self.data_folder:
            settings["data_folder"] = str(self.data_folder)
            sources = tomllib.loads((SCENARIOS / "paper.toml").read_text("utf-8"))["cases"]
        else:
            sky = {"synthetic": {"daylight": ["05:00", "19:00"]}}
            sources = [{"seed": seed, "irradiance": sky} for seed in (1, 2, 3)]
        windows = windows or [(NOON - self.sizes.day / 2, NOON + self.sizes.day / 2)]
        settings["cases"] = [
            {**source, "name": f"day{n}-{k}", "start": start, "stop": stop}
            for n, source in enumerate(sources[:days], 1)
            for k, (start, stop) in enumerate(windows, 1)
        ]
        path = self.new_folder() / "speed.toml"
        path.write_text(tomli_w.dumps(settings), "utf-8")
        return path

    @staticmethod
    def stretches(count: int, length: float) -> list[Window]:
        starts = (NOON + DAY * ((k + 0.5) / count - 0.5) for k in range(count))
        return [(start, start + length) for start in starts]

    @cached_property
    def recordings(self) -> list[Recording]:
        """The FMU's inputs in a real run of mprt, on each stretch of the first day."""
        scenario = self.scenario(windows=self.stretches(*self.sizes.replay))
        quiet = {"inputs.vdcNoise": 0}  # which the plain loop lacks
        results = pvmprt.run(
            scenario, controllers=["mprt"], overrides=quiet, jobs=1, progress=False
        )
        recordings = []
        for case in prepare(load_scenario(scenario)):
            series = results.series(case.name).astype(float)
            inputs = np.empty((len(series) - 1, 7))
            inputs[:, 0] = series["irradiance"][:-1]
            inputs[:, 1] = series["cell_temperature"][1:] + 273.15
            inputs[:, 2] = series["vdc_ref"][:-1]
            inputs[:, 3:6] = 0.0, 1.0, 60.0  # qRef, gridVoltage and gridFrequency
            inputs[:, 6] = np.diff(series["irradiance"]) / case.record_period
            recordings.append(Recording(inputs, case.record_period))
        return recordings

    def run(
        self,
        scenario: Path,
        controllers: Sequence[str] = METHODS,
        *,
        jobs: int = 1,
        fmu: Fmu | None = None,
        phases: bool = False,
        time_fmu: bool = False,
    ) -> Run:
        """Measure one ``pvmprt run`` as a process of its own, from start to exit."""
        cached_fmu()  # a first run builds it, which is not what is measured
        folder = self.new_folder()
        out, times = folder / "results", folder / "times.json"
        arguments = ["run", str(scenario), f"--jobs={jobs}", f"--out={out}"]
        arguments += [f"--controller={name}" for name in controllers]
        arguments += [f"--fmu={fmu.path}"] if fmu else []
        if not (phases or time_fmu):
            return Run(measure([*PVMPRT, *arguments]), scenario, out, {})
        script = [sys.executable, "-P", timed_run.__file__]
        usage = measure([*script, str(times), "yes" * time_fmu, *arguments])
        seconds = json.loads(times.read_text())
        if time_fmu and not seconds["simulated"]:
            raise CommandError("the master's calls went past the stopwatch of timed_run.py")
        return Run(usage, scenario, out, seconds)

    def day_name(self) -> str:
        return "a 12 h day" if self.sizes.day == DAY else f"{self.sizes.day:g} s around noon"
