"""An instance of an FMU as FMPy loads it, alike for FMI 2 and FMI 3, with its own log."""

import ctypes
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException, printLogMessage
from fmpy.model_description import ModelDescription

from pvmprt.errors import SimulationError
from pvmprt.variables import Variable

WARNING, ERROR, FATAL = 1, 3, 4  # FMI's statuses. A run goes on after a warning.
_LOADING = threading.Lock()  # FMPy changes the working folder while it loads a binary
_listeners: dict[int, Callable[[int, bytes], None]] = {}  # by FMI 2's component environment


def _log(environment: int, name: bytes, status: int, category: bytes, message: bytes) -> None:
    if environment in _listeners:
        _listeners[environment](status, message)
    else:  # an FMU that the user runs with FMPy
        printLogMessage(environment, name, status, category, message)


def _log_unformatted(*arguments: Any) -> None:
    """Make do without printf: a message is most often plain text, or the one value of "%s"."""
    environment, name, status, category, message, value = arguments
    text = ctypes.string_at(value) if message == b"%s" else message.replace(b"%%", b"%")
    _log(environment, name, status, category, text)


# FMPy formats the FMI 2 messages of the whole process through one proxy, which goes on calling the
# last logger that it was given. So these must never be freed.
_LOGGER = fmi2.fmi2CallbackLoggerTYPE(_log)
_PLAIN_LOGGER = ctypes.CFUNCTYPE(None, *_LOGGER._argtypes_, ctypes.c_void_p)(_log_unformatted)


def _callbacks(environment: int) -> Any:
    callbacks = fmi2.fmi2CallbackFunctions.from_buffer_copy(fmi2.defaultCallbacks)
    callbacks.componentEnvironment = environment
    # FMPy has no proxy where its native library does not load, as on ARM Linux.
    if add_proxy := getattr(fmi2, "addLoggerProxy", None):
        callbacks.logger = _LOGGER
        add_proxy(ctypes.byref(callbacks))
    else:
        callbacks.logger = ctypes.cast(_PLAIN_LOGGER, fmi2.fmi2CallbackLoggerTYPE)
    return callbacks


class Binary:
    """Holds a loaded library and an instance until ``close``."""

    def __init__(self, path: Path, folder: Path, description: ModelDescription) -> None:
        self.is_fmi3 = description.fmiVersion.startswith("3.")
        self.on_warning: Callable[[str], None] = lambda message: None
        self.status = 0  # of the last call that failed
        self._messages: deque[str] = deque(maxlen=3)
        self.slave: Any = None
        try:
            with _LOADING, chdir(os.curdir):
                self.slave = (fmi3.FMU3Slave if self.is_fmi3 else fmi2.FMU2Slave)(
                    guid=description.guid,
                    modelIdentifier=description.coSimulation.modelIdentifier,
                    unzipDirectory=str(folder),
                )
            if self.is_fmi3:
                self.slave.instantiate(logMessage=lambda *told: self._hear(told[1], told[3]))
            else:
                _listeners[id(self)] = self._hear
                self.slave.instantiate(callbacks=_callbacks(id(self)))
        except Exception as error:  # FMPy raises the base class
            self.close()
            raise SimulationError(f"Cannot load {path}: {error}{self.explanation()}") from None

    def _hear(self, status: int, message: bytes) -> None:
        if status >= WARNING and message:
            self._messages.append(message.decode(errors="replace").replace("##", "#").strip())
            if status == WARNING:
                self.on_warning(self._messages[-1])

    def explanation(self) -> str:
        """The FMU's last messages, to end a sentence with."""
        return f": {' '.join(self._messages)}" if self._messages else "."

    @contextmanager
    def explaining(self, what: str) -> Iterator[None]:
        """Turn a call that fails into a SimulationError with the FMU's reason."""
        try:
            yield
        except FMICallException as error:
            self.status = error.status
            raise SimulationError(what + self.explanation()) from None

    def start(self, parameters: Iterable[tuple[Variable, float]]) -> None:
        """Set the parameters, and enter initialisation at time zero."""
        if not self.is_fmi3:
            self.slave.setupExperiment(startTime=0.0)
        for variable, value in parameters:
            self.set(variable, value)
        self.slave.enterInitializationMode()

    def set(self, variable: Variable, value: float) -> None:
        typed = value if variable.type.startswith(("Real", "Float")) else int(value)
        getattr(self.slave, f"set{variable.type}")([variable.reference], [typed])

    def get(self, variable: Variable) -> float:
        return float(getattr(self.slave, f"get{variable.type}")([variable.reference])[0])

    def save(self) -> bytes:
        with self.explaining("The FMU could not save its state"):
            state = self.slave.getFMUState()
            try:
                return self.slave.serializeFMUState(state)
            finally:
                self.slave.freeFMUState(state)

    def restore(self, saved: bytes) -> None:
        with self.explaining("The FMU could not restore its state"):
            state = self.slave.deserializeFMUState(saved)
            try:
                self.slave.setFMUState(state)
            finally:
                self.slave.freeFMUState(state)

    def close(self) -> None:
        """Free the instance and the library. After a fatal status, FMI allows no call at all."""
        slave, self.slave = self.slave, None
        if slave is not None and self.status != FATAL:
            with suppress(OSError):
                slave.freeInstance() if slave.component else slave.freeLibrary()
        _listeners.pop(id(self), None)
