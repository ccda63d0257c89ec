"""What a part hands back, and its form in Markdown."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

_RELATIONS = {"at most": operator.le, "at least": operator.ge, "over": operator.gt}


@dataclass(frozen=True)
class Target:
    name: str
    relation: Literal["at most", "at least", "over"]
    limit: float
    value: float | None  # None where it could not be measured
    unit: str = ""

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        if _RELATIONS[self.relation](self.value, self.limit):
            return "met"
        gap = abs(self.value - self.limit)
        return f"**missed** by {number(gap)}{' points' if self.unit == '%' else self.unit}"

    def row(self) -> list[str]:
        value = "" if self.value is None else number(self.value) + self.unit
        return [self.name, f"{self.relation} {self.limit:g}{self.unit}", value, self.verdict]


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str]
    targets: Sequence[Target] = field(default_factory=tuple)

    def __str__(self) -> str:
        return "\n\n".join([f"## {self.title}", *self.paragraphs]) + "\n"


def number(value: float) -> str:
    """Three significant digits or the whole part, and never an exponent."""
    if value == 0 or abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value:.{2 - int(f'{value:.2e}'.partition('e')[2])}f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """Short rows are padded with empty cells."""
    cells = [[_cell(value) for value in row] for row in (header, *rows)]
    cells = [row + [""] * (len(header) - len(row)) for row in cells]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def _cell(value: str | float) -> str:
    return " ".join(value.split()).replace("|", r"\|") if isinstance(value, str) else number(value)
