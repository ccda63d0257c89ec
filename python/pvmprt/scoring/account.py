"""Reads a run's account: what was due, what could be given, and what came.

The scores and the report's figures both start here. Powers are in W, at the point that the
reference is for: the array, or the meter.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pvmprt.case import Block, Floats, Scoring


class Delivery(NamedTuple):
    """Of rows, or of one record."""

    due: Any
    most: Any  # that the sun allows
    power: Any

    @property
    def target(self) -> Any:
        """What a flawless controller would give."""
        return np.minimum(self.due, self.most)

    @property
    def error(self) -> Any:
        return self.power - self.target


def delivery(rows: Mapping[str, Any]) -> Delivery:
    """A plant that makes its own reference is judged by what was due, and never by that."""
    due = rows["power_due"] if "power_due" in rows else rows["reference"]
    if "available_at_meter" in rows:
        return Delivery(due, rows["available_at_meter"], rows["pac"])
    return Delivery(due, rows["available"], rows["ppv"])


class Headroom(NamedTuple):
    """The reserve in each row."""

    held: Floats  # that the plant truly could add
    owed: Floats  # that was promised or asked for, whichever is more
    sure: Floats  # the part of the promise that can be counted on
    firm: Floats  # the same, and what it has already added on call
    cost: Floats


def headroom(rows: Block, scoring: Scoring) -> Headroom:
    """Return the reserve of a run that has one."""
    assert scoring.reserve_limit is not None
    due, most, power = delivery(rows)
    net = scoring.line.net

    def delivered(at_array: Floats) -> Floats:
        return most + net(at_array) - net(rows["available"]) if scoring.at_grid else at_array

    top = allowed = np.minimum(
        most, np.minimum(rows.get("power_allowed", most), scoring.reserve_limit)
    )
    if scoring.capability and "vac" in rows:
        passed = scoring.capability.most(rows["vac"], rows["pac"], rows["qac"])
        if not scoring.at_grid:
            passed = scoring.line.gross(net(rows["ppv"].clip(0)) + passed - rows["pac"])
        top = np.minimum(top, passed)
    serving, promise = rows.get("inService", 1.0), rows["reserve_promise"]
    held = (top - power).clip(0) * serving
    # A reserve stands on the schedule: a plant that is well below that must first make it up.
    undrawn = (np.minimum(due, top) - power - scoring.overshoot_margin).clip(0)
    asked, called = delivered(rows["reference"]), rows["reserve_called"]
    # A plant that is above its reference would be there with no call, too.
    answered = np.minimum(called, (called - (power - asked).clip(0)).clip(0))
    firm = np.minimum(top - power - (asked - top).clip(0), promise) + answered
    return Headroom(
        held=held,
        owed=np.maximum(promise, allowed - due),
        sure=(np.minimum(held, promise) - undrawn).clip(0),
        firm=(np.minimum(firm, rows["reserve_due"]) - undrawn).clip(0) * serving,
        cost=(held - (rows["schedule"] - due).clip(0)).clip(0),
    )


def response(rows: Block, on_schedule: bool = False) -> tuple[Floats, Floats]:
    """Return the change at the meter that the frequency asks for, and the change that came.

    Both count from the power before the event, or from the schedule, and are zero outside one.
    """
    name = "response_net" if on_schedule else "response"
    came = (rows["pac"] - rows[f"{name}_base"]) * np.abs(rows["frequency_event"])
    return rows[f"{name}_due"], came
