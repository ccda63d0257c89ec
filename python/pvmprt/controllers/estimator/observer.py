"""From samples of voltage and current to the whole curve."""

from copy import copy

from pvmprt.controllers.estimator.curve import COLDEST, Curve
from pvmprt.controllers.estimator.fit import Fit
from pvmprt.controllers.estimator.trend import Trend

DARK = 1e-6  # A, the least photocurrent
_BRIGHTEST = 1.7  # suns: a curve that needs more to reach a sample is too hot
_LOST = 0.2**2  # the doubt above which the curve's error outweighs the clouds
_CURVATURE = 0.05**2  # the variance of e that a linear fit leaves over a wide move
_FAINT = 0.05  # a move whose square is below this share of the variance teaches nothing
# Shares of the photocurrent. The search is gentle while no power is wanted.
_FIRST_SEARCH, _GENTLE_SEARCH, _LAST_SEARCH = 0.002, 0.015, 0.5
_SWING = 0.01**2  # the square of the least swing of current, as a share of the photocurrent
_OVER_NOISE = 25.0  # and what noise adds to it, in variances
_SWINGS = 6  # that many in a row are an oscillation; a quiet step halves the count
_WARMING = 8.0  # K, which about doubles the curve's slope


class Observer:
    """Follows the photocurrent at each sample, and the temperature and resistance slowly."""

    def __init__(self, curve: Curve, fit: Fit) -> None:
        self._curve, self._fit = curve, fit
        self._brightest = _BRIGHTEST * curve.standard_photocurrent
        self.trend = Trend(self._brightest, 0.0)
        self.idle = False  # whether the reference asks for no power
        self._tracking = False
        self._search = 0.0
        self._swings = 0
        self._last_current = self._last_diode = 0.0

    @property
    def lost(self) -> bool:
        """Whether the curve's slope is still far from known."""
        return self._fit.doubt > _LOST

    def update(
        self,
        voltage: float,
        current: float,
        voltage_variance: float,
        current_variance: float,
        probe: float | None,
        stepped: bool,
    ) -> None:
        """Take in a sample (V, A) with its relative variances.

        `probe` is the change of current (A) since the last sample that probing was to bring, or
        None if the plant has not followed. `stepped` tells of a step of the reference.
        """
        curve, fit, trend = self._curve, self._fit, self.trend
        photocurrent, diode = curve.through(voltage, current)
        shift = 0.0  # K, for an error too gross to learn from small moves
        if photocurrent > self._brightest and diode > 0.2 * photocurrent:
            shift = self._cooling(voltage, current)
        elif self._oscillates(current, current_variance, photocurrent, diode):
            shift = _WARMING
        if shift:
            fit.shift(shift)
            photocurrent, diode = curve.through(voltage, current)
            self._tracking = False
        fit.advance(voltage, current, diode)

        conductance = curve.conductance(photocurrent, diode)
        by_current = current * (1.0 + curve.resistance * conductance)  # dI_L / d ln(I)
        by_voltage = voltage * conductance
        noise = current_variance * by_current * by_current
        noise += voltage_variance * by_voltage * by_voltage
        if current <= 0.0:
            # Beyond open circuit a sample is only a bound. Search below it, twice as far each time.
            widest = _GENTLE_SEARCH if self.idle else _LAST_SEARCH
            self._search = min(2.0 * self._search + _FIRST_SEARCH, widest)
            level = min(photocurrent, trend.level) * (1.0 - self._search)
            self.trend, self._tracking = Trend(max(level, DARK), 0.0), False
        elif not self._tracking:
            self.trend, self._tracking, self._search = Trend(photocurrent, noise), True, 0.0
        else:
            # Most moves answer the clouds, and a fit to them would be biased: use probes alone,
            # unless the move or the curve's error is large enough to outweigh that.
            whole_move = stepped or fit.doubt > _LOST
            move = trend.predict(self._last_diode - diode if whole_move else probe or 0.0)
            surprise = photocurrent - trend.level
            if stepped:
                trend.variance += _CURVATURE * move * move
            variance = trend.variance + noise
            if probe is not None and move * move > _FAINT * variance:
                removed = fit.learn(move, surprise, variance, stepped)
                # Carry the trend over to the corrected curve.
                photocurrent, diode = curve.through(voltage, current)
                surprise -= removed * move
                trend.level = photocurrent - surprise
                trend.rate -= removed * trend.move_rate
                trend.variance += fit.doubt * move * move
            trend.correct(surprise, noise)
        self._last_current, self._last_diode = current, diode

    def _cooling(self, voltage: float, current: float) -> float:
        """Return the change of temperature (K) with which sunlight can explain a sample."""
        trial = copy(self._curve)
        while trial.temperature > COLDEST and trial.through(voltage, current)[0] > self._brightest:
            trial.set_temperature(trial.temperature - 1.0)
        return trial.temperature - self._curve.temperature

    def _oscillates(self, current: float, noise: float, photocurrent: float, diode: float) -> bool:
        """Tell whether the loop swings, as it does on a cold curve with under half the slope."""
        change, expected = current - self._last_current, self._last_diode - diode
        too_steep = change * expected > 2.0 * expected * expected or current <= 0.0
        if too_steep and change * change > (_SWING + _OVER_NOISE * noise) * photocurrent**2:
            self._swings = (self._swings + 1) % _SWINGS
            return self._swings == 0
        if self._swings and change:
            self._swings //= 2
        return False
