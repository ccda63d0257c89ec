"""The photocurrent's level and rate of change, in calm and in clouds."""

_KINK = 9.0  # in variances: a surprise beyond this means that the sky has changed course
_ATTACK = 0.05  # the share of a kink that stays as process noise
_DECAY = 0.9  # of the process noise, at each step without a kink
_CALM = 1e-6  # the least change of rate in a step, as a share of the level
_FIRST_RATE = 1e-4  # its standard deviation at a start, as a share of the level


class Trend:
    """A Kalman filter for a level (A) and its rate (A a step) that finds its own process noise.

    It also passes the controller's own moves through the same gains, to tell how much of a move
    it has not yet taken for a change of irradiance.
    """

    def __init__(self, level: float, variance: float) -> None:
        self.level, self.rate = level, 0.0
        self.variance = variance  # of the level
        self._covariance = 0.0
        self._rate_variance = self.roughness = (_FIRST_RATE * level) ** 2  # the process noise
        self._move = 0.0  # what is left unexplained of the moves so far
        self.move_rate = 0.0  # what they have put into the rate

    def predict(self, move: float) -> float:
        """Go on by a step. Return the part of the moves (A) that will come as a surprise."""
        self.level += self.rate
        self._rate_variance += self.roughness
        self.variance += 2.0 * self._covariance + self._rate_variance
        self._covariance += self._rate_variance
        self._move += move - self.move_rate
        return self._move

    def correct(self, surprise: float, noise: float) -> None:
        """Take in a sample that lies `surprise` (A) above the level, with a variance (A2)."""
        expected = self.variance + noise
        excess = surprise * surprise - expected
        if excess > (_KINK - 1.0) * expected:  # put it down to a new rate since the last sample
            self.variance += excess
            self._covariance += excess
            self._rate_variance += excess
            self.roughness += _ATTACK * excess
            expected += excess
        else:
            calm = _CALM * self.level
            self.roughness = _DECAY * self.roughness + calm * calm

        rest, rate_gain = noise / expected, self._covariance / expected
        self.level += (1.0 - rest) * surprise
        self.rate += rate_gain * surprise
        rate_variance = self._rate_variance - rate_gain * self._covariance
        self._rate_variance = rate_variance if rate_variance > 0.0 else 0.0  # against rounding
        self.variance *= rest
        self._covariance *= rest
        self.move_rate += rate_gain * self._move
        self._move *= rest
