"""The co-simulation itself: one controller drives one FMU through one case."""

import traceback
from array import array
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvmprt.case import Block, Case
from pvmprt.controllers import Controller
from pvmprt.errors import SimulationError
from pvmprt.master.fmu import INPUTS, OUTPUTS, Fmu
from pvmprt.master.instance import WARNING, Instance
from pvmprt.master.pacing import Pacer

_ZERO_CELSIUS = 273.15  # K
_CONDITIONS = ("time", "irradiance", "cell_temperature", "available", "reference", "regulation")
_RESERVED = (*_CONDITIONS, *OUTPUTS, "vdc_ref")
_VDC_REF, _SLOPE = INPUTS.index("vdcRef"), len(INPUTS)  # columns of the input table


def simulate(
    fmu: Fmu,
    case: Case,
    controller: Controller,
    progress: Callable[[int], None] = lambda rows: None,
    pacer: Pacer | None = None,
) -> Generator[Block, None, None]:
    """Yield the run's records, block by block.

    A failure raises SimulationError with the simulated time, after the records up to that time.
    """
    with ExitStack() as stack:
        loop = None
        for conditions in case.conditions.blocks():
            if loop is None:
                first = _inputs(conditions, case.initial_voltage)[0, :_SLOPE].tolist()
                plant = Instance(fmu, case.fmu_parameters, first, case.record_period)
                loop = _Loop(stack.enter_context(plant), case, controller, progress, pacer)
            yield from loop.run(conditions)


def _inputs(conditions: Block, voltage: float) -> NDArray[np.float64]:
    """A row per record: the FMU's inputs at that time, and room for the irradiance's slope."""
    table = np.zeros((len(conditions["time"]), _SLOPE + 1))
    table[:, 0] = conditions["irradiance"]
    table[:, 1] = conditions["cell_temperature"] + _ZERO_CELSIUS
    table[:, _VDC_REF] = voltage
    table[:, 3] = conditions["q_ref"]
    table[:, 4] = conditions["grid_voltage"]
    table[:, 5] = conditions["grid_frequency"]
    return table


class _Loop:
    def __init__(
        self,
        plant: Instance,
        case: Case,
        controller: Controller,
        progress: Callable[[int], None],
        pacer: Pacer | None,
    ) -> None:
        self.plant, self.case, self.controller = plant, case, controller
        self.progress, self.pacer = progress, pacer
        self.every = round(case.nameplate.control_period / case.record_period)
        self.noise = np.random.default_rng(case.seed)
        self.done = 0  # records so far
        self.voltage = case.initial_voltage
        self.last_inputs: NDArray[np.float64] | None = None
        try:
            if reset := getattr(controller, "reset", None):
                reset(case.nameplate)
        except (Exception, SystemExit) as error:
            raise self.controller_failure("raised in reset()", error) from error
        logged = getattr(controller, "logged", ())
        self.names = (logged,) if isinstance(logged, str) else tuple(logged)
        if taken := [name for name in self.names if name in _RESERVED]:
            raise SimulationError(f"A controller cannot log {taken[0]!r}: that column is taken.")
        self.log = array("d", [np.nan] * len(self.names))  # starts with the last block's last row

    def run(self, conditions: Block) -> Iterator[Block]:
        first = self.done
        inputs = self.input_table(conditions)
        outputs = np.empty((len(inputs), len(OUTPUTS)))
        voltages = np.empty(len(inputs))
        try:
            self.step_through(inputs, outputs, voltages, conditions["reference"])
            failure = None
        except SimulationError as error:
            failure = error
        if rows := self.done - first:
            yield {
                **{name: conditions[name][:rows] for name in _CONDITIONS if name in conditions},
                **dict(zip(OUTPUTS, outputs[:rows].T.copy(), strict=True)),
                "vdc_ref": voltages[:rows],
                **self.logged_columns(first),
            }
        if failure:
            raise failure

    def input_table(self, conditions: Block) -> NDArray[np.float64]:
        """A row per record: the inputs during the step that ends at that record."""
        now = _inputs(conditions, self.voltage)
        table = np.vstack([now[0] if self.last_inputs is None else self.last_inputs, now[:-1]])
        self.last_inputs = now[-1]
        # A record's available power is for its own temperature and irradiance. What the FMU cannot
        # ramp to is held at that value, as the plant settles well within a step.
        table[:, 1] = now[:, 1]
        if self.plant.ramps:
            table[:, _SLOPE] = (now[:, 0] - table[:, 0]) / self.case.record_period
        else:
            table[:, 0] = now[:, 0]
        return table

    def step_through(
        self,
        inputs: NDArray[np.float64],
        outputs: NDArray[np.float64],
        voltages: NDArray[np.float64],
        references: NDArray[np.float64],
    ) -> None:
        """The hot loop. The FMU reads and writes the rows of the tables in place."""
        plant, period, every, pacer = self.plant, self.case.record_period, self.every, self.pacer
        set_inputs, set_slope = plant.set_inputs, plant.set_slope
        do_step, get_outputs, step = plant.do_step, plant.get_outputs, self.controller.step
        inputs_at, slope_at, outputs_at, time = plant.inputs, plant.slope, plant.outputs, plant.time
        read_log, append_log = self.log_reader()
        sigma = 10 ** (-self.case.noise_db / 20)
        gains = 1 + sigma * self.noise.standard_normal((len(inputs), 2))
        rows = zip(
            range(self.done, self.done + len(inputs)),
            _addresses(inputs),
            _addresses(outputs),
            references.tolist(),
            *gains.T.tolist(),
            strict=True,
        )
        vdc_refs, commands, voltage = _view(inputs[:, _VDC_REF]), _view(voltages), self.voltage
        vdcs, ipvs = _view(outputs[:, 0]), _view(outputs[:, 1])
        slope_offset, report_every = _SLOPE * inputs.itemsize, 10 if pacer else 2000
        n = reported = self.done
        try:
            for k, (n, input_row, output_row, reference, v_gain, i_gain) in enumerate(rows):
                if n:
                    vdc_refs[k] = voltage
                    inputs_at.value = input_row
                    slope_at.value = input_row + slope_offset
                    time.value = (n - 1) * period
                    if set_inputs() > WARNING or set_slope() > WARNING or do_step() > WARNING:
                        raise self.failure(n - 1, f"the FMU failed{plant.explanation()}")
                if pacer:
                    pacer.wait_until(n * period)
                outputs_at.value = output_row
                if get_outputs() > WARNING or not -inf < vdcs[k] < inf:
                    raise self.failure(n, f"the FMU gave no valid output{plant.explanation()}")
                if not n % every:
                    try:
                        voltage = step(vdcs[k] * v_gain, ipvs[k] * i_gain, reference)
                    except (Exception, SystemExit) as error:
                        raise self.controller_failure("raised", error, n) from error
                    if type(voltage) is not float or not 0 <= voltage < inf:
                        voltage = self.checked(voltage, n)
                    try:
                        append_log(read_log(self.controller))
                    except Exception as error:
                        reason = f"the controller must log numbers, as {self.names}: {error}"
                        raise self.failure(n, reason) from None
                commands[k] = voltage
                if n - reported >= report_every:
                    self.progress(n - reported)
                    reported = n
            n += 1
        finally:
            self.done, self.voltage = n, voltage
        self.progress(n - reported)

    def log_reader(self) -> tuple[Callable[..., object], Callable[..., None]]:
        if not self.names:
            return lambda controller: (), self.log.extend
        return attrgetter(*self.names), self.log.extend if self.names[1:] else self.log.append

    def logged_columns(self, first: int) -> Block:
        """Hold each logged value until the next control step."""
        width = len(self.names)
        if not width:
            return {}
        steps = np.arange(first, self.done) // self.every - (first - 1) // self.every
        table = np.array(self.log[: (steps[-1] + 1) * width]).reshape(-1, width)
        self.log = array("d", table[-1])
        return {name: table[steps, k] for k, name in enumerate(self.names)}

    def checked(self, voltage: object, row: int) -> float:
        if isinstance(voltage, int | float | np.integer | np.floating) and 0 <= voltage < inf:
            return float(voltage)
        code = getattr(self.controller.step, "__code__", None)
        place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
        reason = f"the controller's step(){place} returned {voltage!r}, which is not a voltage."
        raise self.failure(row, reason)

    def controller_failure(self, what: str, error: BaseException, row: int = 0) -> SimulationError:
        own_frames = error.__traceback__.tb_next if error.__traceback__ else None
        report = "".join(traceback.format_exception(type(error), error, own_frames)).rstrip()
        return self.failure(row, f"the controller {what}:\n{report}")

    def failure(self, row: int, reason: str) -> SimulationError:
        time = round(self.case.start + row * self.case.record_period, 6)
        clock = f"{time // 3600:02.0f}:{time % 3600 // 60:02.0f}:{time % 60:04.1f}"
        return SimulationError(f"At {clock} (t = {time} s), {reason}")


def _addresses(table: NDArray[np.float64]) -> range:
    return range(table.ctypes.data, table.ctypes.data + table.nbytes, table.strides[0])


def _view(column: NDArray[np.float64]) -> Any:
    """The column as a memoryview, whose items are plain floats and quick to reach."""
    return column.data
