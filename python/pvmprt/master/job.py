"""One run as a unit of work: simulate it, score it and store its records."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pvmprt.case import Block, Case
from pvmprt.clock import to_clock
from pvmprt.controllers import Controller, ControllerSpec
from pvmprt.errors import SimulationError
from pvmprt.master.fmu import Fmu
from pvmprt.master.loop import Loop
from pvmprt.master.pacing import Pacer
from pvmprt.results import SeriesWriter
from pvmprt.scoring.metrics import Scorer

_ROWS_CHECKED = 100  # of each block
_TOLERANCE = 0.01  # of the available power


@dataclass(frozen=True)
class Scored:
    """A finished run."""

    metrics: dict[str, float]
    warnings: list[str]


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

    def __call__(self, progress: Callable[[int], None]) -> Scored:
        pacer = Pacer() if self.realtime else None
        pace = pacer.wait_until if pacer else None
        with Loop(self.fmu, self.case, self.new_controller(), pace) as loop:
            scored = self.take(loop.blocks(progress, 5 if pacer else 1000))
        metrics = scored.metrics | (pacer.metrics() if pacer else {})
        return Scored(metrics, loop.warnings() + scored.warnings)

    def take(self, blocks: Iterable[Block]) -> Scored:
        """Score and store a run's records. If it fails, those up to then are still stored."""
        scorer, warning, failure = Scorer(self.case), None, None
        with ExitStack() as stack:
            writer = self.series_path and stack.enter_context(SeriesWriter(self.series_path))
            try:
                for block in blocks:
                    scorer.add(block)
                    warning = warning or self._other_array(block)
                    if writer:
                        writer.add(block)
            except SimulationError as error:
                failure = error
        if failure:
            raise failure
        return Scored(scorer.metrics(), [warning] if warning else [])

    def _other_array(self, block: Block) -> str | None:
        """Warn if an edited FMU's array is not the one for which ``available`` was worked out."""
        if self.fmu.is_shipped or not len(block["time"]):
            return None
        stride = len(block["time"]) // _ROWS_CHECKED + 1
        sample = {name: column[::stride] for name, column in block.items()}
        floor = 0.05 * self.case.nameplate.rated_power
        shares = self.case.conditions.departure(sample) / np.maximum(sample["available"], floor)
        worst = int(np.abs(shares).argmax())
        if abs(shares[worst]) <= _TOLERANCE:
            return None
        return (
            f"at {to_clock(sample['time'][worst])}, the FMU's array gives {abs(shares[worst]):.1%} "
            f"of the available power {'more' if shares[worst] > 0 else 'less'} than its parameters "
            "say. The column available, and all that is made from it, may be as far off"
        )
