"""Keeps what the operator asks of a plant, record by record, from what is true alone."""

import math
from typing import Any

from pvmprt.case import CEILING, RIDING, Case
from pvmprt.orders import Losses, Ramp

_METER_TIME = 0.2  # s, to 90%, of the reading that counts as the power before an event
_LEAD_TIME = 10.0  # s, to 90%, over which a plant's lead on its schedule is averaged
_BACK = 0.001  # of the rating: this near to its schedule, the droop lets go


class Ledger:
    """Does the dispatcher's sums with the true available power and the grid's own frequency.

    So nothing that a controller says or believes moves what it is judged against. Powers are at
    the point that the reference is for.
    """

    def __init__(self, case: Case) -> None:
        assert case.dispatch
        self._plan = plan = case.dispatch
        rating = case.nameplate.rated_power
        self._losses = Losses(case.scoring.line, case.record_period, rating)
        self._ramp = plan.ramp_limit and Ramp(plan.ramp_limit * case.record_period, rating)
        self._droop = _Response(case) if case.droop.enabled else None
        self.row = -1  # the last of the stretch that is written
        self.columns = ["schedule", "power_due"]
        if plan.at_grid:
            self.columns += ["available_at_meter"]
        if plan.reserve:
            self.columns += ["reserve_due"]
        if plan.grid_code:
            self.columns += ["power_allowed", "overruled"]
        if self._droop:
            self.columns += _Response.COLUMNS

    def write(self, cells: Any, frequencies: Any, last: int) -> None:
        """Fill in the rows up to this one."""
        plan, losses, riding = self._plan, self._losses, cells[RIDING]
        for row in range(self.row + 1, last + 1):
            most = cells["available"][row]
            allowed = cells[CEILING][row] if plan.grid_code else math.inf
            if (plan.at_grid or self._droop) and not riding[row]:
                losses.follow(cells["ppv"][row], cells["pac"][row])
            if plan.at_grid:
                cells["available_at_meter"][row] = most = losses.to_meter(most)
                allowed = max(losses.to_meter(allowed), 0.0) if plan.grid_code else allowed
            offered = min(max(most, 0.0), plan.limit)
            due = cells["reference"][row]
            if plan.reserve:
                cells["reserve_due"][row] = plan.reserve.size(offered)
                if cells["on_offer"][row]:
                    due = max(plan.reserve.leaves(offered, cells["regulation"][row]), 0.0)
            cells["schedule"][row] = due
            if self._ramp:
                due = self._ramp.step(due, most)
            ramped = due
            if self._droop:
                normal, top = min(due, max(most, 0.0), allowed), min(offered, allowed)
                if not plan.at_grid:
                    normal, top = losses.to_meter(normal), losses.to_meter(top)
                drooped = self._droop.step(cells, row, frequencies[row], normal, top)
                if drooped is not None:
                    due = drooped if plan.at_grid else losses.to_array(drooped)
            cells["power_due"][row] = min(due, allowed)
            if plan.grid_code:
                cells["power_allowed"][row] = allowed
                cells["overruled"][row] = due != ramped or allowed < min(due, most)
        self.row = last


class _Response:
    """The droop by both rules at once: from the power before the event, and on the schedule.

    Its powers are the meter's.
    """

    COLUMNS = (
        *("frequency_event", "response_due", "response_base"),
        *("response_net_due", "response_net_base"),
    )

    def __init__(self, case: Case) -> None:
        self._droop, self._rating = case.droop, case.nameplate.rated_power
        self._pace, self._meter_pace, self._lead_pace = (
            1 - 0.1 ** (case.record_period / time) if time else 1.0
            for time in (self._droop.response_time, _METER_TIME, _LEAD_TIME)
        )
        self._side, self._holds, self._is_new = 0, False, True
        self._level = self._before = self._shift = self._gap = 0.0  # of a flawless plant
        self._meter = self._base = self._lead = 0.0  # of the real one

    def step(
        self, cells: Any, row: int, frequency: float, normal: float, top: float
    ) -> float | None:
        """Write the droop's columns, and return what is due if the droop decides that.

        ``normal`` is what the plant would give with no event, and ``top`` the most that it may.
        """
        meter = cells["pac"][row]
        if self._is_new:
            self._level, self._meter, self._is_new = normal, meter, False
        serving = cells["inService"][row]
        change = self._rating * self._droop.change(frequency) if serving else 0.0
        side = (change > 0) - (change < 0)
        if side and side != self._side:
            self._before, self._base = min(self._level, max(top, normal)), self._meter
        self._side, before = side, self._before

        goal = min(max(before + change, 0.0), max(top, before)) if side else normal
        self._level += self._pace * (goal - self._level)
        gap = normal - self._level
        returning = abs(gap) > _BACK * self._rating and gap * self._gap > 0
        self._holds, self._gap = bool(serving and (side or (self._holds and returning))), gap
        if not self._holds:
            self._level = normal

        down, up = min(-normal, 0.0), max(top - normal, 0.0)
        self._shift += self._pace * (min(max(change, down), up) - self._shift)
        if not side and (abs(self._shift) < _BACK * self._rating or not serving):
            self._shift = 0.0
        shift = min(max(self._shift, down), up)

        self._meter += self._meter_pace * (meter - self._meter)
        if not (side or self._holds or shift):
            self._lead += self._lead_pace * (meter - normal - self._lead)
        cells["frequency_event"][row] = side
        cells["response_due"][row] = min(self._level, max(top, before)) - before if side else 0.0
        # A cloud that takes more than a high frequency asks for is no excess of the plant's.
        clouded = max(self._level - max(top, normal), 0.0) if side < 0 else 0.0
        cells["response_base"][row] = self._base - clouded if side else meter
        cells["response_net_due"][row] = shift if side else 0.0
        cells["response_net_base"][row] = normal + side * max(side * self._lead, 0.0)
        if self._droop.on_schedule:
            return normal + shift if shift else None
        return self._level if self._holds else None
