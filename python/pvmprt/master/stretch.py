"""A stretch of a run as tables, which the FMU reads and writes in place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pvmprt.case import Block, Wire


@dataclass(frozen=True)
class Layout:
    """The columns of the tables. In both, the real variables come first."""

    wires: Sequence[Wire]
    ramps: Sequence[Wire]  # those that the FMU can ramp, whose slopes follow the real inputs
    inputs: Mapping[str, int]  # by the wire's column, and by "slope " and that
    outputs: Mapping[str, int]
    has_events: bool  # whether the case has any of the grid, before a caller gives some


class Stretch:
    """Whole control periods. Its first row is the last of the stretch before it.

    A row of ``inputs`` holds what the FMU is given for the step that ends at that row.
    """

    def __init__(
        self, first: int, conditions: Block, layout: Layout, period: float, before: "Stretch | None"
    ) -> None:
        self.first, self.last = first, len(conditions["time"]) - 1
        self._layout, self._period = layout, period
        self.inputs = np.zeros((self.last + 1, len(layout.inputs)))
        self.outputs = np.zeros((self.last + 1, len(layout.outputs)))
        unrecorded = {wire.column for wire in layout.wires if wire.timing == "start"}
        self.conditions = {name: c for name, c in conditions.items() if name not in unrecorded}
        # The rows in which a caller has given the value, and those that are watched for that.
        self.given = {name: bytearray(self.last + 1) for name in unrecorded}
        self.caller_watch: range = before.caller_watch if before else range(0)
        self.has_events: bool = before.has_events if before else layout.has_events  # of the grid
        if before:
            self.inputs[0] = before.inputs[-1]
            for name, given in self.given.items():
                given[0] = before.given[name][-1]
            self.outputs[0] = before.outputs[-1]
            for name, column in self.conditions.items():
                column[0] = before.conditions[name][-1]
        for wire in layout.wires:
            values = conditions[wire.column] + wire.offset
            column = self.inputs[:, layout.inputs[wire.column]]
            from_start = wire.timing == "start" or wire in layout.ramps
            column[1:] = values[:-1] if from_start else values[1:]
            if not before:
                column[0] = values[0]
            if wire in layout.ramps:
                self.inputs[1:, layout.inputs[f"slope {wire.column}"]] = np.diff(values) / period

    def columns(self) -> Block:
        """Return the conditions and the outputs. They share the tables' memory."""
        return self.conditions | {n: self.outputs[:, k] for n, k in self._layout.outputs.items()}

    @cached_property
    def cells(self) -> dict[str, Any]:
        """The columns as memoryviews, whose items are plain floats and quick to reach."""
        return {name: column.data for name, column in self.columns().items()}

    @cached_property
    def input_cells(self) -> dict[str, Any]:
        """The same of the inputs."""
        return {name: self.inputs[:, k].data for name, k in self._layout.inputs.items()}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.endswith("cells")}

    def give(self, name: str, value: float, rows: range, offset: float = 0.0) -> None:
        """Put a value in the place of the scenario's, for the steps that end at these rows."""
        column, inputs = self.cells.get(name), self.input_cells.get(name)
        for row in rows:
            if column is not None and name in self.conditions:
                column[row] = value
            if inputs is not None:
                inputs[row] = value + offset
        slopes = self.input_cells.get(f"slope {name}")
        if name in self.given:
            given = self.given[name]
            for row in rows:
                given[row] = True
                if slopes:
                    slopes[row] = 0.0
        elif column and inputs and slopes:
            for row in range(rows.start, min(rows.stop, self.last) + 1):
                inputs[row] = column[row - 1] + offset
                slopes[row] = (column[row] - column[row - 1]) / self._period
