"""A case's reference where that depends on the run: reserve, ramp limit, losses and grid code."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from pydantic.alias_generators import to_camel

from pvmprt.case import Dispatch
from pvmprt.orders import Capability, Droop
from pvmprt.plant.array import Array
from pvmprt.plant.design import Design
from pvmprt.plant.grid_code import PRIORITIES, SWITCHES
from pvmprt.plant.zoned_array import Light
from pvmprt.scenario.schema import Settings
from pvmprt.signals.conditions import CELL_TEMPERATURES, IrradianceSensor
from pvmprt.variables import Model

_USUAL = {  # where the FMU does not say
    "currentLimit": 1.0,
    "coreResistance": 200.0,
    "magnetizingReactance": 200.0,
    "gridXOverR": 10.0,
    "gridCode.capability.priority": 0.0,
    "gridCode.voltVar.enabled": 0.0,
    "gridCode.powerFactor.enabled": 0.0,
}


def dispatch(settings: Settings, design: Design, model: Model | None) -> Dispatch | None:
    """Return how to work out the reference, or None if the scenario alone says it."""
    table, plant = settings.reference, design.nameplate
    switches = _in_force(SWITCHES, design, model)
    grid_code = any(switches.values())
    if not (table.held_back or table.ramp_limit or table.at == "grid" or grid_code):
        return None
    rated = Array(plant.module, plant.modules_in_series, plant.strings)
    return Dispatch(
        IrradianceSensor(
            settings.sensors.irradiance_gain,
            rated.power_table(*CELL_TEMPERATURES),
            _sensors_light(settings),
        ),
        table.limit or (plant.rated_power if table.held_back else math.inf),
        table.held_back,
        table.ramp_limit,
        table.at == "grid",
        grid_code,
        bool(switches.get("gridCode.trip.enabled")),
    )


def droop(design: Design, model: Model | None) -> Droop:
    """Return the droop's settings, as the FMU has them."""
    keys = {f"gridCode.droop.{to_camel(each.name)}": each.name for each in fields(Droop)}
    found: dict[str, Any] = {keys[n]: value for n, value in _in_force(keys, design, model).items()}
    return Droop(nominal=design.inverter.nominal_frequency, **found)


def capability(design: Design, model: Model | None) -> Capability:
    """Return the inverter's current limit, and the circuit that decides what power that is."""
    found, inverter = {**_USUAL, **_in_force(_USUAL, design, model)}, design.inverter
    priority, ratio = found["gridCode.capability.priority"], found["gridXOverR"]
    sets_reactive = found["gridCode.voltVar.enabled"] or found["gridCode.powerFactor.enabled"]
    transformer = inverter.transformer_power / inverter.rated_power
    resistance = 1 / inverter.short_circuit_ratio / math.hypot(1, ratio)
    return Capability(
        rating=inverter.rated_power,
        current=found["currentLimit"],
        reactive_first=priority == PRIORITIES["reactive"]
        or (priority == PRIORITIES["automatic"] and bool(sets_reactive)),
        leakage=inverter.leakage_reactance / transformer,
        series_resistance=inverter.impedance.real,
        series_reactance=inverter.impedance.imag,
        core_loss=transformer / found["coreResistance"],
        magnetizing=transformer / found["magnetizingReactance"],
        grid_resistance=resistance,
        grid_reactance=ratio * resistance,
    )


def _in_force(names: Iterable[str], design: Design, model: Model | None) -> Mapping[str, float]:
    """Return those of these parameters that are known, from the scenario or the FMU's defaults."""
    given = design.fmu_parameters
    return model.values(names, given) if model else {n: given[n] for n in names if n in given}


def _sensors_light(settings: Settings) -> str:
    """One sensor cannot read the mean of zones that each have a light of their own."""
    zone = settings.sensors.irradiance_zone
    if not zone and settings.zones and all(each.irradiance.kind for each in settings.zones):
        zone = 1
    return Light.column(zone, "irradiance") if zone else "irradiance"
