"""What an FMU says of itself: all that a scenario is checked against."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Protocol

# The values of the parameters that decide a model's structure. Each set needs an FMU of its own.
Structure = Mapping[str, bool | int | float]


@dataclass(frozen=True, slots=True)
class Variable:
    """A variable that holds one number, or true or false as 1 or 0."""

    name: str
    reference: int
    causality: str  # "parameter" or "input" if it can be set
    type: str  # as FMPy's methods spell it, such as Real for getReal
    start: float | None = None
    low: float = -inf
    high: float = inf
    unit: str = ""

    @property
    def is_real(self) -> bool:
        return self.type in ("Real", "Float64")

    def fault(self, value: float) -> str | None:
        """Say why the variable cannot take this value, if it cannot."""
        if self.type == "Boolean":
            return None if value in (0, 1) else f"{value:g} is neither true (1) nor false (0)"
        if not self.low <= value <= self.high:
            return f"{value:g} is outside {self.low:g} to {self.high:g} {self.unit}".rstrip()
        if "Int" in self.type and not (value == int(value) and abs(value) < 2**31):
            return f"{value:g} is not a whole number that an Integer can hold"
        return None


class Model(Protocol):
    """An FMU of the plant."""

    @property
    def path(self) -> Path: ...

    @property
    def variables(self) -> Mapping[str, Variable]: ...

    def values(self, names: Iterable[str], parameters: Mapping[str, float]) -> dict[str, float]:
        """Return those of these parameters and constants that it has, once the others are set."""
