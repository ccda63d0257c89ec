"""The controller's own picture of the array: the five-parameter curve of the data sheet.

    I = I_L - I_d - G_sh V_d,    I_d = I_0 exp(V_d / a),    V_d = V + R_s I

The photocurrent I_L stands for the irradiance, and G_sh is proportional to it.
"""

from math import exp, log, sqrt

from pvmprt.nameplate import Nameplate

COLDEST, HOTTEST = -50.0, 100.0  # C
_STANDARD_TEMPERATURE = 298.15  # K
# Silicon's band gap over Boltzmann's constant (K), carried linearly to 0 K as in the CEC model.
_BAND_GAP = 1.121 * (1.0 + 0.0002677 * _STANDARD_TEMPERATURE) / 8.617333e-5
_MAX_EXPONENT = 30.0  # keeps a voltage far beyond open circuit from overflowing
_ITERATIONS = range(20)  # at most; one or two is usual


class Curve:
    """The array's current against its voltage, at one temperature and series resistance."""

    def __init__(self, plant: Nameplate, temperature: float) -> None:
        """Scale the module to the array, at a cell temperature in C."""
        module, series, strings = plant.module, plant.modules_in_series, plant.strings
        self.standard_photocurrent = module.photocurrent * strings  # A
        self._standard_log_saturation = log(module.saturation_current * strings)
        self._ideality_per_kelvin = module.ideality_voltage * series / _STANDARD_TEMPERATURE
        self._shunt = 1.0 / (module.shunt_resistance * series * module.photocurrent)  # G_sh / I_L
        self._mpp_share = 0.05  # I_d / I_L at the maximum power point, as last found
        self.resistance = module.series_resistance * series / strings  # R_s, ohm
        self.set_temperature(temperature)

    def set_temperature(self, temperature: float) -> None:
        """Move the curve to a cell temperature in C, or as near as its range allows."""
        if not COLDEST < temperature < HOTTEST:
            temperature = min(max(temperature, COLDEST), HOTTEST)
        kelvin = temperature + 273.15
        self.temperature = temperature
        self.ideality = self._ideality_per_kelvin * kelvin  # a, V
        self._log_saturation = (
            self._standard_log_saturation
            + 3.0 * log(kelvin / _STANDARD_TEMPERATURE)
            + _BAND_GAP * (1.0 / _STANDARD_TEMPERATURE - 1.0 / kelvin)
        )

    def through(self, voltage: float, current: float) -> tuple[float, float]:
        """Return I_L and I_d (A) of the curve that goes through a point."""
        junction = voltage + self.resistance * current
        exponent = junction / self.ideality + self._log_saturation
        diode = exp(exponent if exponent < _MAX_EXPONENT else _MAX_EXPONENT)
        unshunted = 1.0 - self._shunt * junction
        return (current + diode) / (unshunted if unshunted > 0.1 else 0.1), diode

    def warming(self, voltage: float) -> float:
        """Return d ln(I_d) / dT (1/K) at a junction voltage."""
        kelvin = self.temperature + 273.15
        return (3.0 + _BAND_GAP / kelvin - voltage / self.ideality) / kelvin

    def conductance(self, photocurrent: float, diode: float) -> float:
        """Return -dI/dV_d (S)."""
        return diode / self.ideality + self._shunt * photocurrent

    def operating_point(self, photocurrent: float, power: float) -> tuple[float, float, float]:
        """Return V and I_d where the curve gives a power (W) or its most, and that most.

        Of the two points with that power, this is the one right of the maximum.
        """
        ideality, resistance = self.ideality, self.resistance
        shunt, log_saturation = self._shunt * photocurrent, self._log_saturation

        # dP/dV = 0 as a fixed point in I_d. It contracts tenfold, and starts from the last one.
        for _ in _ITERATIONS:
            diode = self._mpp_share * photocurrent
            junction = ideality * (log(diode) - log_saturation)
            current = photocurrent - diode - shunt * junction
            voltage = junction - resistance * current
            knee = voltage - resistance * current
            share = ideality * (current / (knee if knee > ideality else ideality) - shunt)
            share /= photocurrent
            if not 1e-3 < share < 0.5:  # only in the dark
                share = min(max(share, 1e-3), 0.5)
            change, self._mpp_share = share / self._mpp_share - 1.0, share
            if -0.01 < change < 0.01:
                break
        available = voltage * current
        if available <= 0.0:
            return 0.0, diode, 0.0
        if power >= available:
            return voltage, diode, available

        # Newton's method on P(I_d), which is concave, from the root of an ideal diode's curve.
        depth = (available - power) / (voltage * diode)
        diode *= 1.0 + depth + log(1.0 + depth + sqrt(2.0 * depth))
        for _ in _ITERATIONS:
            junction = ideality * (log(diode) - log_saturation)
            current = photocurrent - diode - shunt * junction
            voltage = junction - resistance * current
            current_slope = -1.0 - shunt * ideality / diode
            voltage_slope = ideality / diode - resistance * current_slope
            power_slope = voltage * current_slope + current * voltage_slope
            if power_slope >= 0.0:
                break  # the maximum itself, within its tolerance
            change = (power - voltage * current) / power_slope
            if -0.01 * diode < change < 0.01 * diode:
                return voltage + voltage_slope * change, diode + change, available
            diode += change if change > -0.5 * diode else -0.5 * diode
        return voltage, diode, available
