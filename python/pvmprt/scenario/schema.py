"""A scenario's keys, their types and their defaults."""

from typing import Annotated, Any, ClassVar

import tomli_w
from pydantic import BeforeValidator, Field, field_validator

from pvmprt.errors import ScenarioError
from pvmprt.fields import Names, NotNegative, Positive, Table, Text, listed
from pvmprt.plant.tables import PlantSettings
from pvmprt.scenario.sensors import Sensors
from pvmprt.signals import python_series
from pvmprt.signals.tables import SignalSettings

FORMAT_VERSION = 1
PAPER_METHODS = ("fixed", "adaptive", "mprt")


class Metrics(Table):
    """Thresholds of the metrics. One that is not set scales with the plant."""

    voltage_bins: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = None  # V
    overshoot_margin: NotNegative | None = None  # W
    ramp_margin: Positive | None = None  # W
    reliability: Annotated[float, Field(gt=0, le=1)] = 0.95  # of a firm reserve

    @field_validator("voltage_bins")
    @classmethod
    def _check_bins(cls, edges: list[float]) -> list[float]:
        if edges[0] >= edges[1]:
            raise ValueError("the first edge must be below the second")
        return edges


class _Named(Table):
    name: Text = "scenario"
    description: str = ""


class Settings(PlantSettings, SignalSettings, _Named):
    """All that a case may set for itself."""

    noise_db: Annotated[float, Field(ge=0, allow_inf_nan=True)] = 71.0
    sensors: Sensors = Field(default_factory=Sensors)
    record: Annotated[list[Text], BeforeValidator(listed)] = Field(default_factory=list)
    metrics: Metrics = Field(default_factory=Metrics)
    controller: dict[str, dict[str, Any]] = Field(default_factory=dict)


class Scenario(Settings):
    """A study: shared settings, the cases that vary them, and the controllers to compare.

    Get one from ``load_scenario``.
    """

    of_case: ClassVar[type[Settings]] = Settings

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
