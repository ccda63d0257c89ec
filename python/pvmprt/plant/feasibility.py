"""Refuses a plant that cannot work, and warns of one that will work badly."""

import math
from collections.abc import Iterator

from pvmprt.errors import ScenarioError
from pvmprt.plant.design import Design
from pvmprt.plant.keys import name_of
from pvmprt.shipped import DEFAULTS

_WEAK = 3.0  # the short-circuit ratio below which the controls are not known to be stable
_PERIODS = 10  # of control, in the shortest response time that a controller can be counted on for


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
    return [*found, *_weak_grid(design), *_hasty_functions(design)]


def _weak_grid(design: Design) -> Iterator[str]:
    ratio = design.inverter.short_circuit_ratio
    if ratio >= _WEAK:
        return
    text = (
        f"plant.short_circuit_ratio: on a grid of {ratio:g}, below {_WEAK:g}, the plant may be "
        "unstable. Look at vac and pac before you trust a score"
    )
    # The nose of the curve of voltage against power, for a source behind an impedance.
    cosine = 1 / math.hypot(1, (DEFAULTS | design.fmu_parameters)["gridXOverR"])
    if ratio < 2 * (1 - cosine):
        text += (
            f". With no reactive power, there is no steady state above "
            f"{ratio / (2 * (1 - cosine)):.0%} of the rating: asked for more, the plant pulls the "
            "voltage down until its current limit binds, or loses synchronism"
        )
    yield text


def _hasty_functions(design: Design) -> Iterator[str]:
    """Real power follows the grid code only through the controller, a period or more later."""
    settings, period = DEFAULTS | design.fmu_parameters, design.nameplate.control_period
    for function in ("grid_code.droop", "grid_code.volt_watt"):
        time = settings[name_of(f"{function}.response_time")]
        if settings[name_of(f"{function}.enabled")] and time < _PERIODS * period - 1e-9:
            yield (
                f"{function}.response_time: {time:g} s is less than {_PERIODS} control periods of "
                f"{period:g} s, so the controller may not meet it. Shorten control_period, and "
                "test it with pvmprt check"
            )
