"""One instance of an FMU, with calls that are cheap enough to make a million times a run."""

import ctypes
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import chdir
from ctypes import byref, c_bool, c_double, c_int, c_size_t, c_uint, c_void_p
from functools import partial
from typing import Any, Self

from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException, printLogMessage
from fmpy.logging import addLoggerProxy

from pvmprt.errors import SimulationError
from pvmprt.master.fmu import INPUTS, OUTPUTS, Fmu

WARNING = 1  # the worst FMI status after which a run goes on
_LOADING = threading.Lock()  # FMPy changes the working folder while it loads a binary
_running = threading.local()  # .messages collects the log of this thread's instance


def _log(*arguments: Any) -> None:
    """Keep the last warnings and errors. The arguments end alike in FMI 2 and FMI 3."""
    status, _category, message = arguments[-3:]
    messages = getattr(_running, "messages", None)
    if messages is None and len(arguments) == 5:  # an FMU that the user runs with FMPy
        printLogMessage(*arguments)
    elif messages is not None and status >= WARNING and message:
        messages.append(message.decode(errors="replace").strip())


# FMPy formats the FMI 2 messages of the whole process through one proxy, which goes on calling the
# last logger that it was given. So this one must never be freed.
_FMI2_LOGGER = fmi2.fmi2CallbackLoggerTYPE(_log)


def _instantiate(fmu: Fmu) -> Any:
    identifier = fmu.description.coSimulation.modelIdentifier
    with _LOADING, chdir(os.curdir):
        slave = (fmi3.FMU3Slave if fmu.is_fmi3 else fmi2.FMU2Slave)(
            guid=fmu.description.guid, modelIdentifier=identifier, unzipDirectory=str(fmu.folder)
        )
    if fmu.is_fmi3:
        slave.instantiate(logMessage=_log)
    else:
        callbacks = fmi2.fmi2CallbackFunctions.from_buffer_copy(fmi2.defaultCallbacks)
        callbacks.logger = _FMI2_LOGGER
        addLoggerProxy(byref(callbacks))
        slave.instantiate(callbacks=callbacks)
    return slave


class Instance:
    """An FMU that FMPy has loaded and initialised at time zero.

    FMPy's methods build new argument arrays on every call, which costs more than the controller
    does. So the four calls of a step are bound once, here. They take no arguments and return the
    FMI status; the caller moves ``inputs``, ``slope`` and ``outputs`` (addresses of doubles) and
    ``time``.
    """

    def __init__(
        self, fmu: Fmu, parameters: Mapping[str, float], inputs: Sequence[float], step: float
    ) -> None:
        self._messages: deque[str] = deque(maxlen=3)
        self.inputs, self.slope, self.outputs = c_void_p(), c_void_p(), c_void_p()
        self.time = c_double()
        self.ramps = not fmu.is_fmi3 and bool(fmu.description.coSimulation.canInterpolateInputs)
        parameter_references = fmu.references(parameters, "parameter")
        input_references = fmu.references(INPUTS, "input")
        _running.messages = self._messages
        try:
            self._slave = slave = _instantiate(fmu)
        except Exception as error:  # FMPy raises the base class
            _running.messages = None
            raise SimulationError(f"Cannot load {fmu.path}: {error}{self.explanation()}") from None
        try:
            set_values = slave.setFloat64 if fmu.is_fmi3 else slave.setReal
            if not fmu.is_fmi3:
                slave.setupExperiment(startTime=0.0)
            set_values(parameter_references, list(parameters.values()))
            slave.enterInitializationMode()
            set_values(input_references, list(inputs))
            slave.exitInitializationMode()
        except FMICallException:
            self.__exit__()
            raise SimulationError(f"The FMU could not start{self.explanation()}") from None
        self._bind(fmu, input_references, fmu.references(OUTPUTS, "output"), c_double(step))

    def _bind(self, fmu: Fmu, inputs: list[int], outputs: list[int], step: c_double) -> None:
        def call(name: str, *arguments: Any) -> Callable[[], int]:
            return partial(self._slave.dll[name], c_void_p(self._slave.component), *arguments)

        def vector(references: list[int]) -> tuple[ctypes.Array[c_uint], c_size_t]:
            return (c_uint * len(references))(*references), c_size_t(len(references))

        self.set_slope: Callable[[], int] = int
        if fmu.is_fmi3:
            sets, gets = vector(inputs), vector(outputs)
            reports = (*(byref(c_bool()) for _ in range(3)), byref(c_double()))
            self.set_inputs = call("fmi3SetFloat64", *sets, self.inputs, sets[1])
            self.do_step = call("fmi3DoStep", self.time, step, c_bool(True), *reports)
            self.get_outputs = call("fmi3GetFloat64", *gets, self.outputs, gets[1])
            return
        self.set_inputs = call("fmi2SetReal", *vector(inputs), self.inputs)
        self.do_step = call("fmi2DoStep", self.time, step, c_int(1))
        self.get_outputs = call("fmi2GetReal", *vector(outputs), self.outputs)
        if self.ramps:
            first_order = (c_int * 1)(1)
            self.set_slope = call(
                "fmi2SetRealInputDerivatives", *vector(inputs[:1]), first_order, self.slope
            )

    def explanation(self) -> str:
        """The FMU's last messages, to end a sentence with."""
        return f": {' '.join(self._messages)}" if self._messages else "."

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._slave.freeInstance()
        _running.messages = None
