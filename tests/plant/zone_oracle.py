"""Shaded arrays for the tests, and their curves as PVMismatch works them out, cell by cell."""

import numpy as np
import pytest
from pvlib.pvsystem import calcparams_cec

from pvmprt.nameplate import Module
from pvmprt.plant.zoned_array import Light, ZonedArray

MODULE, IN_SERIES, CELLS, WINDOW = Module(), 16, 60, (381.3, 700.0)
# Temperature, second diode, and each zone's strings, light, shaded modules and shade.
ARRAYS = {
    "one module of each string": (25, 0, [(153, 1000, 1, 0.75)]),
    "a third of the strings": (45, 0, [(102, 800, 0, 0), (51, 800, 3, 0.75)]),
    "a dark zone fed by a bright one": (10, 0, [(102, 1000, 0, 0), (51, 20, 0, 0)]),
    "strings in deep shade fed by lit ones": (60, 0, [(115, 1400, 0, 0), (38, 1400, 16, 0.99)]),
    "aged, with four steps": (
        60,
        2e-5,
        [(17, 1000, 1, 0.2), (34, 900, 2, 0.5), (51, 600, 5, 0.9), (51, 300, 16, 0.4)],
    ),
}


def zoned(temperature, second_diode, zones):
    """Return the array, and its one moment."""
    strings, *light = np.array(zones, float).T
    moment = dict(zip(Light.columns(len(zones)), np.reshape(light, (-1, 1)), strict=True))
    array = ZonedArray(MODULE, IN_SERIES, tuple(strings), WINDOW, second_diode)
    return array, moment | {"cell_temperature": np.array([temperature], float)}


def pvmismatch_currents(name, voltages):
    """Its cells take the CEC's parameters for their light from pvlib, and keep their breakdown."""
    pytest.importorskip("pvmismatch")
    from pvmismatch import pvcell, pvconstants, pvmodule, pvstring

    temperature, second_diode, zones = ARRAYS[name]
    constants, layout = pvconstants.PVconstants(2001), pvmodule.standard_cellpos_pat(10, [2, 2, 2])

    def module(irradiance):
        light, first, series, shunt, ideality = calcparams_cec(
            irradiance,
            temperature,
            MODULE.temperature_coefficient,
            MODULE.ideality_voltage,
            MODULE.photocurrent,
            MODULE.saturation_current,
            MODULE.shunt_resistance,
            MODULE.series_resistance,
            MODULE.adjust,
        )
        # Its ideality factor is 1, so its own temperature is set to give the same product.
        kelvin = ideality / CELLS * constants.q / constants.k
        growth = (kelvin / constants.T0) ** 3
        cell = pvcell.PVcell(
            Rs=series / CELLS,
            Rsh=shunt / CELLS,
            Isat1_T0=first / growth,
            Isat2_T0=second_diode * np.sqrt(first / MODULE.saturation_current) / growth,
            Isc0_T0=20,  # its curve ends at the open-circuit voltage for this current
            Ee=light / (1 + series / shunt) / 20,
            Eg=0,
            alpha_Isc=0,
            Tcell=kelvin,
            pvconst=constants,
        )
        return pvmodule.PVmodule(layout, [cell] * CELLS, constants)

    total = 0
    for strings, irradiance, shaded, shade in zones:
        modules = [module(irradiance * (1 - shade))] * shaded
        modules += [module(irradiance)] * (IN_SERIES - shaded)
        string = pvstring.PVstring(IN_SERIES, modules, constants)
        total += strings * np.interp(voltages, string.Vstring, string.Istring)
    return total.clip(0)
