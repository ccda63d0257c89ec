"""The FMI calls of a step, cheap enough to make a million times."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import byref, c_bool, c_double, c_int, c_size_t, c_uint, c_void_p
from functools import partial
from typing import Any

from pvmprt.case import Floats
from pvmprt.master.binary import ERROR, WARNING, Binary
from pvmprt.variables import Variable

# A call that keeps Python's lock, which costs less to hold than to give up and take again.
_BRIEF_CALL = ctypes.PYFUNCTYPE(c_int)
_LONG_CALL = ctypes.CFUNCTYPE(c_int)


class Tables:
    """A row of inputs for each step, and one for the outputs at its end, with their addresses."""

    def __init__(self, inputs: Floats, outputs: Floats) -> None:
        self.inputs, self.outputs = inputs, outputs
        self.input_rows, self.output_rows = (
            range(table.ctypes.data, table.ctypes.data + table.nbytes, table.strides[0])
            for table in (inputs, outputs)
        )


class Calls:
    """Each returns FMI's status.

    FMPy's methods build new argument arrays on every call, which costs more than the controller
    does. So the calls are bound once, to addresses that move along the tables.
    """

    def __init__(
        self,
        binary: Binary,
        inputs: dict[int, Variable],  # by their columns
        slopes: Sequence[Variable],
        outputs: Sequence[Variable],
    ) -> None:
        self._binary = binary
        self._other_inputs = [(k, each) for k, each in inputs.items() if not each.is_real]
        self._other_outputs = [(k, each) for k, each in enumerate(outputs) if not each.is_real]
        self.are_all_real = not (self._other_inputs or self._other_outputs)
        self._inputs_at, self._slopes_at, self._outputs_at = c_void_p(), c_void_p(), c_void_p()
        self._time, self._length, self._ended = c_double(), c_double(), c_bool()
        self._slopes_offset = ctypes.sizeof(c_double) * (len(inputs) - len(self._other_inputs))
        step = self._time, self._length
        if binary.is_fmi3:
            reports = byref(c_bool()), byref(self._ended), byref(c_bool()), byref(c_double())
            do_step = self._call("fmi3DoStep", *step, c_bool(False), *reports, kind=_LONG_CALL)
            set_slopes = self.transfer("Set", slopes, self._slopes_at)
        else:
            do_step = self._call("fmi2DoStep", *step, c_int(0), kind=_LONG_CALL)
            orders = (c_int * len(slopes))(*[1] * len(slopes))
            set_slopes = self._call(
                "fmi2SetRealInputDerivatives", *vector(slopes), orders, self._slopes_at
            )
        self._calls = [
            self.transfer("Set", [*inputs.values()], self._inputs_at),
            *([set_slopes] if slopes else []),
            do_step,
            self.transfer("Get", outputs, self._outputs_at),
        ]

    def transfer(self, verb: str, variables: Sequence[Variable], values: Any) -> Callable[[], int]:
        """Return the call that sets or gets the reals among these variables."""
        references, count = vector(variables)
        if self._binary.is_fmi3:
            return self._call(f"fmi3{verb}Float64", references, count, values, count)
        return self._call(f"fmi2{verb}Real", references, count, values)

    def _call(self, name: str, *arguments: Any, kind: Any = None) -> Callable[[], int]:
        slave = self._binary.slave
        kind = kind or _BRIEF_CALL
        function = kind(ctypes.cast(slave.dll[name], c_void_p).value)
        return partial(function, c_void_p(slave.component), *arguments)

    def step(self, tables: Tables, row: int, time: float, length: float) -> int:
        """Set a row's inputs, step from this time (s), and fill in the row's outputs."""
        self._inputs_at.value = address = tables.input_rows[row]
        self._slopes_at.value = address + self._slopes_offset
        self._outputs_at.value = tables.output_rows[row]
        self._time.value, self._length.value = time, length
        for column, variable in self._other_inputs:
            self._binary.set(variable, tables.inputs[row, column])
        for call in self._calls:
            if (status := call()) > WARNING:
                return status
        for column, variable in self._other_outputs:
            tables.outputs[row, column] = self._binary.get(variable)
        return ERROR if self._ended.value else 0


def vector(variables: Sequence[Variable]) -> tuple["ctypes.Array[c_uint]", c_size_t]:
    """Return the value references of the reals among these variables, and their number."""
    references = [variable.reference for variable in variables if variable.is_real]
    return (c_uint * len(references))(*references), c_size_t(len(references))
