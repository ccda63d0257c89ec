"""The controller in a run: its answers checked, its faults explained, and its log kept."""

import traceback
from array import array
from collections.abc import Collection
from math import inf, nan
from operator import attrgetter
from typing import Any

import numpy as np

from pvmprt.case import Block, Case
from pvmprt.controllers import Controller
from pvmprt.errors import SimulationError
from pvmprt.master.dispatcher import Dispatcher

_NUMBERS = (float, int, np.floating, np.integer)


class Control:
    """Keeps a row for each control step of the stretch: first the plant's word, then the log."""

    def __init__(self, controller: Controller, case: Case, taken: Collection[str]) -> None:
        self.controller, self.command = controller, case.initial_voltage
        try:
            if reset := getattr(controller, "reset", None):
                reset(case.nameplate)
        except (Exception, SystemExit) as error:
            raise _raised("raised in reset()", error) from error
        logged = getattr(controller, "logged", ())
        self._logged = (logged,) if isinstance(logged, str) else tuple(logged)
        self.dispatcher = Dispatcher(case) if case.dispatch else None
        dispatched = self.dispatcher.columns if self.dispatcher else []
        if clashes := [name for name in self._logged if name in (*taken, "vdc_ref", "reference")]:
            raise SimulationError(f"a controller cannot log {clashes[0]!r}: that column is taken.")
        self._said = ["vdc_ref", "available_estimate", *dispatched]
        self._read = attrgetter(
            "command",
            "_in_use",
            *(f"dispatcher.{name}" for name in dispatched),
            *(f"controller.{name}" for name in self._logged),
        )
        self._width = len(self._said) + len(self._logged)
        self.rows = array("d")
        self._estimate = nan  # before its first step, a controller has seen nothing
        self._has_estimate = bool(self.dispatcher)

        self.holds = bool(getattr(controller, "holds_in_faults", False))
        self.probes = callable(getattr(controller, "limit_probes", None))
        ramp_limit = (case.dispatch and case.dispatch.ramp_limit) or inf
        self._usual_probe = ramp_limit * case.nameplate.control_period
        self._droop, self._probe_limit = case.droop, inf

    def estimate_or(self, sensed: float) -> float:
        """Return the controller's last estimate of the available power (W), if it is a number."""
        return self._estimate if self._estimate >= 0 else sensed

    def limit_probes(self, frequency: float) -> None:
        """Tell the controller how far (W) it may move the power of its own accord."""
        in_event = self._droop.change(frequency) or (
            self.dispatcher and self.dispatcher.droop_holds
        )
        if (step := 0.0 if in_event else self._usual_probe) != self._probe_limit:
            self._probe_limit = step
            try:
                self.controller.limit_probes(step)  # type: ignore[attr-defined]
            except (Exception, SystemExit) as error:
                raise _raised("raised in limit_probes()", error) from error

    def step(
        self, voltage: float, current: float, reference: float, sensed: float, is_held: bool
    ) -> None:
        """Have the controller choose the next ``command``. ``sensed`` is the sensor's estimate."""
        controller = self.controller
        try:
            is_held = is_held and bool(self.rows)  # with no first step, there is nothing to log
            command = self.command if is_held else controller.step(voltage, current, reference)
            if not self.rows:
                self._has_estimate |= hasattr(controller, "available_estimate")
            estimate = getattr(controller, "available_estimate", None)
        except (Exception, SystemExit) as error:
            raise _raised("raised", error) from error
        if type(command) is not float or not 0 <= command < inf:
            command = self._checked(command)
        self.command = command
        if estimate is not None and isinstance(estimate, _NUMBERS) and 0 <= estimate < inf:
            self._estimate = self._in_use = float(estimate)
        else:
            self._estimate, self._in_use = nan, sensed
        try:
            self.rows.extend(self._read(self))
        except Exception as error:
            reason = f"the controller must log numbers, as {self._logged}: {error}"
            raise SimulationError(reason) from None

    def overrule(self, command: float) -> None:
        """Put this in the place of the last command."""
        self.command = self.rows[-self._width] = command

    def columns(self, every: int) -> tuple[Block, Block]:
        """Return the plant's word and the log, each value held for the rows of its period."""
        whole = len(self.rows) // self._width * self._width
        table = np.array(self.rows[:whole]).reshape(-1, self._width)
        return self._apart(table.T.repeat(every, axis=1))

    def places(self) -> tuple[dict[str, int], dict[str, int]]:
        """Return where in ``rows`` the last step's value of each of those is."""
        return self._apart(range(-self._width, 0))

    def _apart(self, values: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        said = dict(zip(self._said, values, strict=False))
        log = dict(zip(self._logged, values[len(self._said) :], strict=True))
        # An estimate is a promise, whether it is logged or not.
        log.pop("available_estimate", None)
        if not self._has_estimate:
            del said["available_estimate"]
        return said, log

    def turn_page(self) -> None:
        """Forget all but the last step, with which the next stretch begins."""
        del self.rows[: -self._width]

    def _checked(self, command: object) -> float:
        if isinstance(command, _NUMBERS) and 0 <= command < inf:
            return float(command)
        code = getattr(self.controller.step, "__code__", None)
        place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
        raise SimulationError(
            f"the controller's step(){place} returned {command!r}, which is not a voltage."
        )


def _raised(what: str, error: BaseException) -> SimulationError:
    own_frames = error.__traceback__.tb_next if error.__traceback__ else None
    report = "".join(traceback.format_exception(type(error), error, own_frames)).rstrip()
    return SimulationError(f"the controller {what}:\n{report}")
