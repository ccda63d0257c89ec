"""Works out a scenario's cases, so that every foreseeable fault shows before anything runs."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from pvmprt.case import Case, Scoring, Wire
from pvmprt.errors import InputError, ScenarioError
from pvmprt.orders import Reserve
from pvmprt.plant.design import Design, design_plant
from pvmprt.plant.feasibility import check_plant, plant_warnings
from pvmprt.scenario import wiring, zones
from pvmprt.scenario.dispatch import capability, dispatch, droop
from pvmprt.scenario.faults import Origin
from pvmprt.scenario.schema import PAPER_METHODS, Scenario, Settings
from pvmprt.scenario.sensors import sensing
from pvmprt.scenario.validation import chosen_cases
from pvmprt.signals.conditions import RegulatedReference, SampledConditions
from pvmprt.signals.curves import Curve
from pvmprt.signals.datasets import DATASETS, Dataset, locate
from pvmprt.signals.sources import Signals
from pvmprt.signals.temperature import cell_temperature
from pvmprt.signals.window import usual_record_period
from pvmprt.variables import Model, Structure

PAPER_REGULATION_RANGE = 200e3  # W
_LINK_NOISE = "inputs.vdcNoise"
_TRIFLE = 0.001  # of the rating

Models = Callable[[Structure], Model]


def prepare(scenario: Scenario, models: Models | None = None) -> list[Case]:
    """Read the scenario's data and return its cases. The same inputs give the same pickles.

    ``models`` gives the FMU for a structure. Without it the plant's defaults are the paper's, and
    no name is checked against an FMU.
    """
    chosen = chosen_cases(scenario, Origin(scenario.name))
    datasets = [
        DATASETS[key.rpartition(".")[2]][table.dataset]
        for settings in chosen
        for key, table in settings.with_datasets().items()
        if table.dataset
    ]
    files = locate(datasets, scenario.data_folder)
    cases = []
    for settings in chosen:
        try:
            cases.append(_case(settings, files, models))
        except (InputError, ScenarioError) as error:
            place = f", case {settings.name}" if scenario.cases else ""
            raise type(error)(f"{scenario.name}{place}: {error}") from None
    return cases


def _case(settings: Settings, files: Mapping[Dataset, Path], models: Models | None) -> Case:
    signals = Signals(settings, files)
    zoned = zones.zones_of(settings)
    structure: Structure = {"zones": len(zoned)} if zoned else {}
    model = models(structure) if models else None
    if model:
        # An FMU with zones would ignore the irradiance of a case that has none.
        needed = {"zones": len(zoned)} if "zoneIrradiance[1]" in model.variables else structure
        wiring.check_structure(needed, model)
        wiring.check_parameters(settings.parameters, model)
    design = design_plant(settings, settings.control_period, model)
    array = zones.true_array(settings, design)
    lights = zones.inputs(zoned, array, signals)
    check_plant(design)
    wires = [*wiring.plant_wires(design.nameplate.rated_power), *lights]
    inputs = wiring.other_inputs(list(settings.inputs), wires, signals, model)
    conditions = _conditions(settings, design, signals, lights, inputs)
    moving, noise_period = conditions.moving(), signals.window.record_period
    if any(wire.jolt < inf and wire.column in moving for wire in (*wires, *inputs)):
        noise_period = max(noise_period, usual_record_period(settings.control_period))
    noise = {}
    if _LINK_NOISE in conditions.inputs and "vdcNoise" not in settings.inputs:
        noise[_LINK_NOISE] = wiring.link_noise(settings, design, signals.window.start, noise_period)
        conditions = replace(conditions, inputs={**conditions.inputs, **noise})
    plan = dispatch(settings, design, model)
    record = [*["inService"] * bool(plan and plan.grid_code), *settings.record]
    hottest = conditions.temperature.values.max()
    warnings = [*signals.warnings, *design.warnings, *plant_warnings(design, hottest)]
    return Case(
        name=_canonical(settings.name),
        start=signals.window.start,
        stop=signals.window.stop,
        record_period=signals.window.record_period,
        noise_db=settings.noise_db,
        seed=settings.seed,
        nameplate=design.nameplate,
        fmu_parameters=_canonical(
            design.fmu_parameters | (zones.parameters(array) if zoned else {})
        ),
        initial_voltage=round(max(_first_voltage(conditions), design.nameplate.min_voltage), 3),
        conditions=conditions,
        scoring=_scoring(settings, design, conditions, model),
        controller_settings=_canonical(_controller_settings(settings.controller)),
        sources=tuple(_canonical(signals.sources)),
        warnings=tuple(_canonical(warnings)),
        structure=_canonical(structure),
        wires=(*wires, *inputs),
        recorded=tuple(_canonical(list(wiring.recorded(record, model)))),
        sensing=sensing(settings.sensors, design.nameplate, signals.window.record_period),
        array=_canonical(asdict(array)),
        dispatch=plan,
        droop=droop(design, model),
        moving=_canonical(moving),
        noise=noise,
        noise_period=noise_period,
        solver_step=design.inverter.solver_step,
    )


def _first_voltage(conditions: SampledConditions) -> float:
    rows = next(conditions.blocks(1))
    power, *weather = (float(rows[n][0]) for n in ("reference", "irradiance", "cell_temperature"))
    if conditions.zones:
        return conditions.zoned_array.voltage_for(power, rows)
    return conditions.array.voltage_for(power, *weather)


def _conditions(
    settings: Settings,
    design: Design,
    signals: Signals,
    lights: Mapping[Wire, Curve],
    inputs: Mapping[Wire, Curve],
) -> SampledConditions:
    rating = design.nameplate.rated_power
    irradiance = signals.irradiance()
    temperature, thermal_lag, heating = cell_temperature(settings.temperature, signals, irradiance)
    limit = settings.reference.limit or rating
    reference: Curve | RegulatedReference
    if settings.reference.kind:
        reference = signals.curve("reference", 0.0)
        if reference.values.max() > limit:
            signals.warnings.append(
                f"reference: it reaches {reference.values.max():.0f} W, and was capped at "
                f"{limit:.0f} W (reference.limit)"
            )
    elif reserve := settings.reference.held_back:
        if reserve.power > limit:
            raise ScenarioError(
                f"reference.reserve_power: {reserve.power:.0f} W is more than the plant may give, "
                f"{limit:.0f} W (reference.limit)"
            )
        if 0 < reserve.power < _TRIFLE * rating:
            signals.warnings.append(
                f"reference.reserve_power: {reserve.power:g} W is next to nothing. It is in W, and "
                "reference.reserve takes a share"
            )
        # This is where the true available power would put it. The run works out its own.
        signal = signals.regulation() if settings.regulation.kind else Curve.constant(-1.0)
        reference = RegulatedReference(signal, reserve, 0.0)
    else:
        held_back = settings.regulation.range
        if held_back is None:
            held_back = PAPER_REGULATION_RANGE * design.nameplate.power_scale
        reference = RegulatedReference(
            signals.regulation(), Reserve(held_back), settings.reference.filter_time
        )
    q_ref = signals.curve("grid.reactive_power", 0.0)
    if np.abs(q_ref.values).max() > rating:
        raise ScenarioError(f"grid.reactive_power: it passes the plant's rating of {rating:.0f} VA")
    nominal = design.inverter.nominal_frequency
    frequency = signals.curve("grid.frequency", nominal)
    if np.abs(frequency.values - nominal).min() > 0.1 * nominal:
        signals.warnings.append(
            f"grid.frequency: it is never near the plant's {nominal:g} Hz (plant.nominal_frequency)"
        )
    return SampledConditions(
        start=signals.window.start,
        record_period=signals.window.record_period,
        rows=signals.window.rows,
        irradiance=irradiance,
        temperature=temperature,
        thermal_lag=thermal_lag,
        heating=heating,
        array=design.true_array,
        max_power=design.true_array.power_table(
            float(temperature.values.min()), float(temperature.values.max())
        ),
        zoned_array=zones.true_array(settings, design),
        zones={wire.column: curve for wire, curve in lights.items()},
        reference=reference,
        reference_limit=limit,
        q_ref=q_ref,
        grid_voltage=signals.curve("grid.voltage", 1.0),
        grid_frequency=frequency,
        inputs={wire.column: curve for wire, curve in inputs.items()},
    )


def _scoring(
    settings: Settings, design: Design, conditions: SampledConditions, model: Model | None
) -> Scoring:
    paper, metrics, reference = Scoring(), settings.metrics, conditions.reference
    plant, table = design.nameplate, settings.reference
    low, high = metrics.voltage_bins or (
        round(edge * plant.voltage_scale, 0) for edge in paper.voltage_bins
    )
    margin, regulation_range = metrics.overshoot_margin, 0.0
    if not isinstance(reference, Curve) and (settings.regulation.kind or not table.held_back):
        regulation_range = reference.reserve.size(conditions.reference_limit)
    return Scoring(
        rated_power=plant.rated_power,
        voltage_bins=(low, high),
        overshoot_margin=paper.overshoot_margin * plant.power_scale if margin is None else margin,
        regulation_range=regulation_range or None,
        reserve_limit=conditions.reference_limit if table.held_back else None,
        reliability=metrics.reliability,
        ramp_limit=table.ramp_limit,
        ramp_margin=metrics.ramp_margin or paper.ramp_margin * plant.power_scale,
        at_grid=table.at == "grid",
        resistance=design.inverter.impedance.real / plant.rated_power,
        capability=capability(design, model) if table.held_back else None,
    )


def _controller_settings(tables: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Hand [controller.paper] to each of the paper's methods, beneath its own table."""
    settings = {name: table for name, table in tables.items() if name != "paper"}
    if shared := tables.get("paper"):
        settings |= {name: shared | settings.get(name, {}) for name in PAPER_METHODS}
    return settings


def _canonical(value: Any) -> Any:
    """Return a copy whose pickle depends on neither the keys' order nor the strings' identity."""
    if isinstance(value, Mapping):
        return {sys.intern(key): _canonical(value[key]) for key in sorted(value)}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    return sys.intern(str(value)) if isinstance(value, str) else value
