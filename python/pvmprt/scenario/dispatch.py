"""A case's reference where that depends on the run: reserve, ramp limit, losses and grid code."""

import math
from collections.abc import Collection, Mapping
from dataclasses import fields
from fnmatch import fnmatchcase
from typing import Any

from pvmprt.case import Dispatch
from pvmprt.orders import Capability, Droop
from pvmprt.plant.array import Array
from pvmprt.plant.design import Design
from pvmprt.plant.grid_code import PRIORITIES
from pvmprt.plant.keys import name_of
from pvmprt.plant.zoned_array import Light
from pvmprt.scenario.schema import Settings
from pvmprt.shipped import DEFAULTS
from pvmprt.signals.conditions import CELL_TEMPERATURES, IrradianceSensor
from pvmprt.variables import Model

# Any other function may ask for another power than the reference.
_UNDISPATCHED = ("gridCode.enterService.enabled", "gridCode.voltageSupport.enabled")
_SWITCHES = [n for n in DEFAULTS if fnmatchcase(n, "gridCode.*.enabled") and n not in _UNDISPATCHED]


def dispatch(settings: Settings, design: Design, model: Model | None) -> Dispatch | None:
    """Return how to work out the reference, or None if the scenario alone says it."""
    table, plant = settings.reference, design.nameplate
    switches = _in_force(_SWITCHES, design, model)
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
        bool(switches["gridCode.trip.enabled"]),
    )


def droop(design: Design, model: Model | None) -> Droop:
    """Return the droop's settings, as the FMU has them."""
    keys = {f"gridCode.droop.{name_of(each.name)}": each.name for each in fields(Droop)}
    found: dict[str, Any] = {keys[n]: value for n, value in _in_force(keys, design, model).items()}
    return Droop(nominal=design.inverter.nominal_frequency, **found)


def capability(design: Design, model: Model | None) -> Capability:
    """Return the inverter's current limit, and the circuit that decides what power that is."""
    found, inverter = _in_force(DEFAULTS, design, model), design.inverter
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


def _in_force(names: Collection[str], design: Design, model: Model | None) -> Mapping[str, float]:
    """Return these parameters: as set, or as the FMU has them, or else as the shipped plant has."""
    given = design.fmu_parameters
    found = DEFAULTS | (model.values(names, given) if model else given)
    return {name: found[name] for name in names if name in found}


def _sensors_light(settings: Settings) -> str:
    """One sensor cannot read the mean of zones that each have a light of their own."""
    zone = settings.sensors.irradiance_zone
    if not zone and settings.zones and all(each.irradiance.kind for each in settings.zones):
        zone = 1
    return Light.column(zone, "irradiance") if zone else "irradiance"
