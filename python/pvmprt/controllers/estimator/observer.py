"""From samples of voltage and current to the whole curve."""

from pvmprt.controllers.estimator.curve import Curve
from pvmprt.controllers.estimator.fit import COLDEST, Fit
from pvmprt.controllers.estimator.trend import Trend

DARK = 1e-6  # A, the least photocurrent
_BRIGHTEST = 1.7  # suns: a curve that needs more to reach a sample is too hot
_LOST = 0.2**2  # the doubt above which the curve's error outweighs the clouds
_CURVATURE = 0.05**2  # the variance of e that a linear fit leaves over a wide move
_FIRST_SEARCH, _LAST_SEARCH = 0.002, 0.5  # shares of the photocurrent
_SWING = 0.01  # the least change of current that counts as a swing, as a share of photocurrent
_SWINGS = 4  # that many more swings than quiet steps are an oscillation
_WARMING = 8.0  # K, which about doubles the curve's slope


class Observer:
    """Follows the photocurrent at each sample, and the temperature and resistance slowly."""

    def __init__(self, curve: Curve, fit: Fit) -> None:
        self._curve, self._fit = curve, fit
        self.trend = Trend(_BRIGHTEST * curve.standard_photocurrent, 0.0)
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
        fit.drift()
        photocurrent, diode = curve.through(voltage, current)
        if self._correct_gross_error(voltage, current, photocurrent, diode):
            photocurrent, diode = curve.through(voltage, current)
            self._tracking = False

        conductance = curve.conductance(photocurrent, diode)
        by_current, by_voltage = (
            current * (1.0 + curve.resistance * conductance),
            voltage * conductance,
        )
        noise = (
            current_variance * by_current * by_current + voltage_variance * by_voltage * by_voltage
        )
        if current <= 0.0:
            # Beyond open circuit a sample is only a bound. Search below it, twice as far each time.
            self._search = min(2.0 * self._search + _FIRST_SEARCH, _LAST_SEARCH)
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
            if probe is not None and move:
                removed = fit.learn(
                    move,
                    surprise,
                    trend.variance + noise,
                    curve.warming(voltage + curve.resistance * current),
                    (current - diode - move) / curve.ideality,  # halfway along the move
                    stepped,
                )
                # Carry the trend over to the corrected curve.
                photocurrent, diode = curve.through(voltage, current)
                surprise -= removed * move
                trend.level = photocurrent - surprise
                trend.rate -= removed * trend.move_rate
                trend.variance += fit.doubt * move * move
            trend.correct(surprise, noise)
        self._last_current, self._last_diode = current, diode

    def _correct_gross_error(
        self, voltage: float, current: float, photocurrent: float, diode: float
    ) -> bool:
        """Shift a curve that is too far off to learn from small moves. Tell whether it was."""
        curve = self._curve
        brightest = _BRIGHTEST * curve.standard_photocurrent
        if photocurrent > brightest and diode > 0.2 * photocurrent:
            before = curve.temperature
            while curve.temperature > COLDEST and curve.through(voltage, current)[0] > brightest:
                curve.set_temperature(curve.temperature - 1.0)
            cooling = curve.temperature - before
            curve.set_temperature(before)
            self._fit.shift(cooling)
            return True

        # Too cold a curve is too flat. At under half the true slope, the loop oscillates.
        change, expected = current - self._last_current, self._last_diode - diode
        if change * expected > 2.0 * expected * expected and abs(change) > _SWING * photocurrent:
            self._swings += 1
            if self._swings >= _SWINGS:
                self._swings = 0
                self._fit.shift(_WARMING)
                return True
        elif self._swings and change:
            self._swings -= 1
        return False
