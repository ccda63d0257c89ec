"""The array's curves, from pvlib, which is imported only when one is asked for."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from pvmprt.case import Floats
from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Module
from pvmprt.plant.power_table import TABLE_IRRADIANCES, TABLE_TEMPERATURE_STEP, PowerTable


@dataclass(frozen=True)
class Array:
    """Identical modules. Irradiances are in W/m2, and temperatures are the cells', in C."""

    module: Module
    modules_in_series: int
    strings: int

    def mpp_voltage(self, irradiance: float, temperature: float) -> float:
        """Return the voltage (V) of the maximum power point."""
        return self.modules_in_series * _mpp_voltage(self.module, irradiance, temperature)

    def open_circuit_voltage(self, irradiance: float, temperature: float) -> float:
        """Return the voltage (V) at no current."""
        from pvlib.pvsystem import v_from_i

        diode = _diode(self.module, irradiance, temperature)
        return self.modules_in_series * float(v_from_i(0.0, *diode))

    def voltage_for(self, power: float, irradiance: float, temperature: float) -> float:
        """Return the voltage (V) right of the maximum that gives this power (W), or the most."""
        if irradiance < TABLE_IRRADIANCES[0]:
            return 0.0
        weather = irradiance, temperature
        voltages = np.linspace(self.open_circuit_voltage(*weather), self.mpp_voltage(*weather), 500)
        return float(np.interp(power, voltages * self.current(voltages, *weather), voltages))

    def second_diode(self, share: float) -> float:
        """Return the saturation current (A) of a diode of twice the ideality.

        It takes this share of the photocurrent at the maximum power point, at 1000 W/m2 and 25 C.
        """
        module, point = self.module, _max_power_point(self.module, 1000.0, 25.0)
        junction = float(point["v_mp"] + module.series_resistance * point["i_mp"])
        return share * module.photocurrent / math.expm1(junction / (2 * module.ideality_voltage))

    def power_table(self, coldest: float, hottest: float) -> PowerTable:
        """Return the maximum power for all irradiances and this range of temperature."""
        rows = math.ceil((hottest - coldest) / TABLE_TEMPERATURE_STEP) + 1
        modules = self.modules_in_series * self.strings
        return PowerTable(coldest, modules * _yields(self.module, coldest, rows))

    def current(self, voltages: Floats, irradiance: Any, temperature: Any) -> Floats:
        """Return the currents (A) at these voltages (V), in one weather or in one for each."""
        from pvlib.pvsystem import i_from_v

        diode = _diode(self.module, irradiance, temperature)
        return self.strings * i_from_v(voltages / self.modules_in_series, *diode)


@lru_cache(maxsize=256)
def _mpp_voltage(module: Module, irradiance: float, temperature: float) -> float:
    return float(_max_power_point(module, irradiance, temperature)["v_mp"])


@lru_cache(maxsize=32)
def _yields(module: Module, coldest: float, rows: int) -> Floats:
    temperatures = coldest + TABLE_TEMPERATURE_STEP * np.arange(rows)
    irradiance, temperature = np.meshgrid(TABLE_IRRADIANCES, temperatures)
    power = _max_power_point(module, irradiance.ravel(), temperature.ravel())["p_mp"]
    return power.reshape(irradiance.shape) / irradiance


def _max_power_point(module: Module, irradiance: Any, temperature: Any) -> dict[str, Any]:
    from pvlib.pvsystem import max_power_point

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            point = max_power_point(*_diode(module, irradiance, temperature), method="newton")
        if np.all(point["p_mp"] > 0):
            return point
    except (RuntimeError, RuntimeWarning, ArithmeticError):
        pass
    raise ScenarioError(f"plant.module: no maximum power point was found for {module}")


def _diode(module: Module, irradiance: Any, temperature: Any) -> tuple[Any, ...]:
    from pvlib.pvsystem import calcparams_cec

    return calcparams_cec(
        irradiance,
        temperature,
        alpha_sc=module.temperature_coefficient,
        a_ref=module.ideality_voltage,
        I_L_ref=module.photocurrent,
        I_o_ref=module.saturation_current,
        R_sh_ref=module.shunt_resistance,
        R_s=module.series_resistance,
        Adjust=module.adjust,
    )
