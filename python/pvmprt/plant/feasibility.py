"""Refuses a plant that cannot work, and warns of one that will work badly."""

import math

from pvmprt.errors import ScenarioError
from pvmprt.plant.design import STRONG_SUN_AND_FROST, Design

# Explicit Euler diverges where step x rate passes 2, and coupled loops do so sooner.
MAX_STEP_TIMES_RATE = 1.2
# A source gives unity power factor at most half its short-circuit power.
MIN_SHORT_CIRCUIT_RATIO = 2.0


def check_plant(design: Design, shaded_modules: float = 0.0) -> None:
    """Raise a ScenarioError with the reason if the plant cannot work, with so many in the shade."""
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
    _check_solver_step(design, shaded_modules)


def _check_solver_step(design: Design, shaded_modules: float) -> None:
    inverter, plant = design.inverter, design.nameplate
    conductance = design.true_array.open_circuit_conductance(*STRONG_SUN_AND_FROST)
    # Bypassed modules leave a string shorter and so stiffer, until it cannot reach the window.
    lit = 1 - shaded_modules / plant.modules_in_series
    conductance /= max(lit, plant.min_voltage / plant.max_voltage)
    rates = {  # 1/s
        ("the dc link is too small for the array", "raise plant.dc_capacitance"): (
            conductance / inverter.dc_capacitance
        ),
        ("the filter is too small for its gain and resistance", "raise plant.filter_inductance"): (
            (inverter.kp_current + inverter.impedance.real) / inverter.inductance_time
        ),
        ("the dc link is too small for its gain", "lower plant.kp_vdc"): (
            inverter.kp_vdc / inverter.capacitance_time
        ),
        ("the voltage filter is too fast", "raise plant.voltage_filter_time"): (
            1 / inverter.voltage_filter_time
        ),
        ("the PLL is too fast", "lower plant.kp_pll"): inverter.kp_pll,
    }
    (cause, remedy), rate = max(rates.items(), key=lambda item: item[1])
    if inverter.solver_step * rate > MAX_STEP_TIMES_RATE:
        raise ScenarioError(
            f"plant: {cause} at a solver_step of {inverter.solver_step:g} s. Its time constant is "
            f"{1 / rate:.2g} s, where explicit Euler would ring or diverge. Set solver_step to "
            f"{1 / rate:.2g} or less, or {remedy}"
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
