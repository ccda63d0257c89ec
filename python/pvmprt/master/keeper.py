"""Scores and stores a run's records as they come."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pvmprt.case import Block, Case, Records
from pvmprt.clock import to_clock
from pvmprt.master.fmu import Fmu
from pvmprt.results import SeriesWriter
from pvmprt.scoring.account import headroom
from pvmprt.scoring.metrics import Scorer

_ROWS_CHECKED = 25  # of each block
_TOLERANCE = 0.01  # of the available power, or of the rating
_VOLTAGES = 60  # at which the array's curve is searched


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
        self._scorer, self._warnings = Scorer(case), ["", ""]  # the first of each check
        self._writer = series_path and self.enter_context(SeriesWriter(series_path))

    def add(self, records: Records) -> None:
        self._scorer.add(records.account)
        if rows := len(records.account["time"]):
            stride = rows // _ROWS_CHECKED + 1
            sample = {name: column[::stride] for name, column in records.account.items()}
            checks = self._other_array, self._out_of_reach
            self._warnings = [t or c(sample) for t, c in zip(self._warnings, checks, strict=True)]
        if self._writer:
            self._writer.add(*records)

    def scored(self) -> Scored:
        own = [text for text in self._warnings if text]
        return Scored(self._scorer.metrics(), own + self._scorer.warnings())

    def _other_array(self, sample: Block) -> str:
        """Warn if an edited FMU's array is not the one for which ``available`` was worked out."""
        if self.fmu.is_shipped:
            return ""
        floor = 0.05 * self.case.nameplate.rated_power
        departure = sample["ppv"] - self.case.conditions.power_at(sample["vdc"], sample)
        shares = departure / np.maximum(sample["available"], floor)
        worst = int(np.abs(shares).argmax())
        if abs(shares[worst]) <= _TOLERANCE:
            return ""
        return (
            f"at {to_clock(sample['time'][worst])}, the FMU's array gives {abs(shares[worst]):.1%} "
            f"of the available power {'more' if shares[worst] > 0 else 'less'} than its parameters "
            "say. The column available, and all that is made from it, may be as far off"
        )

    def _out_of_reach(self, sample: Block) -> str:
        """Warn if a reserve lies below the dc voltage that the inverter needs to give it."""
        scoring, plant = self.case.scoring, self.case.nameplate
        if not scoring.capability or "vac" not in sample:
            return ""
        held = headroom(sample, scoring).held * sample["on_offer"]
        needed = scoring.capability.modulation(sample["vac"], sample["pac"] + held, sample["qac"])
        lowest = plant.min_voltage * needed.clip(1)
        voltages = np.linspace(lowest, plant.max_voltage, _VOLTAGES)
        most = np.max([self.case.conditions.power_at(each, sample) for each in voltages], axis=0)
        lost = np.minimum(sample["ppv"] + held - most, held)
        worst = int(lost.argmax())
        if lost[worst] <= _TOLERANCE * plant.rated_power:
            return ""
        return (
            f"at {to_clock(sample['time'][worst])}, about {lost[worst] / 1e3:.0f} kW of the "
            f"reserve lie below the {lowest[worst]:.0f} V that the inverter needs at this grid "
            "voltage and reactive power. reserve_firm and reserve_held count them, so are too high"
        )
