"""The curve behind `available`, against PVMismatch and pvlib."""

from dataclasses import replace

import numpy as np
import pytest

from plant.zone_oracle import ARRAYS, IN_SERIES, MODULE, WINDOW, pvmismatch_currents, zoned
from pvmprt.plant.array import Array
from pvmprt.plant.catalogue import find_module
from pvmprt.plant.zoned_array import ZonedArray


@pytest.mark.parametrize("name", ARRAYS)
def test_the_curve_and_its_highest_peak_in_the_window_are_those_of_pvmismatch(name):
    array, moment = zoned(*ARRAYS[name])
    voltages = np.r_[WINDOW[0], np.arange(0, 700, 0.5)]
    expected = voltages * pvmismatch_currents(name, voltages)
    powers = voltages * np.interp(voltages, *array.curve(moment))
    assert np.abs(powers - expected).max() < 0.005 * expected.max()
    assert array.max_power(moment) == pytest.approx(expected[voltages >= WINDOW[0]].max(), rel=5e-4)


@pytest.mark.parametrize(
    "module",
    [
        MODULE,
        replace(MODULE, shunt_resistance=1e12, series_resistance=1e-5),
        replace(MODULE, shunt_resistance=10, series_resistance=1.5),
        replace(MODULE, saturation_current=1e-30, ideality_voltage=0.5),
        "First_Solar__Inc__FS_6430",
    ],
)
def test_strings_that_are_shaded_whole_are_pvlibs_in_less_light(module):
    module = find_module(module) if isinstance(module, str) else module
    light, temperature = np.geomspace(2, 2000, 30), np.linspace(-20, 80, 30)
    moments = {
        "cell_temperature": temperature,
        "zone1_irradiance": light,
        "zone1_shaded_modules": np.full(30, IN_SERIES),
        "zone1_shade": np.full(30, 0.5),
    }
    expected = Array(module, IN_SERIES, 10).power_table(-20, 80)(light / 2, temperature)
    array = ZonedArray(module, IN_SERIES, (10,), (0, 1e5))
    assert array.max_power(moments) == pytest.approx(expected, rel=2e-3)


def test_nothing_is_available_in_the_dark_or_below_the_window():
    for zone in ((153, 0, 0, 0), (153, 0, 3, 0.5), (153, 1000, 16, 1), (153, 1000, 7, 1)):
        array, moment = zoned(25, 0, [zone])
        assert array.max_power(moment) == pytest.approx(0, abs=1e-3)
