"""The scenario keys that describe the plant."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

from pvmprt.fields import Table, Text, Whole
from pvmprt.plant.grid_code import GridCode

Factor = Annotated[float, Field(ge=0.01, le=100)]


class ModuleTable(Table):
    """A module's five parameters, as in ``Module``."""

    photocurrent: float = Field(ge=0.001, le=1000)
    saturation_current: float = Field(ge=1e-30, le=0.01)
    series_resistance: float = Field(ge=1e-5, le=1000)
    shunt_resistance: float = Field(ge=0.1, le=1e12)
    ideality_voltage: float = Field(ge=0.01, le=100)
    temperature_coefficient: float | None = Field(default=None, ge=-1, le=1)
    adjust: float = Field(default=0.0, ge=-1000, le=1000)


def _module_form(value: Any) -> str:
    return "<table>" if isinstance(value, dict | ModuleTable) else "<name>"


NameOrTable = Annotated[
    Annotated[Text, Tag("<name>")] | Annotated[ModuleTable, Tag("<table>")],
    Discriminator(_module_form),
]


class Plant(Table):
    """The FMU's parameters. One that is not set keeps the FMU's default, or is scaled from it."""

    module: NameOrTable | None = None
    photocurrent: float | None = Field(default=None, ge=0.001, le=1000)
    saturation_current: float | None = Field(default=None, ge=1e-30, le=0.01)
    series_resistance: float | None = Field(default=None, ge=1e-5, le=1000)
    shunt_resistance: float | None = Field(default=None, ge=0.1, le=1e12)
    ideality_voltage: float | None = Field(default=None, ge=0.01, le=100)
    temperature_coefficient: float | None = Field(default=None, ge=-1, le=1)
    adjust: float | None = Field(default=None, ge=-1000, le=1000)
    modules_in_series: Whole | None = Field(default=None, ge=1, le=1000)
    strings: Whole | None = Field(default=None, ge=1, le=10_000_000)

    rated_power: float | None = Field(default=None, ge=100, le=1e10)
    nominal_frequency: float | None = Field(default=None, ge=40, le=70)
    ac_voltage: float | None = Field(default=None, ge=10, le=1e5)
    filter_inductance: float | None = Field(default=None, ge=1e-9, le=10)
    filter_resistance: float | None = Field(default=None, ge=0, le=1000)
    dc_capacitance: float | None = Field(default=None, ge=1e-7, le=1e4)
    dc_voltage_base: float | None = Field(default=None, ge=10, le=1e5)

    kp_vdc: float | None = Field(default=None, ge=0.001, le=1000)
    ki_vdc: float | None = Field(default=None, ge=0.001, le=1e6)
    feed_forward_share: float | None = Field(default=None, ge=0, le=1)
    kp_current: float | None = Field(default=None, ge=0.001, le=1000)
    ki_current: float | None = Field(default=None, ge=0.001, le=1e6)
    kp_pll: float | None = Field(default=None, ge=0.001, le=1e5)
    ki_pll: float | None = Field(default=None, ge=0.001, le=1e8)
    ki_reactive: float | None = Field(default=None, ge=0.001, le=1e5)
    current_limit: float | None = Field(default=None, ge=0.01, le=3)
    modulation_limit: float | None = Field(default=None, ge=0.5, le=1.3)
    voltage_filter_time: float | None = Field(default=None, ge=1e-6, le=0.1)

    transformer_power: float | None = Field(default=None, ge=100, le=1e10)
    high_voltage: float | None = Field(default=None, ge=10, le=2e6)
    leakage_reactance: float | None = Field(default=None, ge=0, le=1)
    winding_resistance: float | None = Field(default=None, ge=0, le=1)
    magnetizing_reactance: float | None = Field(default=None, ge=1, le=1e12)
    core_resistance: float | None = Field(default=None, ge=1, le=1e12)
    short_circuit_ratio: float | None = Field(default=None, ge=1, le=1e12)
    grid_x_over_r: float | None = Field(default=None, ge=0, le=1e6)


class Mismatch(Table):
    """Factors on the true array's parameters, which the controller is not told."""

    photocurrent: Factor = 1.0
    saturation_current: Factor = 1.0
    series_resistance: Factor = 1.0
    shunt_resistance: Factor = 1.0
    ideality_voltage: Factor = 1.0
    temperature_coefficient: Factor = 1.0
    # Not a factor: the share of the photocurrent that it takes at the rated maximum power point.
    second_diode: Annotated[float, Field(ge=0, le=0.5)] = 0.0


def _as_number(value: Any) -> Any:
    return float(value) if isinstance(value, bool) else value


class PlantSettings(Table):
    """All that a case says of its plant."""

    solver_step: Annotated[float, Field(ge=1e-7, le=2e-4)] | None = None  # s
    plant: Plant = Field(default_factory=Plant)
    mismatch: Mismatch = Field(default_factory=Mismatch)
    grid_code: GridCode = Field(default_factory=GridCode)
    parameters: dict[str, Annotated[float, BeforeValidator(_as_number)]] = Field(
        default_factory=dict  # by the FMU's names
    )
