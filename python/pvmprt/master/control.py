"""The controller in a run: its answers checked, its faults explained, and its log kept."""

import traceback
from array import array
from collections.abc import Collection
from math import inf
from operator import attrgetter

import numpy as np

from pvmprt.case import Block, Case
from pvmprt.controllers import Controller
from pvmprt.errors import SimulationError
from pvmprt.master.dispatcher import Dispatcher


class Control:
    """``log`` has the values of ``names`` for each control step of the stretch, end to end."""

    def __init__(self, controller: Controller, case: Case, taken: Collection[str]) -> None:
        self.controller, self.command = controller, case.initial_voltage
        try:
            if reset := getattr(controller, "reset", None):
                reset(case.nameplate)
        except (Exception, SystemExit) as error:
            raise _raised("raised in reset()", error) from error
        logged = getattr(controller, "logged", ())
        self._logged = (logged,) if isinstance(logged, str) else tuple(logged)
        self.dispatcher = Dispatcher(case, controller) if case.dispatch else None
        dispatched = self.dispatcher.logged if self.dispatcher else ()
        self.names = ("vdc_ref", *dispatched, *self._logged)
        if clashes := [name for name in self._logged if name in (*taken, "vdc_ref", *dispatched)]:
            raise SimulationError(f"a controller cannot log {clashes[0]!r}: that column is taken.")
        self._read = attrgetter(
            "command",
            *(f"dispatcher.{name}" for name in dispatched),
            *(f"controller.{name}" for name in self._logged),
        )
        self._logs_more = len(self.names) > 1
        self._probe_limit = inf
        self.log = array("d")

    def step(self, voltage: float, current: float, reference: float) -> None:
        """Have the controller choose the next ``command``."""
        try:
            command = self.controller.step(voltage, current, reference)
        except (Exception, SystemExit) as error:
            raise _raised("raised", error) from error
        if type(command) is not float or not 0 <= command < inf:
            command = self._checked(command)
        self.command = command
        try:
            self.log.extend(self._read(self)) if self._logs_more else self.log.append(command)
        except Exception as error:
            reason = f"the controller must log numbers, as {self._logged}: {error}"
            raise SimulationError(reason) from None

    def limit_probes(self, step: float) -> None:
        """Tell a controller that listens how far (W) it may move the power of its own accord."""
        if step != self._probe_limit and hasattr(self.controller, "limit_probes"):
            self._probe_limit = step
            self.controller.limit_probes(step)

    def overrule(self, command: float) -> None:
        """Put this in the place of the last command."""
        self.command = self.log[-len(self.names)] = command

    def columns(self, every: int) -> Block:
        """Return the log, with each value held for the ``every`` rows of its period."""
        width = len(self.names)
        table = np.array(self.log[: len(self.log) // width * width]).reshape(-1, width)
        return dict(zip(self.names, table.T.repeat(every, axis=1), strict=True))

    def turn_page(self) -> None:
        """Forget all but the last step, with which the next stretch begins."""
        del self.log[: -len(self.names)]

    def _checked(self, command: object) -> float:
        if isinstance(command, int | float | np.integer | np.floating) and 0 <= command < inf:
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
