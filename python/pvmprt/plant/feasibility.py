"""Refuses a plant that cannot work, and warns of one that will work badly."""

import math

from pvmprt.errors import ScenarioError
from pvmprt.plant.design import Design

# A source gives unity power factor at most half its short-circuit power.
MIN_SHORT_CIRCUIT_RATIO = 2.0


def check_plant(design: Design) -> None:
    """Raise a ScenarioError with the reason if the plant cannot work."""
    nameplate, inverter = design.nameplate, design.inverter
    if nameplate.mpp_voltage < nameplate.min_voltage:
        needed = nameplate.modules_in_series * nameplate.min_voltage / nameplate.mpp_voltage
        raise ScenarioError(
            f"plant: the strings are too short for {inverter.ac_voltage:g} V ac. The inverter "
            f"needs {nameplate.min_voltage:.0f} V dc at rated current, with "
            f"{abs(inverter.impedance):.2f} pu of filter and transformer, but the array's maximum "
            f"power point is at {nameplate.mpp_voltage:.0f} V. Raise plant.modules_in_series to "
            f"{math.ceil(needed)} or more, or lower plant.ac_voltage or plant.filter_inductance"
        )
    if inverter.short_circuit_ratio <= MIN_SHORT_CIRCUIT_RATIO:
        raise ScenarioError(
            f"plant.short_circuit_ratio: a grid of {inverter.short_circuit_ratio:g} cannot take "
            f"the rated power; it must be above {MIN_SHORT_CIRCUIT_RATIO:g}"
        )


def plant_warnings(design: Design, hottest: float) -> list[str]:
    """Return what will limit the plant in a run whose cells reach ``hottest`` (C)."""
    found = []
    mpp_voltage = design.true_array.mpp_voltage(1000.0, hottest)
    if mpp_voltage < design.nameplate.min_voltage:
        found.append(
            f"plant: at {hottest:.0f} C the maximum power point, {mpp_voltage:.0f} V, is below the "
            f"inverter's {design.nameplate.min_voltage:.0f} V, so some power is out of reach"
        )
    # Left of its maximum, the array's power rises with the voltage at the rate of its current.
    # What is not fed forward of that rise works against the proportional gain.
    inverter, array = design.inverter, design.true_array
    current = min(
        array.strings * array.module.photocurrent, inverter.rated_power / inverter.min_voltage
    )
    rise = current * inverter.dc_voltage_base / inverter.rated_power
    if inverter.kp_vdc < (needed := (1 - inverter.feed_forward_share) * rise):
        found.append(
            f"plant.kp_vdc: below {needed:.2g}, with this feed_forward_share, the dc link is "
            "unstable left of the maximum power point in strong sun"
        )
    return found
