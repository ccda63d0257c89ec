"""Learn the cell temperature and the series resistance from the slope of the curve."""

from pvmprt.controllers.estimator.curve import Curve

_WIDE_OPEN = 20.0**2  # K2, the temperature's variance when nothing is known
_MAX_CHANGE = 10.0  # K in a step: the slope is exponential in the temperature
_SMALL_CHANGE = 1.0  # K in a step, up to which the curve is as good as linear in it
_TAIL = 4.0  # degrees of freedom of the surprises, which clouds make heavy-tailed
_RESISTANCE_RANGE = (0.3, 3.0)  # as shares of the data sheet's
_RESISTANCE_DRIFT = 1e-3  # a share of the data sheet's, in a second
_BIAS_MEMORY = 0.99
_BIASED = 2.0  # the bias from which the temperature counts as far off
_BIAS_ALARM = 8.0**2  # the square of the bias that adds 1 K2 to the variance at each step


class Fit:
    """A Kalman filter for T and R_s.

    If the true diode current is (1 + e) times the curve's, a move of x amperes along the curve
    looks like a change of e x in the photocurrent. That gives e, which is linear in small errors
    of T and R_s.
    """

    def __init__(self, curve: Curve, drift: float, tolerance: float, period: float) -> None:
        """Take T's drift (K in a second), R_s's relative tolerance, and the period (s)."""
        self._curve = curve
        resistance = curve.resistance
        self._least, self._most = (share * resistance for share in _RESISTANCE_RANGE)
        self._temperature_drift = drift**2 * period
        self._resistance_drift = (_RESISTANCE_DRIFT * resistance) ** 2 * period if tolerance else 0
        self._temperature_variance = _WIDE_OPEN
        self._resistance_variance = (tolerance * resistance) ** 2
        self._covariance = 0.0
        self._bias = 0.0  # grows while the surprises keep to one side of the moves
        self._by_temperature = self._by_resistance = 0.0  # de/dT and de/dR_s
        self.doubt = 1.0  # the variance of e at the operating point

    def advance(self, voltage: float, current: float, diode: float) -> None:
        """Let a period pass, and go to the operating point with this V, I and I_d."""
        curve = self._curve
        self._bias *= _BIAS_MEMORY
        if self._temperature_variance < _WIDE_OPEN:
            alarm = self._bias * self._bias / _BIAS_ALARM
            self._temperature_variance += self._temperature_drift + alarm * alarm
        self._resistance_variance += self._resistance_drift
        by_temperature = self._by_temperature = curve.warming(voltage + curve.resistance * current)
        by_resistance = self._by_resistance = (current - diode) / curve.ideality
        self.doubt = (
            self._temperature_variance * by_temperature + 2.0 * self._covariance * by_resistance
        ) * by_temperature + self._resistance_variance * by_resistance * by_resistance

    def shift(self, change: float) -> None:
        """Change the temperature (K) on other evidence, and doubt it by as much."""
        curve = self._curve
        curve.set_temperature(curve.temperature + change)
        self._temperature_variance = max(self._temperature_variance, min(change**2, _WIDE_OPEN))

    def learn(self, move: float, surprise: float, variance: float, wide: bool) -> float:
        """Correct the curve, and return the e that this has removed.

        `move` is x and `surprise` the unexpected photocurrent (A), with its variance (A2) were the
        curve right. A `wide` move can tell T from R_s.
        """
        curve = self._curve
        by_temperature = self._by_temperature
        by_resistance = self._by_resistance - move / curve.ideality  # halfway along the move
        with_temperature = (
            self._temperature_variance * by_temperature + self._covariance * by_resistance
        )
        with_resistance = (
            self._covariance * by_temperature + self._resistance_variance * by_resistance
        )
        doubt = with_temperature * by_temperature + with_resistance * by_resistance
        move_square, surprise_square = move * move, surprise * surprise
        weight = move / (doubt * move_square + variance + surprise_square / _TAIL)
        warming = with_temperature * weight * surprise
        if not -_MAX_CHANGE < warming < _MAX_CHANGE:
            weight *= _MAX_CHANGE / abs(warming)
            warming = with_temperature * weight * surprise
        information = weight * move
        self._temperature_variance -= information * with_temperature * with_temperature
        self._covariance -= information * with_temperature * with_resistance
        self.doubt = abs(doubt * (1.0 - information * doubt))  # never below zero by rounding

        # Far from the answer the linear model is too sure of itself, and would blame R_s.
        linear = -_SMALL_CHANGE < warming < _SMALL_CHANGE
        if not linear:
            self._temperature_variance += warming * warming
            self.doubt += (by_temperature * warming) ** 2
        resistance, temperature = curve.resistance, curve.temperature
        if wide or (linear and -_BIASED < self._bias < _BIASED):
            self._resistance_variance -= information * with_resistance * with_resistance
            wanted = resistance + with_resistance * weight * surprise
            if self._least < wanted < self._most:
                curve.resistance = wanted
        curve.set_temperature(temperature + warming)

        # The heavy tail discounts a large e as a cloud. Clouds do not keep step with the moves.
        self._bias += move * surprise / (move_square + surprise_square + variance)

        return by_temperature * (curve.temperature - temperature) + by_resistance * (
            curve.resistance - resistance
        )
