"""A scenario's keys, their types and their defaults."""

from typing import Annotated, Any

import tomli_w
from pydantic import Discriminator, Field, Tag, field_validator

from pvmprt.errors import ScenarioError
from pvmprt.scenario import python_series
from pvmprt.scenario.fields import (
    Count,
    Names,
    NotNegative,
    Positive,
    Seed,
    Share,
    Table,
    Text,
    Time,
)
from pvmprt.scenario.signal_tables import Grid, Irradiance, Reference, Regulation, Temperature

FORMAT_VERSION = 1
PAPER_METHODS = ("fixed", "adaptive", "mprt")

Adjust = Annotated[float, Field(ge=-100, le=100)]
Factor = Annotated[float, Field(ge=0.01, le=100)]


class ModuleTable(Table):
    """A module's five parameters, as in ``Module``."""

    photocurrent: Positive
    saturation_current: Positive
    series_resistance: NotNegative
    shunt_resistance: Positive
    ideality_voltage: Positive
    temperature_coefficient: float | None = None
    adjust: Adjust = 0.0


def _module_form(value: Any) -> str:
    return "<table>" if isinstance(value, dict | ModuleTable) else "<name>"


NameOrTable = Annotated[
    Annotated[Text, Tag("<name>")] | Annotated[ModuleTable, Tag("<table>")],
    Discriminator(_module_form),
]


class Plant(Table):
    """The FMU's parameters. One that is not set keeps the paper's value, or is scaled from it."""

    module: NameOrTable | None = None
    photocurrent: Positive | None = None
    saturation_current: Positive | None = None
    series_resistance: NotNegative | None = None
    shunt_resistance: Positive | None = None
    ideality_voltage: Positive | None = None
    temperature_coefficient: float | None = None
    adjust: Adjust | None = None
    modules_in_series: Count | None = None
    strings: Count | None = None

    rated_power: Annotated[float, Field(ge=100, le=1e10)] | None = None
    nominal_frequency: Annotated[float, Field(ge=40, le=70)] | None = None
    ac_voltage: Annotated[float, Field(ge=10, le=1e5)] | None = None
    filter_inductance: Positive | None = None
    filter_resistance: NotNegative | None = None
    dc_capacitance: Positive | None = None
    dc_voltage_base: Annotated[float, Field(ge=1, le=1e6)] | None = None

    kp_vdc: Positive | None = None
    ki_vdc: Positive | None = None
    feed_forward_share: Share | None = None
    kp_current: Positive | None = None
    ki_current: Positive | None = None
    kp_pll: Positive | None = None
    ki_pll: Positive | None = None
    ki_reactive: Positive | None = None
    current_limit: Positive | None = None
    modulation_limit: Annotated[float, Field(gt=0, le=1.3)] | None = None
    voltage_filter_time: Positive | None = None

    transformer_power: Positive | None = None
    high_voltage: Positive | None = None
    leakage_reactance: Positive | None = None
    winding_resistance: NotNegative | None = None
    magnetizing_reactance: Positive | None = None
    core_resistance: Positive | None = None
    short_circuit_ratio: Positive | None = None
    grid_x_over_r: Positive | None = None


class Mismatch(Table):
    """Factors on the true array's parameters, which the controller is not told."""

    photocurrent: Factor = 1.0
    saturation_current: Factor = 1.0
    series_resistance: Factor = 1.0
    shunt_resistance: Factor = 1.0
    ideality_voltage: Factor = 1.0
    temperature_coefficient: Factor = 1.0


class Metrics(Table):
    """Thresholds of the metrics. One that is not set scales with the plant."""

    voltage_bins: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None  # V
    overshoot_margin: NotNegative | None = None  # W

    @field_validator("voltage_bins")
    @classmethod
    def _check_bins(cls, edges: list[float]) -> list[float]:
        if edges[0] >= edges[1]:
            raise ValueError("the first edge must be below the second")
        return edges


class Settings(Table):
    """All that a case may set for itself."""

    name: Text = "scenario"
    description: str = ""
    seed: Seed = 0
    start: Time | None = None
    stop: Time | None = None
    noise_db: Annotated[float, Field(ge=0, allow_inf_nan=True)] = 71.0
    control_period: Annotated[float, Field(ge=1e-4, le=3600)] = 0.2  # s
    record_period: Annotated[float, Field(ge=1e-5, le=3600)] | None = None  # s
    solver_step: Annotated[float, Field(ge=1e-7)] | None = None  # s

    plant: Plant = Field(default_factory=Plant)
    mismatch: Mismatch = Field(default_factory=Mismatch)
    irradiance: Irradiance = Field(default_factory=Irradiance)
    temperature: Temperature = Field(default_factory=Temperature)
    regulation: Regulation = Field(default_factory=Regulation)
    reference: Reference = Field(default_factory=Reference)
    grid: Grid = Field(default_factory=Grid)
    metrics: Metrics = Field(default_factory=Metrics)
    controller: dict[str, dict[str, Any]] = Field(default_factory=dict)


class Scenario(Settings):
    """A study: shared settings, the cases that vary them, and the controllers to compare.

    Get one from ``load_scenario``.
    """

    format_version: Annotated[int, Field(ge=1, le=FORMAT_VERSION)] = FORMAT_VERSION
    controllers: Names = Field(default_factory=lambda: list(PAPER_METHODS))
    data_folder: Text | None = None
    case: Names | None = None  # those to run
    cases: list[dict[str, Any]] = Field(default_factory=list)

    def to_toml(self) -> str:
        """Return a file that loads to the same study from any folder."""
        tables = {"format_version": self.format_version, **self.model_dump(exclude_unset=True)}
        try:
            return tomli_w.dumps(_packed(tables))
        except TypeError as error:
            raise ScenarioError(f"{self.name}: a setting has no form in TOML: {error}") from None


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _packed(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_packed(item) for item in value]
    return python_series.pack(value) if python_series.is_series(value) else value
