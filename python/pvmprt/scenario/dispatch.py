"""A case's reference where that depends on the run: reserve, ramp limit, losses and grid code."""

from collections.abc import Mapping

from pvmprt.case import Dispatch
from pvmprt.nameplate import Nameplate
from pvmprt.plant.array import Array
from pvmprt.plant.grid_code import SWITCHES
from pvmprt.scenario.schema import Settings
from pvmprt.signals.conditions import CELL_TEMPERATURES, IrradianceSensor
from pvmprt.variables import Model


def dispatch(
    settings: Settings, plant: Nameplate, parameters: Mapping[str, float], model: Model | None
) -> Dispatch | None:
    """Return how to work out the reference, or None if the scenario alone says it."""
    table, grid_code = settings.reference, _has_grid_code(parameters, model)
    if not (table.reserve is not None or table.ramp_limit or table.at == "grid" or grid_code):
        return None
    rated = Array(plant.module, plant.modules_in_series, plant.strings)
    return Dispatch(
        IrradianceSensor(settings.sensors.irradiance_gain, rated.power_table(*CELL_TEMPERATURES)),
        table.limit or plant.rated_power,
        table.reserve,
        table.ramp_limit,
        table.at == "grid",
        grid_code,
    )


def _has_grid_code(parameters: Mapping[str, float], model: Model | None) -> bool:
    """Tell whether any function is on, be it by the scenario or by the FMU's own defaults."""
    values = model.values(SWITCHES, parameters) if model else parameters
    return any(values.get(name) for name in SWITCHES)
