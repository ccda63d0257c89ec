"""Works out the reference during a run, as the controller of a whole plant would."""

import math
from typing import Any

import numpy as np

from pvmprt.case import Case
from pvmprt.master.instance import Instance

_NUMBERS = (float, int, np.floating, np.integer)
_LOSS_TIME = 1.0  # s, over which the losses are averaged
_MOST_LOSSES = 0.1  # of the rating. A fault makes the difference far larger for a moment.
_HEADROOM = 0.02  # of the rating, by which a ramp may run ahead of what the array can give


class Dispatcher:
    """The schedule becomes the ``setpoint`` at the array, and that the controller's ``reference``.

    It sees the controller's measurements and estimate, an irradiance sensor, and the meter.
    """

    def __init__(self, case: Case, controller: Any) -> None:
        assert case.dispatch
        plan, plant = case.dispatch, case.nameplate
        self._limit, self._reserve, self._has_code = plan.limit, plan.reserve, plan.grid_code
        self._rating = plant.rated_power
        self._most_move = plan.ramp_limit and plan.ramp_limit * plant.control_period
        self._loss_weight = -math.expm1(-plant.control_period / _LOSS_TIME) if plan.at_grid else 0.0
        self._losses: float | None = None
        self._ramped: float | None = None
        self._has_stepped = False
        self._nominal = case.fmu_parameters.get("nominalFrequency", 60.0)
        self.given: float | None = None  # takes the place of a reserve for one period
        logged = getattr(controller, "logged", ())
        logs_own = "available_estimate" in ([logged] if isinstance(logged, str) else logged)
        self.logged = (
            "setpoint",
            "reference",
            *["available_estimate"] * (not logs_own),
            *["response"] * plan.grid_code,
            *["regulation_range"] * bool(plan.reserve and case.scoring.regulation_range),
        )

    def step(self, plant: Instance, cells: Any, row: int, power: float, controller: Any) -> float:
        """Return the reference (W) at this row of the time series, where ``power`` is measured."""
        # Before its first step, a controller has seen nothing to estimate from.
        estimate = getattr(controller, "available_estimate", None) if self._has_stepped else None
        self._has_stepped = True
        if not (isinstance(estimate, _NUMBERS) and 0 <= estimate < math.inf):
            estimate = cells["sensor_estimate"][row]
        self.available_estimate = estimate = float(estimate)
        losses = self._follow_losses(power - cells["pac"][row]) if self._loss_weight else 0.0
        wanted = cells["reference"][row]
        if self._reserve is not None:
            most = min(max(estimate - losses, 0.0), self._limit)
            self.regulation_range = self._reserve * most
            if self.given is None:
                wanted = most - self.regulation_range * (1 - cells["regulation"][row]) / 2
            self.given = None
        self.setpoint = reference = max(wanted + losses, 0.0)
        if self._most_move:
            reference = self._ramp(reference, max(estimate, power), self._most_move)
        self.probe_limit = self._most_move or math.inf
        if self._has_code:
            asked, self.response = plant.ask(reference, estimate)
            if self.response or abs(cells["frequency"][row] - self._nominal) > 0.036:
                self.probe_limit = 0.0
            reference = asked
        self.reference = reference
        return reference

    def _follow_losses(self, difference: float) -> float:
        most = _MOST_LOSSES * self._rating
        difference = min(max(difference, -most), most)
        before = difference if self._losses is None else self._losses
        self._losses = before + self._loss_weight * (difference - before)
        return self._losses

    def _ramp(self, setpoint: float, reachable: float, most_move: float) -> float:
        """Follow a cloud down, so that the power also ramps when the sun returns."""
        before = setpoint if self._ramped is None else self._ramped
        before = min(before, reachable + _HEADROOM * self._rating)
        self._ramped = min(max(setpoint, before - most_move), before + most_move)
        return self._ramped
