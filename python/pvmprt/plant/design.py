"""A scenario's plant: what the user set, with the rest scaled from the FMU's defaults."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Module, Nameplate
from pvmprt.plant.array import Array
from pvmprt.plant.catalogue import find_module
from pvmprt.plant.keys import name_of
from pvmprt.plant.tables import ModuleTable, Plant, PlantSettings
from pvmprt.shipped import DEFAULTS
from pvmprt.variables import Model

STRONG_SUN_AND_FROST = (1400.0, -20.0)  # W/m2 and C, where the array's voltage is highest
_PAPERS_HIGHEST = 691.031955  # V, the open-circuit voltage of the paper's array there


@dataclass(frozen=True)
class Inverter:
    """The FMU's parameters that scaling and checks need."""

    rated_power: float  # VA
    nominal_frequency: float  # Hz
    ac_voltage: float  # V, line to line, rms
    filter_inductance: float  # H
    filter_resistance: float  # ohm
    dc_capacitance: float  # F
    dc_voltage_base: float  # V
    kp_vdc: float
    ki_vdc: float
    feed_forward_share: float
    kp_current: float
    ki_current: float
    modulation_limit: float
    transformer_power: float  # VA
    leakage_reactance: float  # pu of the transformer
    winding_resistance: float  # pu of the transformer
    short_circuit_ratio: float
    solver_step: float  # s

    @property
    def base_impedance(self) -> float:
        """In ohm."""
        return self.ac_voltage**2 / self.rated_power

    @property
    def impedance(self) -> complex:
        """Of the filter and the transformer in series, per unit."""
        reactance = math.tau * self.nominal_frequency * self.filter_inductance
        transformer = complex(self.winding_resistance, self.leakage_reactance)
        return (
            complex(self.filter_resistance, reactance) / self.base_impedance
            + transformer * self.rated_power / self.transformer_power
        )

    @property
    def inductance_time(self) -> float:
        """In s. The current loop's bandwidth is kp_current over this."""
        return self.impedance.imag / (math.tau * self.nominal_frequency)

    @property
    def capacitance_time(self) -> float:
        """In s. The dc loop's bandwidth is kp_vdc over this."""
        return self.dc_capacitance * self.dc_voltage_base**2 / self.rated_power

    @property
    def min_voltage(self) -> float:
        """The dc voltage (V) that modulation needs at rated current, by equations (1) and (2)."""
        peak_phase_voltage = self.ac_voltage * math.sqrt(2 / 3)
        return 2 / self.modulation_limit * peak_phase_voltage * abs(1 + self.impedance)


@dataclass(frozen=True)
class Design:
    """A plant, worked out."""

    nameplate: Nameplate
    true_array: Array
    inverter: Inverter
    fmu_parameters: dict[str, float]
    warnings: list[str]
    second_diode: float  # A, its saturation current, which true_array leaves out


_NEEDED = (*asdict(Module()), "modules_in_series", "strings", *(f.name for f in fields(Inverter)))
# The solver's step is the compiler's parameter, and not the model's.
_SHIPPED = {key: ({"solverStep": 1e-4} | DEFAULTS)[name_of(key)] for key in _NEEDED}


def design_plant(
    settings: PlantSettings, control_period: float, model: Model | None = None
) -> Design:
    """Work out the plant. The FMU is told only what was set, or what scaling changed."""
    given = settings.plant.model_dump(exclude_none=True, exclude={"module"})
    if settings.solver_step is not None:
        given["solver_step"] = settings.solver_step
    for key in [*given, *(asdict(Module()) if settings.plant.module else ())]:
        if name_of(key) in settings.parameters:
            raise ScenarioError(f"parameters.{name_of(key)}: the table plant sets it too")
    coded = settings.grid_code.fmu_parameters(settings.parameters)
    grid_code = {name: float(value) for name, value in coded.items()}
    for name in grid_code:
        if name in settings.parameters:
            raise ScenarioError(f"parameters.{name}: the table grid_code sets it too")
        if model and name not in model.variables:
            raise ScenarioError(f"grid_code: {model.path} has no parameter {name}. Build it again")
    base, warnings = _defaults(settings.parameters, model)
    base_array = _array(base)
    module = _module(settings.plant, base_array.module)
    array = _array(base | asdict(module) | given)
    base_mpp_voltage, mpp_voltage = (
        round(each.mpp_voltage(1000.0, 25.0), 1) for each in (base_array, array)
    )
    kept = {key: value for key, value in base.items() if name_of(key) in settings.parameters}
    inverter = _scale(_part(Inverter, base), given, kept, mpp_voltage / base_mpp_voltage)

    factors = settings.mismatch.model_dump(exclude_defaults=True, exclude={"second_diode"})
    mismatched = {key: factor * getattr(module, key) for key, factor in factors.items()}
    scaled = {
        key: value for key, value in asdict(inverter).items() if not math.isclose(value, base[key])
    }
    parameters = (asdict(module) if settings.plant.module else {}) | scaled | given | mismatched

    highest = array.open_circuit_voltage(*STRONG_SUN_AND_FROST)
    nameplate = Nameplate(
        module=module,
        modules_in_series=array.modules_in_series,
        strings=array.strings,
        rated_power=inverter.rated_power,
        mpp_voltage=mpp_voltage,
        min_voltage=math.floor(10 * inverter.min_voltage) / 10,
        max_voltage=round(Nameplate.max_voltage * highest / _PAPERS_HIGHEST, 1),
        control_period=control_period,
    )
    return Design(
        nameplate,
        replace(array, module=replace(module, **mismatched)),
        inverter,
        settings.parameters
        | grid_code
        | {name_of(key): float(value) for key, value in parameters.items()},
        warnings,
        array.second_diode(settings.mismatch.second_diode),
    )


def _defaults(
    parameters: Mapping[str, float], model: Model | None
) -> tuple[dict[str, float], list[str]]:
    """Return the plant that is scaled from: the FMU's own, once ``parameters`` are set."""
    names = {name_of(key): key for key in _SHIPPED}
    own = model.values(names, parameters) if model else parameters
    warnings = []
    # Only the embedded compiler makes the solver's step a parameter.
    if model and (unknown := [name for name in names if name not in {*own, "solverStep"}]):
        warnings.append(
            f"{model.path} has no {', '.join(unknown)}, so the nameplate and the available power "
            "assume the paper's"
        )
    return _SHIPPED | {key: own[name] for name, key in names.items() if name in own}, warnings


def _part(kind: Any, values: Mapping[str, float]) -> Any:
    return kind(**{field.name: values[field.name] for field in fields(kind)})


def _array(values: Mapping[str, float]) -> Array:
    counts: list[Any] = [values["modules_in_series"], values["strings"]]
    return Array(_part(Module, values), *(int(n) if n == int(n) else n for n in counts))


def _module(plant: Plant, module: Module) -> Module:
    if isinstance(plant.module, str):
        module = find_module(plant.module)
    elif isinstance(plant.module, ModuleTable):
        per_ampere = Module.temperature_coefficient / Module.photocurrent
        typical = {"temperature_coefficient": per_ampere * plant.module.photocurrent}
        module = Module(**typical | plant.module.model_dump(exclude_none=True))
    keys = {field.name for field in fields(Module)}
    return replace(module, **plant.model_dump(include=keys, exclude_none=True))


def _scale(
    base: Inverter, given: Mapping[str, float], kept: Mapping[str, float], voltage: float
) -> Inverter:
    """Return the inverter with the given values, the same in per unit and in its bandwidths.

    ``kept`` is not scaled, and ``voltage`` is the factor on the array's voltage.
    """
    fixed = {key: value for key, value in {**kept, **given}.items() if key in asdict(base)}
    rated = replace(base, **fixed)
    power = rated.rated_power / base.rated_power
    impedance = rated.base_impedance / base.base_impedance
    frequency = rated.nominal_frequency / base.nominal_frequency
    hardware = {
        "filter_inductance": base.filter_inductance * impedance / frequency,
        "filter_resistance": base.filter_resistance * impedance,
        "dc_capacitance": base.dc_capacitance * power / voltage**2,
        "dc_voltage_base": round(base.dc_voltage_base * voltage, 6),
        "transformer_power": round(base.transformer_power * power, 6),
    }
    built = replace(base, **hardware | fixed)
    gains: dict[str, float] = {}
    if given.keys() & {"filter_inductance", "nominal_frequency"}:
        ratio = built.inductance_time / base.inductance_time
        gains |= {"kp_current": base.kp_current * ratio, "ki_current": base.ki_current * ratio}
    if "dc_capacitance" in given:
        # Lower gains would not hold the voltage left of the maximum power point.
        ratio = max(built.capacitance_time / base.capacitance_time, 1.0)
        gains |= {"kp_vdc": base.kp_vdc * ratio, "ki_vdc": base.ki_vdc * ratio}
    return replace(built, **gains | fixed)
