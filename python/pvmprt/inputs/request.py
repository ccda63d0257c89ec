"""One call of the reader: what it wants, what it has noticed, and how to word advice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import get_args, get_type_hints

import numpy as np

from pvmprt.errors import InputError
from pvmprt.inputs.signal import Quantity, ReadOptions

_SCENARIO_TABLES = {
    "power": "reference",
    "temperature": "temperature.air",
    "wind": "temperature.wind",
    "voltage": "grid.voltage",
    "frequency": "grid.frequency",
    "reactive_power": "grid.reactive_power",
    "number": "inputs.NAME",
}
_RUN_FLAGS = {"irradiance.column", "regulation.column"}
_MOST_CHOICES = 40


class OtherQuantityError(InputError):
    """The data is not the quantity that was asked for, and looks like ``quantity``."""

    def __init__(self, message: str, quantity: Quantity | None = None) -> None:
        super().__init__(message)
        self.quantity = quantity


@dataclass
class Request:
    """Passed through every stage of reading."""

    source: str  # the file's name, for messages
    quantity: Quantity
    options: ReadOptions
    warnings: list[str] = field(default_factory=list)
    trusts_column: bool = False  # whether the column holds the quantity, whatever its name says

    def check(self) -> None:
        """Refuse a quantity or an option that no file could satisfy."""
        if self.quantity not in get_args(Quantity):
            raise self.error(f"{self.quantity!r} is not one of {listed(get_args(Quantity))}")
        for key, hint in get_type_hints(ReadOptions).items():
            value, choices = getattr(self.options, key), get_args(get_args(hint)[0])
            if value is not None and choices and value not in choices:
                raise self.error(f"{key} must be one of {listed(choices)}, not {value!r}")
        period, max_gap = self.options.period, self.options.max_gap
        if period is not None and not 1e-6 <= period < math.inf:
            raise self.error(f"period must be a positive number of seconds, not {period}")
        if max_gap is not None and not max_gap >= 0:
            raise self.error(f"max_gap must be zero or more seconds, not {max_gap}")
        if (nominal := self.options.nominal) is not None and not 0 < nominal < math.inf:
            raise self.error(f"nominal must be a positive number, not {nominal}")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def error(self, message: str, looks_like: Quantity | None = None) -> InputError:
        message = f"{self.source}: {message}"
        return OtherQuantityError(message, looks_like) if looks_like else InputError(message)

    def option(self, key: str, value: str) -> str:
        """Spell an option the way ``run`` and ``inspect`` each take it."""
        table = _SCENARIO_TABLES.get(self.quantity, self.quantity)
        path = f"{table}.{key}"
        run = f"--{table}-{key} {value}" if path in _RUN_FLAGS else f"--set {path}={value}"
        if self.quantity == "temperature":
            run += f" or temperature.cell.{key}={value}"
        return f"{key} (run: {run}; inspect: --{key.replace('_', '-')} {value})"


def quoted(text: object) -> str:
    """A cell or a name as it may be printed: short, and with no control characters."""
    whole = str(text)
    return repr(whole if len(whole) <= 70 else whole[:67] + "...")


def listed(names: Sequence[object]) -> str:
    shown = ", ".join(quoted(name) for name in names[:_MOST_CHOICES])
    more = len(names) - _MOST_CHOICES
    return f"{shown} and {more} more" if more > 0 else shown


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
