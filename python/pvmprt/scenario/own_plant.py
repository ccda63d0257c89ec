"""A scenario for a user's own plant, whose FMU says what the tables plant and grid_code hold."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from math import isfinite
from typing import Any

from pydantic import Field, create_model

from pvmprt.plant.grid_code import grid_code_table
from pvmprt.plant.tables import plant_table
from pvmprt.scenario.schema import Scenario, Settings
from pvmprt.shipped import PARAMETERS
from pvmprt.variables import Variable


def scenario_kind(variables: Iterable[Variable]) -> type[Scenario]:
    """Return the class of scenario for an FMU. What that leaves out stays the shipped plant's."""
    known = {each.name: each for each in PARAMETERS}
    for each in variables:
        if each.causality == "parameter" and each.start is not None:
            usual = known.get(each.name, each)
            low = each.low if isfinite(each.low) else usual.low
            high = each.high if isfinite(each.high) else usual.high
            known[each.name] = replace(each, low=low, high=high)
    return _kind(tuple(known.values()))


@cache
def _kind(parameters: tuple[Variable, ...]) -> type[Scenario]:
    tables = {"plant": plant_table(parameters), "grid_code": grid_code_table(parameters)}
    keys: dict[str, Any] = {name: (t, Field(default_factory=t)) for name, t in tables.items()}

    class OwnScenario(Scenario):
        of_case = create_model("Settings", __base__=Settings, **keys)

        def __reduce__(self) -> tuple[Any, ...]:
            return _unpickle, (parameters, self.model_dump(exclude_unset=True))

    return create_model("Scenario", __base__=OwnScenario, **keys)


def _unpickle(parameters: tuple[Variable, ...], tables: dict[str, Any]) -> Scenario:
    return _kind(parameters).model_validate(tables)
