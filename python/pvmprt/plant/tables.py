"""The scenario keys that describe the plant."""

from dataclasses import fields
from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag, create_model

from pvmprt.fields import Table, Text
from pvmprt.nameplate import Module
from pvmprt.plant.grid_code import GridCode
from pvmprt.plant.keys import keys_under, kind_of
from pvmprt.shipped import PARAMETERS
from pvmprt.variables import Variable

Factor = Annotated[float, Field(ge=0.01, le=100)]


def _module_table() -> Any:
    """Return the table of a module's five parameters, as in ``Module``."""
    known, optional = keys_under("", PARAMETERS), {"temperature_coefficient": None, "adjust": 0.0}
    keys: dict[str, Any] = {
        each.name: (kind_of(known[each.name]), optional.get(each.name, ...))
        for each in fields(Module)
    }
    return create_model("ModuleTable", __base__=Table, __module__=__name__, **keys)


def _module_form(value: Any) -> str:
    return "<table>" if isinstance(value, dict | ModuleTable) else "<name>"


ModuleTable: Any = _module_table()


class _Plant(Table):
    """The FMU's parameters. One that is not set keeps the FMU's default, or is scaled from it."""

    module: (
        Annotated[
            Annotated[Text, Tag("<name>")] | Annotated[ModuleTable, Tag("<table>")],
            Discriminator(_module_form),
        ]
        | None
    ) = None


def plant_table(parameters: tuple[Variable, ...]) -> Any:
    """Return the table ``plant`` for an FMU with these parameters."""
    keys: dict[str, Any] = {
        key: (kind_of(each) | None, None)
        for key, each in keys_under("", parameters).items()
        if key not in ("module", "solver_step")
    }
    return create_model("Plant", __base__=_Plant, __module__=__name__, **keys)


Plant: Any = plant_table(PARAMETERS)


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
