"""The grid: every combination of the values of some scenario keys."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import islice, product
from typing import Any

import numpy as np

from pvmprt.errors import ScenarioError
from pvmprt.signals.python_series import is_series

MAX_POINTS = 10_000

Point = tuple[int, ...]  # for each key, the position of its value


class Grid:
    """Raises ScenarioError unless ``vary`` maps keys to lists of distinct values."""

    def __init__(self, vary: Mapping[str, Iterable[Any]]) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise ScenarioError('A sweep needs keys to vary, such as {"seed": [1, 2, 3]}.')
        self.values = {key: _values(key, values) for key, values in vary.items()}
        sizes = [len(values) for values in self.values.values()]
        if math.prod(sizes) > MAX_POINTS:
            raise ScenarioError(
                f"The grid has more than the limit of {MAX_POINTS:,} points. "
                "Vary fewer values, or split the sweep."
            )
        self.points: list[Point] = list(product(*map(range, sizes)))
        self.cells = {key: list(_cells(key, values)) for key, values in self.values.items()}

    def overrides(self, point: Point) -> dict[str, Any]:
        """Return the scenario's values at a point."""
        return {key: self.values[key][n] for key, n in zip(self.values, point, strict=True)}

    def row(self, point: Point) -> dict[str, Any]:
        """Return the values at a point as a table holds them: numbers, truth values or text."""
        return {key: self.cells[key][n] for key, n in zip(self.cells, point, strict=True)}

    def describe(self, point: Point) -> str:
        """Name a point in a message."""
        return ", ".join(f"{key}={show(cell)}" for key, cell in self.row(point).items())


def show(cell: object) -> str:
    """Return a value as a user would type it."""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    if not isinstance(key, str):
        raise ScenarioError(f"{key!r} is not a key: write one as plant.strings")
    if key in ("controller", "controllers"):
        raise ScenarioError(
            f"{key} cannot be varied: each controller has rows of its own, so name them all with "
            "--controller. To vary a setting, write controller.mprt.k_base"
        )
    try:
        if isinstance(values, str | bytes | Mapping | Set):
            raise TypeError
        listed = list(islice(values, MAX_POINTS + 1))
    except TypeError:
        raise ScenarioError(f"{key}: give its values as a list, not {values!r:.60}") from None
    if not listed:
        raise ScenarioError(f"{key}: it has no values to take")
    return [item.tolist() if isinstance(item, np.generic | np.ndarray) else item for item in listed]


def _cells(key: str, values: list[Any]) -> Iterator[Any]:
    seen = set()
    for number, value in enumerate(values, 1):
        cell = _cell(value, number)
        if (identity := (cell, isinstance(cell, bool))) in seen:
            raise ScenarioError(f"{key}: the value {show(cell)} is listed twice")
        seen.add(identity)
        yield cell


def _cell(value: object, number: int) -> object:
    def text(item: object) -> str:
        if isinstance(item, np.generic | np.ndarray):
            return str(item.tolist())
        return f"Series {number}" if is_series(item) else str(item)

    if isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=text, skipkeys=True)
    return "default" if value is None else text(value)
