"""The controller's own picture of the array: the data sheet's diode, and a table that bends it.

    I_L = (I + I_d) c(s),    I_d = I_0 exp((V + R_s I) / a),    s = ln(1 + I / I_d)

The photocurrent I_L stands for the light. The position s on the curve is 0 at open circuit and
about 3 at the maximum of a sound array, for which c is all but constant.
"""

from bisect import bisect
from math import exp, log

import numpy as np
from numpy.typing import NDArray

from pvmprt.nameplate import Nameplate

Floats = NDArray[np.float64]

COLDEST, HOTTEST = -50.0, 100.0  # C
TEMPERATURE, RESISTANCE, STEEPNESS, WARMING, TABLE = range(5)  # places in the parameters
_STANDARD_TEMPERATURE = 298.15  # K
# Silicon's band gap over Boltzmann's constant (K), carried linearly to 0 K as in the CEC model.
_BAND_GAP = 1.121 * (1.0 + 0.0002677 * _STANDARD_TEMPERATURE) / 8.617333e-5
_MAX_EXPONENT = 30.0  # keeps a voltage far from open circuit from overflowing
_NEW_LIGHT = 1.1  # the factor by which the light may change before the maximum is sought again


def _knots() -> Floats:
    """Return positions that lie closest where the current changes fastest."""
    knots = [0.0]
    while knots[-1] < 13.0:
        knots.append(knots[-1] + min(0.025 + 0.1 * knots[-1], 0.12 + 0.03 * knots[-1]))
    return np.array(knots)


KNOTS = _knots()
_SHARES = np.exp(-KNOTS)  # I_d / (I + I_d), in which c is linear between the knots
_RISING_SHARES: list[float] = (-_SHARES).tolist()
_LAST = len(KNOTS) - 1
_LIT = 1.0 - _SHARES
_LOG_LIT = np.log(np.maximum(_LIT, 1e-9))
_STEEPEST = 0.9 * KNOTS


class Curve:
    """The array's current against its voltage, for any light.

    Its parameters are the cells' temperature (C), R_s and 1 / a as shares of the data sheet's, the
    temperature's rate (K/s), and ln(c) at each knot.
    """

    def __init__(self, plant: Nameplate, temperature: float) -> None:
        """Scale the module to the array, at a cell temperature in C."""
        module, series, strings = plant.module, plant.modules_in_series, plant.strings
        self.one_sun = module.photocurrent * strings  # A
        self._floor = self.best = plant.min_voltage  # V; `best` is that of the last maximum found
        self._log_leak = log(module.saturation_current / module.photocurrent)
        self._ideality = module.ideality_voltage * series
        self._resistance = module.series_resistance * series / strings
        shunt = module.ideality_voltage / (module.shunt_resistance * module.photocurrent)
        self._knot = 1  # where the last search ended
        # Of the last point asked about: the knot on its left, its share of the way there, exp(-s).
        self.place, self._part, self.share = 1, 0.0, 1.0
        self.set(np.concatenate([[temperature, 1.0, 1.0, 0.0], -shunt * KNOTS]))

    def set(self, parameters: Floats) -> None:
        """Take these parameters, or the nearest that a real array could have."""
        temperature, resistance, steepness, warming = parameters[:TABLE].tolist()
        self.temperature = temperature = min(max(temperature, COLDEST), HOTTEST)
        resistance, steepness = min(max(resistance, 0.3), 3.0), min(max(steepness, 0.6), 1.3)
        # From knot to knot the voltage falls, and the current does not.
        table = np.maximum.accumulate(parameters[TABLE:] + _STEEPEST) - _STEEPEST
        table = np.minimum.accumulate(table - _LOG_LIT) + _LOG_LIT
        self.parameters = np.concatenate([[temperature, resistance, steepness, warming], table])

        self._kelvin = kelvin = temperature + 273.15
        warmth = kelvin / _STANDARD_TEMPERATURE
        leak = self._log_leak + 3.0 * log(warmth) + _BAND_GAP * (warmth - 1.0) / kelvin
        self._log_saturation = log(self.one_sun) + steepness * leak
        self.ideality = self._ideality * warmth / steepness  # a, V
        self.resistance = self._resistance * resistance  # R_s, ohm
        factors = np.exp(table)
        self._currents = _LIT / factors  # I / I_L
        self._junctions = -self.ideality * (KNOTS + table + self._log_saturation)  # V, at 1 A
        self._factor: list[float] = factors.tolist()
        self._current: list[float] = self._currents.tolist()
        self._junction: list[float] = self._junctions.tolist()
        self._peak, self._peak_light = 0, 0.0

    def light(self, voltage: float, current: float) -> float:
        """Return the photocurrent (A) of the curve that goes through a point, and note where."""
        exponent = (voltage + self.resistance * current) / self.ideality + self._log_saturation
        diode = exp(min(max(exponent, -_MAX_EXPONENT), _MAX_EXPONENT))
        self.share = share = diode / (current + diode)
        self.place = knot = bisect(_RISING_SHARES, -share, 1, _LAST)
        right = _RISING_SHARES[knot - 1]
        self._part = part = min((-share - right) / (_RISING_SHARES[knot] - right), 1.0)
        factor = self._factor[knot - 1]
        return (current + diode) * (factor + part * (self._factor[knot] - factor))

    def gradient(self, voltage: float, current: float) -> tuple[float, Floats]:
        """Return ln(I_L) at a point, and its derivatives by the parameters."""
        light = self.light(voltage, current)
        knot, part, share = self.place, self._part, self.share
        right, left = self._factor[knot - 1 : knot + 1]
        factor = right + part * (left - right)
        bend = (right - left) / (_RISING_SHARES[knot] - _RISING_SHARES[knot - 1]) / factor
        gradient, steepness = np.zeros(len(self.parameters)), self.parameters[STEEPNESS]
        exponent = (voltage + self.resistance * current) / self.ideality
        by_diode = share * (1.0 + (1.0 - share) * bend)
        gradient[:WARMING] = (
            by_diode * (steepness * (3.0 + _BAND_GAP / self._kelvin) - exponent) / self._kelvin,
            by_diode * self._resistance / self.ideality * current,
            by_diode * (exponent + self._log_saturation - log(self.one_sun)) / steepness,
        )
        gradient[TABLE + knot - 1] = (1.0 - part) * right / factor
        gradient[TABLE + knot] = part * left / factor
        return log(light), gradient

    def point(self, light: float, knot: int) -> tuple[float, float]:
        """Return the voltage (V) and the current (A) at one knot."""
        current = light * self._current[knot]
        junction = self._junction[knot] + self.ideality * log(light)
        return junction - self.resistance * current, current

    def current(self, light: float, voltage: float) -> float:
        """Return the current (A) at a voltage, on straight lines between the knots."""
        junctions, currents = self._junction, self._current
        height, drop = voltage - self.ideality * log(light), self.resistance * light
        knot = bisect(range(_LAST), -height, 1, key=lambda k: drop * currents[k] - junctions[k])
        self.place, right = knot, junctions[knot - 1] - drop * currents[knot - 1]
        part = (right - height) / (right - junctions[knot] + drop * currents[knot])
        part = min(max(part, 0.0), 1.0)
        return light * (currents[knot - 1] + part * (currents[knot] - currents[knot - 1]))

    def power(self, light: float, voltage: float) -> float:
        """Return the power (W) at a voltage."""
        return voltage * self.current(light, voltage)

    def towards(self, light: float, start: float, goal: float, most: float) -> float:
        """Return a voltage on the way to a goal, with a power within `most` (W) of the start's."""
        power = self.power(light, start)
        while (change := abs(self.power(light, goal) - power)) > most + 1e-3:  # past rounding
            goal = start + (goal - start) * 0.95 * most / change
        return goal

    def operating_point(self, light: float, power: float) -> tuple[float, float]:
        """Return the voltage (V) that gives a power (W) or else the most, and that most.

        Of the voltages with that power, it is the nearest at which more voltage gives less.
        """
        if not light / _NEW_LIGHT < self._peak_light < light * _NEW_LIGHT:
            self._find_peak(light)
        junctions, currents, peak = self._junction, self._current, self._peak
        lift, drop = self.ideality * log(light), self.resistance * light
        best = junctions[peak] + lift - drop * currents[peak]
        available = best * light * currents[peak]
        if best <= self._floor:
            best, available = self._floor, self.power(light, self._floor)
        self.best = best
        if power >= available:
            self._knot = 1
            return best, available

        wanted, knot = power / light, self._knot if self._knot <= peak else 1
        left = junctions[knot] + lift - drop * currents[knot]
        while left * currents[knot] < wanted and knot < peak:
            knot += 1
            left = junctions[knot] + lift - drop * currents[knot]
        right = junctions[knot - 1] + lift - drop * currents[knot - 1]
        while right * currents[knot - 1] > wanted and knot > 1:
            knot, left = knot - 1, right
            right = junctions[knot - 1] + lift - drop * currents[knot - 1]
        low, high = currents[knot - 1], currents[knot]
        rise = left * high - right * low
        if rise <= 0.0 or left * high < wanted:
            self._knot = 1
            return best, available
        self._knot = knot
        # Interpolate, and correct once for the bend between the knots.
        part = (wanted - right * low) / rise
        current, junction = low + part * (high - low), junctions[knot - 1]
        diode = 1.0 + part * (exp((junctions[knot] - junction) / self.ideality) - 1.0)
        voltage = junction + self.ideality * log(diode) + lift - drop * current
        return voltage + (left - right) * (wanted - voltage * current) / rise, available

    def _find_peak(self, light: float) -> None:
        """Find the knot with the most power, where all those below the floor stand for it."""
        currents = light * self._currents
        voltages = self._junctions + self.ideality * log(light) - self.resistance * currents
        powers = voltages * currents * (voltages > self._floor)
        peak, self._peak_light = max(int(powers.argmax()), 1), light
        self._peak = peak if powers[peak] > self.power(light, self._floor) else _LAST
