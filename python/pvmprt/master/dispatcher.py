"""Works out the reference during a run, as the controller of a whole plant would."""

import math
from typing import Any

from pvmprt.case import CEILING, Case
from pvmprt.master.instance import Instance
from pvmprt.orders import Line, Ramp

_LOSS_TIME = 1.0  # s, over which the losses are averaged
_MOST_LOSSES = 0.1  # of the rating. A fault makes the difference far larger for a moment.


class Dispatcher:
    """The schedule becomes the ``setpoint`` at the array, and that the controller's ``reference``.

    It sees the controller's measurements and estimate, an irradiance sensor, and the meter.
    """

    def __init__(self, case: Case) -> None:
        assert case.dispatch
        self._plan, plant = case.dispatch, case.nameplate
        plan, rating, period = self._plan, plant.rated_power, plant.control_period
        self._ramp = plan.ramp_limit and Ramp(plan.ramp_limit * period, rating)
        self._line = case.scoring.line if plan.at_grid else Line()
        self._most_loss, self._loss_weight = (
            _MOST_LOSSES * rating,
            -math.expm1(-period / _LOSS_TIME),
        )
        self._loss = 0.0  # W, beyond the line's
        self._offer: tuple[float, float] | None = None  # the grid code's last two inputs
        self._on_schedule, self._has_stepped = case.droop.on_schedule, False
        self.droop_holds = False
        self.columns = ["setpoint", "reference"]
        if plan.grid_code:
            self.columns += ["response"]
        if plan.reserve:
            self.columns += ["reserve_promise", "reserve_called"]
        if plan.reserve and case.scoring.regulation_range:
            self.columns += ["regulation_range"]

    def step(self, plant: Instance, cells: Any, row: int, power: float, estimate: float) -> float:
        """Return the reference (W) at this row, from the measured and the available power."""
        plan, reserve = self._plan, self._plan.reserve
        if plan.at_grid:
            self._follow_loss(self._line.net(max(power, 0.0)) - cells["pac"][row])
        self._has_stepped = True
        most = min(max(self._delivered(estimate), 0.0), plan.limit)
        wanted = standby = cells["reference"][row]
        if reserve:
            self.regulation_range = reserve.size(most)
            if cells["on_offer"][row]:
                wanted = max(reserve.leaves(most, cells["regulation"][row]), 0.0)
                standby = max(reserve.leaves(most), 0.0)
        self.setpoint = reference = self._at_array(wanted)
        if self._ramp:
            reference = self._at_array(
                self._ramp.step(wanted, self._delivered(max(estimate, power)))
            )
        undrooped, allowed = reference, math.inf
        if plan.grid_code:
            ceiling = cells[CEILING][row]
            undrooped, allowed = min(reference, ceiling), self._delivered(ceiling)
            reference = self._by_code(plant, cells, row, reference, estimate)
        if reserve:
            asked = self._delivered(reference)
            self.reserve_promise = max(min(most, allowed) - asked, 0.0)
            regulated = min(wanted, allowed) - min(standby, allowed)
            self.reserve_called = regulated + asked - self._delivered(undrooped)
        self.reference = reference
        return reference

    def guess_ceiling(self, cells: Any, rows: range) -> None:
        """Fill in the grid code's ceiling for an FMU that shows it only where it binds."""
        for row in rows:
            asked = cells["pAsked"][row]
            binds = self._offer and asked < self._offer[0] and not cells["pResponse"][row]
            cells[CEILING][row] = asked if binds or not cells["inService"][row] else 1e12

    def _delivered(self, power: float) -> float:
        """Return what a power of the array (W) is at the point that the reference is for."""
        return self._line.net(power) - self._loss if self._plan.at_grid else power

    def _at_array(self, power: float) -> float:
        return max(self._line.gross(power + self._loss), 0.0)

    def _follow_loss(self, loss: float) -> None:
        loss = min(max(loss, -self._most_loss), self._most_loss)
        self._loss += (self._loss_weight if self._has_stepped else 1.0) * (loss - self._loss)

    def _by_code(
        self, plant: Instance, cells: Any, row: int, reference: float, estimate: float
    ) -> float:
        """Return what the FMU's grid code makes of a reference, and hand it that for the next step.

        FMI allows no output to be read between setting an input and the step. So the FMU's answer
        is to the last reference, and this one takes its place unless the droop has taken over.
        """
        limit = self._plan.limit
        offer = reference, min(estimate, self._at_array(limit)) if limit < math.inf else estimate
        last, self._offer = self._offer, offer
        plant.offer(*offer)
        asked, ceiling = cells["pAsked"][row], cells[CEILING][row]
        self.response = cells["pResponse"][row]
        self.droop_holds = last is not None and asked != min(last[0], ceiling)
        if last is None or not self.droop_holds:
            return min(reference, ceiling)
        if self._on_schedule:
            return min(max(asked + min(offer) - min(last), 0.0), max(offer), ceiling)
        return asked
