"""The photocurrent's level and rate of change, in calm and in clouds."""

from pvmprt.controllers.estimator.sensing import DELAYS

_KINK = 9.0  # in variances: a surprise beyond this means that the sky has changed course
_ATTACK = 0.05  # the share of a kink that stays as process noise
_DECAY = 0.9  # of the process noise, at each step without a kink
_CALM = 1e-6  # the least change of rate in a step, as a share of the level
_FIRST_RATE = 1e-4  # its standard deviation at a start, as a share of the level
_MEMORY = 0.9  # of the forecasts' record, at each step
_TRIFLE = 0.003**2  # the square of a change, as a share of the level, too small to be judged
_CAUTION = 4.0


class Trend:
    """A Kalman filter for a level (A) and its rate (A a step) that finds its own process noise.

    It keeps a record of its forecasts. Where the curve's slope is wrong, the controller's own moves
    come back as changes of light that undo them. The forecasts then fail, and it stops looking
    ahead, or even lags, until the loop is quiet.
    """

    def __init__(self, level: float) -> None:
        self._right = self._bold = 0.0  # sums of forecast times outcome, and of forecast squared
        self.restart(level, 0.0)

    def restart(self, level: float, variance: float) -> None:
        """Forget the rate, and take a level (A) with a variance (A2)."""
        self.level, self.rate, self._forecast = level, 0.0, level
        self._variance, self._covariance = variance, 0.0
        self._rate_variance = self._roughness = (_FIRST_RATE * level) ** 2  # the process noise
        self._past = [(level, 0.0)] * len(DELAYS)

    def scale(self, factor: float) -> None:
        """Carry on with a curve on which the same sample means this much more light."""
        self.level *= factor
        self._forecast *= factor
        self._past = [(factor * level, rate) for level, rate in self._past]

    def update(self, sample: float | None, noise: float, jump: float, delay: int) -> None:
        """Go on by a step, and take in a sample (A), if any.

        `noise` is its variance (A2), and `jump` that of the level's change by the last move.
        """
        level, rate = self.level + self.rate, self.rate
        rate_variance = self._rate_variance + self._roughness
        variance = self._variance + 2.0 * self._covariance + rate_variance + jump
        covariance = self._covariance + rate_variance
        if sample is not None:
            then, slope = self._past[delay]
            slope *= delay + 1
            self._right = _MEMORY * self._right + slope * (sample - then)
            self._bold = _MEMORY * self._bold + slope * slope

            surprise, expected = sample - level, variance + noise
            excess = surprise * surprise - expected
            if excess > (_KINK - 1.0) * expected:  # put it down to a new rate since the last one
                variance += excess
                covariance += excess
                rate_variance += excess
                expected += excess
                self._roughness += _ATTACK * excess
            else:
                self._roughness = _DECAY * self._roughness + _CALM * _CALM * level * level
            rest, rate_gain = noise / expected, covariance / expected
            level += (1.0 - rest) * surprise
            rate += rate_gain * surprise
            rate_variance = abs(rate_variance - rate_gain * covariance)  # against rounding
            variance *= rest
            covariance *= rest
        self.level, self.rate = level, rate
        self._variance, self._covariance, self._rate_variance = variance, covariance, rate_variance
        self._past = [(level, rate), *self._past[:-1]]

    def forecast(self, steps: float, knows_delay: bool) -> float:
        """Return the level (A) to act on, that many steps ahead. Call it once a step."""
        level = self.level
        trifle = _TRIFLE * level * level + 1e-30
        trust = (self._right + trifle) / (self._bold + trifle) if knows_delay else -1.0
        if trust < 0.0:
            self._forecast += (level - self._forecast) / (1.0 - _CAUTION * max(trust, -2.0))
        else:
            change = (1.0 if trust > 0.67 else 1.5 * trust) * steps * self.rate
            self._forecast = level + change if change > -0.5 * level else 0.5 * level
        return self._forecast
