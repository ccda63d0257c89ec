"""FMPy's instances of an FMU, under names that are the same for FMI 2 and FMI 3."""

import ctypes
from contextlib import contextmanager

import fmpy
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.model_description import ModelVariable
from fmpy.simulation import instantiate_fmu

DISCARD, ERROR = 2, 3


class Unpacked:
    """An FMU file, and its content in a folder."""

    def __init__(self, path, folder):
        self.path = path
        self.folder = folder
        fmpy.extract(str(path), str(folder))
        self.description = fmpy.read_model_description(str(folder))
        self.version = int(self.description.fmiVersion[0])
        self.variables = {variable.name: variable for variable in self.description.modelVariables}
        # FMI 2's description leaves out the time, which keeps its value reference.
        self.variables.setdefault("time", ModelVariable("time", 0, type="Real", description="Time"))

    def references(self, names):
        return [self.variables[name].valueReference for name in names]

    def names(self, causality):
        """The names of the model's own variables, which FMI 3's slopes are not."""
        names = [name for name, v in self.variables.items() if v.causality == causality]
        return [name for name in names if not name.startswith("slope(")]

    @contextmanager
    def instance(self, interface="CoSimulation", **options):
        instance = Instance(self, interface, **options)
        try:
            yield instance
        finally:
            instance.fmu.freeInstance()


class Instance:
    def __init__(self, unpacked, interface, **options):
        self.unpacked = unpacked
        self.is_fmi2 = unpacked.version == 2
        self.messages = []
        self.time = 0.0
        self.fmu = instantiate_fmu(
            str(unpacked.folder),
            unpacked.description,
            interface,
            logger=lambda *arguments: self.messages.append(arguments[-1].decode()),
            **options,
        )
        self.get_reals = self.fmu.getReal if self.is_fmi2 else self.fmu.getFloat64
        self.set_reals = self.fmu.setReal if self.is_fmi2 else self.fmu.setFloat64

    def __getitem__(self, name):
        variable = self.unpacked.variables[name]
        return getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0]

    def __setitem__(self, name, value):
        variable = self.unpacked.variables[name]
        getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def enter_initialization(self, start=0.0, stop=None):
        self.time = start
        if self.is_fmi2:
            self.fmu.setupExperiment(startTime=start, stopTime=stop)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(startTime=start, stopTime=stop)

    def initialize(self, start=0.0, stop=None, **values):
        for name, value in values.items():
            self[name] = value
        self.enter_initialization(start, stop)
        self.fmu.exitInitializationMode()
        return self

    def enter_continuous_time(self):
        (self.fmu.newDiscreteStates if self.is_fmi2 else self.fmu.updateDiscreteStates)()
        self.fmu.enterContinuousTimeMode()

    def step(self, length):
        self.fmu.doStep(self.time, length)
        self.time += length

    def ramp(self, name, slope, order=1):
        if self.is_fmi2:
            self.fmu.setRealInputDerivatives(self.unpacked.references([name]), [order], [slope])
        elif order == 1:
            self[f"slope({name})"] = slope

    def states(self):
        return self._read(self.fmu.getContinuousStates)

    def derivatives(self):
        fmu = self.fmu
        return self._read(fmu.getDerivatives if self.is_fmi2 else fmu.getContinuousStateDerivatives)

    def nominals(self):
        return self._read(self.fmu.getNominalsOfContinuousStates)

    def set_states(self, states):
        self.fmu.setContinuousStates((ctypes.c_double * len(states))(*states), len(states))

    def save(self):
        """Return the serialised state."""
        fmu = self.fmu
        state = fmu.getFMUstate() if self.is_fmi2 else fmu.getFMUState()
        saved = fmu.serializeFMUstate(state) if self.is_fmi2 else fmu.serializeFMUState(state)
        (fmu.freeFMUstate if self.is_fmi2 else fmu.freeFMUState)(state)
        return saved

    def restore(self, saved):
        fmu = self.fmu
        state = (fmu.deSerializeFMUstate if self.is_fmi2 else fmu.deserializeFMUState)(saved)
        try:
            (fmu.setFMUstate if self.is_fmi2 else fmu.setFMUState)(state)
        finally:
            (fmu.freeFMUstate if self.is_fmi2 else fmu.freeFMUState)(state)
        self.time = self["time"]

    @contextmanager
    def refuses(self, message, status=ERROR):
        """Expect a call to end with this status, and to log a message with this text."""
        self.messages.clear()
        with pytest.raises(FMICallException) as caught:
            yield
        assert caught.value.status == status
        assert message in self.messages[0]

    def _read(self, function):
        count = self.unpacked.description.numberOfContinuousStates
        values = (ctypes.c_double * count)()
        function(values, count)
        return list(values)
