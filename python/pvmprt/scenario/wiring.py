"""Ties a case to its FMU by name: the parameters to set, the inputs to drive, what to record."""

from collections.abc import Mapping, Sequence
from math import inf

import numpy as np

from pvmprt.case import OUTPUTS, Wire
from pvmprt.columns import is_ours
from pvmprt.errors import ScenarioError, UnknownNameError
from pvmprt.plant.design import Design
from pvmprt.scenario.schema import Settings
from pvmprt.signals.curves import Curve, WhiteNoise
from pvmprt.signals.sources import Signals
from pvmprt.signals.tables import CellTemperature, GridFrequency, GridVoltage, Irradiance
from pvmprt.spelling import did_you_mean
from pvmprt.variables import Model, Structure, Variable

_DC_LOOP_MEMORY = 2.5e-3  # s, over which it averages white noise at the maximum power point
_PHASE_JOLT = 0.02  # rad
_ALSO_RECORDED = ("vac", "frequency")
_FMUS_COLUMNS = ("time", "irradiance", "inService", *OUTPUTS, *_ALSO_RECORDED)
_DRIVEN_BY = {
    "irradiance": "irradiance",
    "cellTemperature": "temperature",
    "qRef": "grid.reactive_power",
    "gridVoltage": "grid.voltage",
    "gridFrequency": "grid.frequency",
    "vdcRef": "the controller",
    "pRef": "reference",
    "pAvailable": "the estimate of the available power",
}
_HOW_SET = {"input": "an input: drive it with inputs", "parameter": "a parameter: set parameters"}


def plant_wires(rated_power: float) -> list[Wire]:
    """Return the wires that every case has."""
    return [
        Wire("irradiance", "irradiance", "ramp", Irradiance.limits),
        Wire("cell_temperature", "cellTemperature", "end", CellTemperature.limits, offset=273.15),
        Wire("q_ref", "qRef", "start", (-rated_power, rated_power, "var"), jolt=rated_power / 10),
        Wire("grid_voltage", "gridVoltage", "start", GridVoltage.limits, jolt=0.02),
        Wire("grid_frequency", "gridFrequency", "start", GridFrequency.limits, jolt=0.5),
    ]


def check_structure(structure: Structure, model: Model) -> None:
    """Refuse an FMU that was built for another structure than the case needs."""
    built = model.values(structure, {})
    for name, wanted in structure.items():
        if built.get(name) != wanted:
            has = f"was built with {name} = {built[name]:g}" if name in built else f"has no {name}"
            raise ScenarioError(
                f"the case needs a plant with {name} = {wanted:g}, but {model.path} {has}. "
                "Give its Modelica library instead, from which the right FMU is built"
            )


def check_parameters(parameters: Mapping[str, float], model: Model) -> None:
    """Refuse what the table ``parameters`` cannot set."""
    for name, value in parameters.items():
        if fault := _settable("parameter", name, model).fault(value):
            raise ScenarioError(f"parameters.{name}: {fault}")


def other_inputs(
    given: Sequence[str], wires: Sequence[Wire], signals: Signals, model: Model | None
) -> dict[Wire, Curve]:
    """Return a signal for each input that has no wire yet: the scenario's, or else its default."""
    driven_by = {wire.input: wire.column for wire in wires} | _DRIVEN_BY
    for name in given:
        if name in driven_by:
            raise ScenarioError(f"inputs.{name}: that input is driven by {driven_by[name]}")
    if model is None:
        variables = [Variable(name, 0, "input", "Real") for name in given]
    else:
        variables = [_settable("input", name, model) for name in given]
        variables += [v for v in model.variables.values() if v.causality == "input"]
    found = {}
    for variable in dict.fromkeys(variables):
        # FMI 3 has no derivatives of inputs, so the FMU has these in their place.
        if variable.name in driven_by or variable.name.startswith("slope("):
            continue
        key = f"inputs.{variable.name}"
        curve = signals.curve(key, variable.start or 0.0)
        if not (variable.is_real or curve.hold or np.ptp(curve.values) == 0):
            raise ScenarioError(f"{key}: it is not a Real, so it takes a value or steps")
        values = (curve.values.min(), curve.values.max()) if variable.is_real else curve.values
        if fault := next(filter(None, map(variable.fault, values)), None):
            raise ScenarioError(f"{key}: {fault}")
        limits = variable.low, variable.high, variable.unit
        jolt = _PHASE_JOLT if variable.name == "gridPhase" else inf
        found[Wire(key, variable.name, "start", limits, jolt=jolt)] = curve
    return found


def link_noise(settings: Settings, design: Design, start: float, period: float) -> WhiteNoise:
    """Return the paper's noise (V) on the voltage that the inverter's own loop measures.

    The paper draws a value at each of the solver's steps, and the loop averages them. A value
    that holds for a whole period (s) is smaller, so that it moves the dc link by as much.
    """
    step = design.inverter.solver_step
    averaged = max(min(period, _DC_LOOP_MEMORY) / step, 1.0)
    deviation = design.nameplate.mpp_voltage * 10 ** (-settings.noise_db / 20) / averaged**0.5
    return WhiteNoise(deviation, start, period, settings.seed)


def recorded(wanted: Sequence[str], model: Model | None) -> tuple[str, ...]:
    """Return the FMU's variables that go into the time series."""
    for name in wanted:
        if model and name not in ("time", *model.variables):
            guess = did_you_mean(name, model.variables)
            raise UnknownNameError(f"record: {model.path} has no variable {name}.{guess}")
        if is_ours(name) and name not in _FMUS_COLUMNS:
            raise ScenarioError(f"record: the time series has a column {name} of its own")
    usual = [name for name in _ALSO_RECORDED if model is None or name in model.variables]
    more = [name for name in wanted if name not in ("time", "irradiance")]
    return tuple(dict.fromkeys([*OUTPUTS, *usual, *more]))


def _settable(causality: str, name: str, model: Model) -> Variable:
    key, variable = f"{causality}s.{name}", model.variables.get(name)
    if variable is None:
        others = [v.name for v in model.variables.values() if v.causality == causality]
        guess = did_you_mean(name, others)
        raise UnknownNameError(f"{key}: {model.path} has no {causality} {name}.{guess}")
    if variable.causality != causality:
        cause = (
            f"it is {_HOW_SET[variable.causality]}.{name}"
            if variable.causality in _HOW_SET
            else "the model works it out, or it decides the model's structure. Change the Modelica"
        )
        raise UnknownNameError(f"{key}: {cause}")
    return variable
