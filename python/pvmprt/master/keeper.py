"""Scores and stores a run's records as they come."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pvmprt.case import Block, Case, Records
from pvmprt.clock import to_clock
from pvmprt.master.fmu import Fmu
from pvmprt.results import SeriesWriter
from pvmprt.scoring.metrics import Scorer

_ROWS_CHECKED = 25  # of each block
_TOLERANCE = 0.01  # of the available power


@dataclass(frozen=True)
class Scored:
    """A finished run."""

    metrics: dict[str, float]
    warnings: list[str]


class Keeper(ExitStack):
    """The file gets its name when the context ends."""

    def __init__(self, fmu: Fmu, case: Case, series_path: Path | None) -> None:
        super().__init__()
        self.fmu, self.case = fmu, case
        self._scorer, self._warning = Scorer(case), ""
        self._writer = series_path and self.enter_context(SeriesWriter(series_path))

    def add(self, records: Records) -> None:
        self._scorer.add(records.account)
        self._warning = self._warning or self._other_array(records.account)
        if self._writer:
            self._writer.add(*records)

    def scored(self) -> Scored:
        own = [self._warning] if self._warning else []
        return Scored(self._scorer.metrics(), own + self._scorer.warnings())

    def _other_array(self, block: Block) -> str:
        """Warn if an edited FMU's array is not the one for which ``available`` was worked out."""
        if self.fmu.is_shipped or not len(block["time"]):
            return ""
        stride = len(block["time"]) // _ROWS_CHECKED + 1
        sample = {name: column[::stride] for name, column in block.items()}
        floor = 0.05 * self.case.nameplate.rated_power
        shares = self.case.conditions.departure(sample) / np.maximum(sample["available"], floor)
        worst = int(np.abs(shares).argmax())
        if abs(shares[worst]) <= _TOLERANCE:
            return ""
        return (
            f"at {to_clock(sample['time'][worst])}, the FMU's array gives {abs(shares[worst]):.1%} "
            f"of the available power {'more' if shares[worst] > 0 else 'less'} than its parameters "
            "say. The column available, and all that is made from it, may be as far off"
        )
