"""One run as a unit of work: simulate it, score it and store its records."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from pvmprt.case import Case
from pvmprt.controllers import Controller, ControllerSpec
from pvmprt.errors import SimulationError
from pvmprt.master.fmu import Fmu
from pvmprt.master.loop import simulate
from pvmprt.master.pacing import Pacer
from pvmprt.results import SeriesWriter
from pvmprt.scoring.metrics import Scorer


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
        self.fmu.references(self.case.fmu_parameters, "parameter")

    def __call__(self, progress: Callable[[int], None]) -> dict[str, float]:
        """Return the run's metrics. If it fails, the records up to then are still stored."""
        scorer, pacer = Scorer(self.case), Pacer() if self.realtime else None
        blocks = simulate(self.fmu, self.case, self.new_controller(), progress, pacer)
        writer, failure = None, None
        with ExitStack() as stack:
            try:
                for block in stack.enter_context(closing(blocks)):
                    scorer.add(block)
                    if self.series_path:
                        writer = writer or stack.enter_context(SeriesWriter(self.series_path))
                        writer.add(block)
            except SimulationError as error:
                failure = error
        if failure:
            raise failure
        return scorer.metrics() | (pacer.metrics() if pacer else {})
