"""Works out the reference during a run, as the controller of a whole plant would."""

import math
from typing import Any

from pvmprt.case import CEILING, Case
from pvmprt.master.instance import Instance
from pvmprt.orders import Line, Losses, Ramp


class Dispatcher:
    """The schedule becomes the ``setpoint`` at the array, and that the controller's ``reference``.

    It sees the controller's measurements and estimate, an irradiance sensor, and the meter.
    """

    def __init__(self, case: Case) -> None:
        assert case.dispatch
        self._plan, plant = case.dispatch, case.nameplate
        plan, rating, period = self._plan, plant.rated_power, plant.control_period
        self._ramp = plan.ramp_limit and Ramp(plan.ramp_limit * period, rating)
        # To the point that the reference is for, so there are none unless that is the meter.
        self._losses = Losses(case.scoring.line if plan.at_grid else Line(), period, rating)
        self._line = Line() if plan.at_grid else case.scoring.line  # from there on to the meter
        self._offer: tuple[float, float] | None = None  # the grid code's last two inputs
        self._droop = case.droop
        self.droop_holds = self._was_drooped = False
        self.columns = ["setpoint", "reference"]
        if plan.grid_code:
            self.columns += ["response"]
        if plan.reserve:
            self.columns += ["reserve_promise", "reserve_called"]
        if plan.reserve and case.scoring.regulation_range:
            self.columns += ["regulation_range"]

    def step(
        self, plant: Instance, cells: Any, row: int, power: float, estimate: float, in_fault: bool
    ) -> float:
        """Return the reference (W) at this row, from the measured and the available power.

        Neither the losses nor the ramp learn from a fault, after which the power is due at once.
        """
        plan, reserve = self._plan, self._plan.reserve
        delivered, at_array = self._losses.to_meter, self._losses.to_array
        if plan.at_grid and not in_fault:
            self._losses.follow(power, cells["pac"][row])
        most = min(max(delivered(estimate), 0.0), plan.limit)
        wanted = standby = cells["reference"][row]
        if reserve:
            self.regulation_range = reserve.size(most)
            if cells["on_offer"][row]:
                wanted = max(reserve.leaves(most, cells["regulation"][row]), 0.0)
                standby = max(reserve.leaves(most), 0.0)
        self.setpoint = reference = at_array(wanted)
        if self._ramp:
            reachable = math.inf if in_fault else delivered(max(estimate, power))
            reference = at_array(self._ramp.step(wanted, reachable))
        undrooped, allowed = reference, math.inf
        if plan.grid_code:
            ceiling = cells[CEILING][row]
            undrooped, allowed = min(reference, ceiling), delivered(ceiling)
            reference = self._by_code(plant, cells, row, reference, estimate)
        if reserve:
            asked = delivered(reference)
            self.reserve_promise = max(min(most, allowed) - asked, 0.0)
            regulated = min(wanted, allowed) - min(standby, allowed)
            drooped = asked - delivered(undrooped)
            if self.droop_holds and self._droop.change(cells["frequency"][row]):
                # What it gave before the event was not called for.
                drooped = min(
                    drooped, asked - self._line.gross(self._line.net(asked) - self.response)
                )
            self.reserve_called = regulated + drooped
        self.reference = reference
        return reference

    def guess_ceiling(self, cells: Any, rows: range) -> None:
        """Fill in the grid code's ceiling for an FMU that shows it only where it binds."""
        for row in rows:
            asked = cells["pAsked"][row]
            is_less = self._offer is not None and asked < self._offer[0]
            self._was_drooped = bool(cells["pResponse"][row] or (self._was_drooped and is_less))
            binds = is_less and not self._was_drooped
            cells[CEILING][row] = asked if binds or not cells["inService"][row] else 1e12

    def _by_code(
        self, plant: Instance, cells: Any, row: int, reference: float, estimate: float
    ) -> float:
        """Return what the FMU's grid code makes of a reference, and hand it that for the next step.

        FMI allows no output to be read between setting an input and the step. So the FMU's answer
        is to the last reference, and this one takes its place unless the droop has taken over.
        """
        if self._plan.limit < math.inf:
            estimate = min(estimate, max(self._losses.to_array(self._plan.limit), reference))
        offer = reference, estimate
        last, self._offer = self._offer, offer
        plant.offer(*offer)
        asked, ceiling = cells["pAsked"][row], cells[CEILING][row]
        self.response = cells["pResponse"][row]
        self.droop_holds = last is not None and asked != min(last[0], ceiling)
        if last is None or not self.droop_holds:
            return min(reference, ceiling)
        if self._droop.on_schedule:
            return min(max(asked + min(offer) - min(last), 0.0), max(offer), ceiling)
        return asked
