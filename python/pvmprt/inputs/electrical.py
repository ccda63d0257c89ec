"""What is special to a grid's voltage and frequency: the nominal value, and a dead grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pvmprt.inputs.request import Request, counted, quoted
from pvmprt.inputs.table import Rows
from pvmprt.inputs.units import Unit, units_of

Floats = NDArray[np.float64]

_LARGEST_DEVIATION = 10.0  # Hz
_DEAD = 0.1  # the share of its first voltage under which a grid has no frequency to measure


def against_nominal(unit: Unit | None, values: Floats, name: str, request: Request) -> Unit | None:
    """Return the unit that makes volts a share of the nominal, and a deviation a frequency."""
    nominal, own = request.options.nominal, units_of(request.quantity)[0]
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    usual = float(np.median(sizes)) if len(sizes) else np.nan
    if request.quantity == "frequency":
        if not usual * (unit or own).scale < _LARGEST_DEVIATION or (unit is None and usual > 0.5):
            return unit
        if nominal is None:
            raise request.error(
                f"{quoted(name)} looks like the frequency's deviation from the nominal. Give that "
                f"as {request.option('nominal', 'HZ')}"
            )
        unit = unit or own
        return replace(unit, symbol=f"{unit.symbol} off {nominal:g} Hz", offset=nominal)
    if request.quantity == "voltage" and unit != own and (unit or nominal or usual > 2):
        if nominal is None:
            raise request.error(
                f"{quoted(name)} is not per unit. Give the voltage that counts as 1 pu, measured "
                f"as the column is (phase or line to line), as {request.option('nominal', 'VOLTS')}"
            )
        if unit is None:
            request.warn(f"{quoted(name)} states no unit and was read as V")
        unit = unit or units_of("voltage")[1]
        return replace(unit, symbol=f"{unit.symbol} of {nominal:g} V", scale=unit.scale / nominal)
    if nominal is not None:
        request.warn(f"the option nominal was ignored: {quoted(name)} needs none")
    return unit


def hold_while_dead(
    frequency: Floats, voltages: Sequence[Floats], rows: Rows, request: Request
) -> Floats:
    """A meter goes on writing a frequency after the voltage has gone. Hold the last true one."""
    dead = np.ones(len(frequency), bool)
    for voltage in map(np.abs, voltages):
        first = voltage[np.isfinite(voltage)][:5]
        dead &= voltage < _DEAD * (np.median(first) if len(first) else 0)
    if not (voltages and dead.any()):
        return frequency
    request.warn(
        f"held the last frequency through {counted(dead.sum(), rows.noun)} in which the file's "
        f"voltage is under {_DEAD:.0%} of its first, from {rows.place(dead.argmax())}"
    )
    places = np.arange(len(dead))
    last_true = np.maximum.accumulate(np.where(~dead & np.isfinite(frequency), places, 0))
    return frequency[np.where(dead, last_true, places)]
