"""Learn the cell temperature and the series resistance from the slope of the curve."""

from pvmprt.controllers.estimator.curve import Curve

COLDEST, HOTTEST = -50.0, 100.0  # C
_WIDE_OPEN = 20.0**2  # K2, the temperature's variance when nothing is known
_MAX_CHANGE = 10.0  # K in a step: the slope is exponential in the temperature
_SMALL_CHANGE = 1.0  # K in a step, up to which the curve is as good as linear in it
_TAIL = 4.0  # degrees of freedom of the surprises, which clouds make heavy-tailed
_RESISTANCE_RANGE = (0.3, 3.0)  # as shares of the data sheet's
_RESISTANCE_DRIFT = 1e-3  # a share of the data sheet's, in a second
_BIAS_MEMORY = 0.99
_BIAS_ALARM = 8.0  # the bias that adds 1 K2 to the variance at each step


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
        self.doubt = 1.0  # the variance of e at the operating point

    def drift(self) -> None:
        """Let a period pass."""
        if self._temperature_variance < _WIDE_OPEN:
            self._temperature_variance += self._temperature_drift
        self._resistance_variance += self._resistance_drift

    def shift(self, change: float) -> None:
        """Change the temperature (K) on other evidence, and doubt it by as much."""
        curve = self._curve
        curve.set_temperature(min(max(curve.temperature + change, COLDEST), HOTTEST))
        self._temperature_variance = max(self._temperature_variance, min(change**2, _WIDE_OPEN))
        self.doubt = 1.0

    def learn(
        self,
        move: float,
        surprise: float,
        variance: float,
        by_temperature: float,
        by_resistance: float,
        wide: bool,
    ) -> float:
        """Correct the curve, and return the e that this has removed.

        `move` is x and `surprise` the unexpected photocurrent (A), with its variance (A2) were the
        curve right. The slopes are de/dT and de/dR_s. A `wide` move can tell T from R_s.
        """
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
        self.doubt = doubt * (1.0 - information * doubt)

        # Far from the answer the linear model is too sure of itself, and would blame R_s.
        linear = -_SMALL_CHANGE < warming < _SMALL_CHANGE
        if not linear:
            self._temperature_variance += warming * warming
            self.doubt += (by_temperature * warming) ** 2
        curve = self._curve
        resistance, temperature = curve.resistance, curve.temperature
        if linear or wide:
            self._resistance_variance -= information * with_resistance * with_resistance
            wanted = resistance + with_resistance * weight * surprise
            curve.resistance = min(max(wanted, self._least), self._most)
        curve.set_temperature(min(max(temperature + warming, COLDEST), HOTTEST))

        # The heavy tail discounts a large e as a cloud. Clouds do not keep step with the moves.
        agreement = move * surprise / (move_square + surprise_square + variance)
        self._bias = _BIAS_MEMORY * self._bias + agreement
        if self._temperature_variance < _WIDE_OPEN:
            self._temperature_variance += (self._bias / _BIAS_ALARM) ** 4

        return by_temperature * (curve.temperature - temperature) + by_resistance * (
            curve.resistance - resistance
        )
