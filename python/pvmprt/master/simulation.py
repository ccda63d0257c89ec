"""One case of a scenario, which the caller steps a control period at a time."""

import weakref
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from math import inf
from numbers import Real
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from pvmprt.case import Block, Case, Records, Wire, stored_names
from pvmprt.compilers.build import Compiler, Solver
from pvmprt.compilers.front_ends import FrontEnd
from pvmprt.controllers import resolve
from pvmprt.errors import PvmprtError, ScenarioError, SimulationError, UnknownNameError
from pvmprt.master.job import Job
from pvmprt.master.keeper import Keeper, Scored
from pvmprt.master.loop import Loop
from pvmprt.master.plants import Plants
from pvmprt.master.run import Run
from pvmprt.master.study import (
    ControllerSource,
    ScenarioSource,
    check_settings,
    load_study,
    study_record,
    warn,
)
from pvmprt.nameplate import Nameplate
from pvmprt.results import Output, Results
from pvmprt.scenario import Scenario, load_scenario, prepare
from pvmprt.scenario.faults import Origin
from pvmprt.scenario.validation import chosen_cases
from pvmprt.spelling import did_you_mean

_STRETCH_ROWS = 1000  # few enough to copy at each save


class Caller:
    """Stands in for the controller where the caller is one. It logs what a controller is shown."""

    logged = ("measured_voltage", "measured_current")
    command = 0.0

    def step(self, voltage: float, current: float, reference: float) -> float:
        self.measured_voltage, self.measured_current = voltage, current
        return self.command


@dataclass(frozen=True)
class State:
    """All of a simulation at one moment. ``Simulation.restore`` takes it, any number of times."""

    time: float
    _study: Scenario = field(repr=False)
    _job: Job = field(repr=False)
    _history: tuple[Records, ...] = field(repr=False)
    _run: tuple[Any, ...] = field(repr=False)


class Simulation:
    """A plant and its controller on one case, which moves only when it is stepped.

    Args:
        scenario: As for ``run``. If it has several cases, pick one with the override ``case``.
        controller: A built-in name, "file.py:Class", a class or an object. With None, the caller
            gives ``vdc_ref``.
        overrides, fmu, compiler, library, solver, front_end: As for ``run``.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "default",
        controller: ControllerSource | None = "mprt",
        overrides: Mapping[str, Any] | None = None,
        fmu: str | Path | None = None,
        *,
        compiler: Compiler | None = None,
        library: str | Path | None = None,
        solver: Solver | None = None,
        front_end: FrontEnd | None = None,
    ) -> None:
        named = [controller] if isinstance(controller, str) else None
        self._plants, self._running = Plants(fmu, compiler, library, solver, front_end), ExitStack()
        self._given = load_study(scenario, named, overrides, self._plants.scenario_kind())
        self._spec = resolve(Caller if controller is None else controller)
        self._is_callers = controller is None
        owned = ExitStack()
        owned.enter_context(self._plants)
        owned.enter_context(self._running)
        self._close = weakref.finalize(self, owned.close)
        self._warned: set[str] = set()
        self._history: tuple[Records, ...] = ()  # the stretches of records that are complete
        self._obstacle = ""  # why it cannot step
        self._quick_limits: dict[str, tuple[float, float]] = {}
        try:
            self._start(self._given, self._prepare(self._given))
        except BaseException:
            self.close()
            raise

    def step(self, **inputs: float) -> dict[str, float]:
        """Run one control period, and return the record at its end.

        Each input holds for this period alone, and any other follows the scenario. They are
        ``reference`` (W), ``irradiance`` (W/m2), ``cell_temperature`` (C), ``grid_voltage`` (pu),
        ``grid_frequency`` (Hz), ``q_ref`` (var), the FMU's other inputs by their own names, and,
        with no controller, ``vdc_ref`` (V). An input that is refused changes nothing.
        """
        run = self._run
        if self._obstacle or run.done:
            raise SimulationError(
                self._obstacle
                or f"The run ended at t = {self.time:g} s. Call reset() or restore()."
            )
        for name, value in inputs.items():
            low, high = self._quick_limits.get(name, (inf, -inf))
            if type(value) is not float or not low <= value <= high:
                inputs[name] = self._checked(name, value)
        self._obstacle = "A step was cut short. Call reset() or restore()."
        if not run.periods_left:
            self._history += (run.next_stretch(),)
            self._bind()
        if inputs or run.lags or run.stretch.has_events:
            self._give(inputs)
        self._loop.advance(1)
        if run.failure:
            self._obstacle = f"The run has failed. Call reset() or restore(). {run.failure}"
            raise run.failure
        self._obstacle = ""
        if run.plant.warnings:
            self._warn(run.warnings())
        return self.record

    @property
    def record(self) -> dict[str, float]:
        """The latest row of the time series, by column."""
        run = self._run
        row, said = run.lane.row, run.control.rows
        run.write_ledger()
        if run.stretch.has_events:
            run.write_extremes(row)
        values = [cells[row] for cells in self._cells] + [said[place] for place in self._places]
        return dict(zip(self._names, values, strict=True))

    @property
    def time(self) -> float:
        """In s since the first day's midnight."""
        return self._run.stretch.cells["time"][self._run.lane.row]

    @property
    def done(self) -> bool:
        """Whether the case has reached its end."""
        return self._run.done

    @property
    def nameplate(self) -> Nameplate:
        """The plant's data sheet and the control period, as a controller is told them."""
        return self._job.case.nameplate

    def reset(self, overrides: Mapping[str, Any] | None = None) -> dict[str, float]:
        """Start again, and return the first record. The overrides hold until the next reset."""
        self._check_open()
        study = load_scenario(self._given, overrides) if overrides else self._given
        self._start(study, self._job if study is self._study else self._prepare(study))
        return self.record

    def save(self) -> State:
        """Return the state of the plant, the controller, the noise and the records so far."""
        if self._obstacle:
            raise SimulationError(self._obstacle)
        fmu = self._job.fmu
        abilities = fmu.description.coSimulation
        if not (abilities.canGetAndSetFMUstate and abilities.canSerializeFMUstate):
            raise SimulationError(f"{fmu.path} cannot save its state. The embedded compiler's can.")
        try:
            saved = self._run.save()
        except PvmprtError:
            raise
        except Exception as error:
            name = self._spec.name
            raise SimulationError(f"The controller {name} cannot be copied: {error}") from error
        return State(self.time, self._study, self._job, self._history, saved)

    def restore(self, state: State) -> None:
        """Go on from a saved state of this simulation, or of one with its FMU and controller."""
        self._check_open()
        if not isinstance(state, State):
            raise SimulationError(f"restore() takes what save() returned, not {state!r:.60}.")
        job = replace(state._job, fmu=self._plants(state._job.case.structure))
        if (job.fmu.sha256, job.controller.name) != (state._job.fmu.sha256, self._spec.name):
            raise SimulationError("That state is of another FMU or another controller.")
        if self._obstacle or job.case is not self._job.case:
            self._start(state._study, job)
        self._run.restore(state._run)
        self._history = state._history
        self._bind()

    def metrics(self) -> dict[str, float]:
        """Return the metrics of the run so far, as in ``Results.metrics``."""
        return self._score().metrics

    def results(self, out: str | Path | None = None) -> Results:
        """Return the run so far as ``run`` would. With a folder, write it there with its report."""
        if not self._run.row:
            raise SimulationError("There are no results before the first step.")
        case: Case = self._job.case
        case = case if self.done else replace(case, stop=self.time)
        name = self._spec.name
        with ExitStack() as stack:
            output = Output(None if out is None else Path(out))
            stack.callback(output.discard)
            scored = self._score(output.series_path(case.name, name))
            output.add(case, name, scored.metrics)
            late = {case.name: self._run.warnings() + scored.warnings}
            record = study_record(self._study, self._plants, [case], [self._spec], late)
            results = output.finish(record, self._study.to_toml(), report=out is not None)
        warn(results.notes)
        return results

    def close(self) -> None:
        """Free the FMU. The metrics and results can still be had."""
        self._obstacle = "The simulation is closed."
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _prepare(self, study: Scenario) -> Job:
        names = [settings.name for settings in chosen_cases(study, Origin(study.name))]
        if names[1:]:
            raise ScenarioError(
                f"{study.name} has the cases {', '.join(names)}, and a Simulation runs one. "
                f'Pick it with overrides={{"case": "{names[0]}"}}'
            )
        (case,) = prepare(study, self._plants)
        check_settings([case], [self._spec])
        self._warn(case.warnings)
        return Job(self._plants(case.structure), case, self._spec)

    def _start(self, study: Scenario, job: Job) -> None:
        controller = job.new_controller()
        if isinstance(controller, Caller):
            controller.command = job.case.initial_voltage
        run = Run(job.fmu, job.case, controller, stretch_rows=_STRETCH_ROWS, has_caller=True)
        self._running.close()
        self._study, self._job, self._run = study, job, self._running.enter_context(run)
        self._loop = Loop([run])
        self._history, self._obstacle = (), ""
        self._follow: Callable[[Block, set[str], dict[str, float]], Block] | None = None
        own = [Wire("reference", "", "end", (0.0, inf, "W"))]
        if self._is_callers:
            command = job.fmu.variables["vdcRef"]
            own.append(Wire("vdc_ref", "", "start", (max(command.low, 0.0), command.high, "V")))
        wires = {wire.column.removeprefix("inputs."): wire for wire in reversed(job.case.wires)}
        self._wires = dict(reversed(wires.items())) | {wire.column: wire for wire in own}
        self._led = [wire for wire in job.case.wires if wire.follows]
        self._quick_limits = {
            name: (max(wire.limits[0], -1e300), min(wire.limits[1], 1e300))
            for name, wire in self._wires.items()
            if not wire.input or job.fmu.variables[wire.input].is_real
        }
        self._bind()

    def _bind(self) -> None:
        run = self._run
        cells, (said, log) = run.shown(run.recorded(run.stretch.cells)), run.control.places()
        self._cells, self._places = [*cells.values()], [*said.values(), *log.values()]
        self._names = [*stored_names([*cells, *said], log), *log]

    def _checked(self, name: str, value: object) -> float:
        if name == "vdc_ref" and not self._is_callers:
            raise SimulationError(
                "vdc_ref is set by the controller. Pass controller=None to give it."
            )
        if name not in self._wires:
            raise UnknownNameError(
                f"step() has no input {name}.{did_you_mean(name, self._wires)} "
                f"The inputs are {', '.join(self._wires)}"
            )
        wire = self._wires[name]
        if not isinstance(value, Real | np.bool_) or not -1e300 < cast(float, value) < 1e300:
            raise SimulationError(f"{name} must be a finite number, not {value!r:.60}.")
        number, (low, high, unit) = float(value), wire.limits
        fault = wire.input and self._job.fmu.variables[wire.input].fault(number + wire.offset)
        if not low <= number <= high:
            fault = f"{number:g} is outside {low:g} to {high:g} {unit}".rstrip()
        if fault:
            raise SimulationError(f"{name}: {fault}.")
        return number

    def _give(self, inputs: dict[str, float]) -> None:
        run, stretch = self._run, self._run.stretch
        rows = range(run.lane.row + 1, min(run.lane.row + run.every, stretch.last) + 1)
        led = {wire.column: inputs[wire.follows] for wire in self._led if wire.follows in inputs}
        given, weather_changed = set(), bool(run.lags)
        for name, value in (led | inputs).items():
            if name == "vdc_ref":
                run.control.overrule(value)
                run.control.controller.command = value  # type: ignore[attr-defined]
                continue
            wire = self._wires[name]
            stretch.give(wire.column, value, rows, wire.offset)
            given.add(wire.column)
            weather_changed = weather_changed or (wire.timing != "start" and name != "reference")
        if "reference" in given and "on_offer" in stretch.conditions:
            # The very first record stands for the first step, too.
            stretch.conditions["on_offer"][rows.start if run.row else 0 : rows.stop] = 0.0
        if weather_changed:
            self._follow_weather(rows, given)
        if run.plant.pieces and (stretch.has_events or not given.isdisjoint(stretch.given)):
            had_events = stretch.has_events
            run.plant.pieces.take_given(rows)
            if stretch.has_events != had_events:
                self._bind()

    def _follow_weather(self, rows: range, given: set[str]) -> None:
        """Work out again all that a scenario makes from its weather."""
        case, stretch = self._job.case, self._run.stretch
        self._follow = self._follow or case.conditions.follower()
        known = {n: column[rows.start - 1 : rows.stop] for n, column in stretch.conditions.items()}
        for name, values in self._follow(known, given, self._run.lags).items():
            if name == "cell_temperature":
                for row, value in zip(rows, values.tolist(), strict=True):
                    stretch.give(name, value, range(row, row + 1), self._wires[name].offset)
            else:
                known[name][1:] = values
        if case.dispatch:
            block = {name: column[1:] for name, column in known.items()}
            block["sensor_estimate"][:] = case.dispatch.sensor(block)

    def _score(self, series_path: Path | None = None) -> Scored:
        with Keeper(self._job.fmu, self._job.case, series_path) as keeper:
            for account, log in (*self._history, self._run.records()):
                keeper.add(Records(self._run.shown(account), log))
        scored = keeper.scored()
        self._warn(scored.warnings)
        return scored

    def _warn(self, texts: Iterable[str]) -> None:
        warn(new := [text for text in texts if text not in self._warned])
        self._warned.update(new)

    def _check_open(self) -> None:
        if not self._close.alive:
            raise SimulationError(self._obstacle)
