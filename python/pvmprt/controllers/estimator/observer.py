"""From samples of voltage and current to the light and the curve."""

from math import log

from pvmprt.controllers.estimator.curve import COLDEST, Curve
from pvmprt.controllers.estimator.fit import Fit
from pvmprt.controllers.estimator.sensing import Link
from pvmprt.controllers.estimator.trend import Trend

Weights = tuple[float, ...]
DARK = 1e-6  # A, the least photocurrent
_BRIGHTEST = 1.7  # suns: a curve that needs more to reach a sample is too hot
# Shares of the photocurrent. The search is gentle while no power is wanted.
_FIRST_SEARCH, _GENTLE_SEARCH, _LAST_SEARCH = 0.002, 0.008, 0.5
ROUGHLY, _GUESSES = 0.15**2, 40  # the slope's variance, or else the samples, that end the guessing
_WARMING = 6.0  # K, which takes 40% off a move
_CLEAR = 8.0**2  # in variances: a move that stands out from the clouds and the noise
_LEAST_MOVE = 0.02**2  # and its least square, as a share of the photocurrent
_ROUGHEST = 0.015  # a second difference of light in 0.2 s that clouds do not keep up
_ROUGH_MODEL = 0.01**2  # the variance that the table's knots leave, over the square of a move
# Weights on four samples that cancel a ramp of light. Of each pair, the first shows how the curve
# misjudges a move, and the second is blind to that and shows the clouds.
_PROBE = (0.0, -0.5, 1.0, -0.5), (0.67, -1.0, 0.0, 0.33)
_STEP = (0.5, -1.5, 1.5, -0.5), (0.5, -0.5, -0.5, 0.5)


class Observer:
    """Follows the light at each sample, and has the fit learn from probes and sudden moves."""

    def __init__(self, curve: Curve, fit: Fit, link: Link, period: float) -> None:
        self.curve, self.fit, self.link = curve, fit, link
        self._brightest = _BRIGHTEST * curve.one_sun
        self._roughest = (_ROUGHEST * max(period / 0.2, 1.0)) ** 2
        self.trend = Trend(self._brightest)
        self.roughness = 1e-6  # the mean square of the light's second difference, relative
        self.slope_doubt = 0.25  # the variance of the curve's slope, relative
        self.lit = self._seen = 0  # samples with a current: in a row, and in all
        self.guessing = True  # early in the run, until the slope is roughly known
        self.noise = 3e-4 * curve.one_sun  # A, of the light that a sample implies
        self._search = self._bend = 0.0
        self._samples, self._lights = [(0.0, 0.0)] * 4, (0.0, 0.0)  # the latest last
        self._lesson: tuple[Weights, Weights] | None = None
        self._lesson_roughness, self._skip = 0.0, 0

    def update(self, voltage: float, current: float, probed: bool, idle: bool) -> None:
        """Take in a sample (V, A), which may be a probe's, and may be at a reference of zero."""
        curve, trend, link, samples = self.curve, self.trend, self.link, self._samples
        samples[:] = *samples[1:], (voltage, current)
        light = curve.light(voltage, current)
        if probed and self.lit > 2:
            self._lesson, self._lesson_roughness, self._skip = _PROBE, 0.25 * self.roughness, 2
            trend.update(None, 0.0, 0.0, link.delay)
            return
        blinding = light > self._brightest and curve.share > 0.2
        if current <= 0.0 or (blinding and current < link.faint):
            self._look_below(light, idle)
            return
        if blinding:
            self.cool(voltage, current, _BRIGHTEST)
            light, self.lit = curve.light(voltage, current), 0
        if not self.lit:
            trend.restart(light, self.noise**2)
            self._search, self._lesson, self._lights, self.lit = 0.0, None, (light, light), 1
            return
        self.lit += 1
        self._seen += link.following
        self.guessing = self._seen < _GUESSES and self.slope_doubt > ROUGHLY
        by_voltage = (curve.share + 0.02) / curve.ideality  # about d ln(I_L) / dV
        if self._lesson:
            light = self._learn(*self._lesson, by_voltage)

        move = (voltage - 2.0 * samples[2][0] + samples[1][0]) * by_voltage
        move, doubt = move * move, self.slope_doubt
        if self._skip:
            self._skip, move = self._skip - 1, 0.0
        elif self.lit > 2:
            if move > _LEAST_MOVE and move > _CLEAR * self.roughness and link.following:
                self._lesson, self._lesson_roughness, self._skip = _STEP, self.roughness, 1
                doubt = 1.0  # whatever it shows, it is no new course of the sky
            else:
                self._listen(light - 2.0 * self._lights[1] + self._lights[0], light)
        self._lights = self._lights[1], light
        noise = self.noise * self.noise + link.variance * (by_voltage * light) ** 2
        trend.update(light, noise, doubt * move * light * light, link.delay)

    def cool(self, voltage: float, current: float, suns: float) -> None:
        """Cool the curve until this much light can explain a sample, if its diode is to blame."""
        curve = self.curve
        while curve.light(voltage, current) > suns * curve.one_sun:
            if curve.share < 0.2 or curve.temperature <= COLDEST:
                break
            self.fit.warm(-2.0)

    def _listen(self, bend: float, light: float) -> None:
        """Take in the light's second difference (A). Noise turns its sign, and clouds do not."""
        roughness = self.roughness + 0.15 * ((bend / light) ** 2 - self.roughness)
        self.roughness, noise = min(roughness, self._roughest), self.noise
        if bend * self._bend < 0.0 and abs(bend) > noise and abs(self._bend) > noise:
            self.noise = noise * 1.03
        elif noise > 1e-5 * light:
            self.noise = noise * 0.975
        self._bend = bend

    def _learn(self, weights: Weights, check: Weights, by_voltage: float) -> float:
        """Learn from the last four samples, and return the light (A) of the latest."""
        curve, samples, self._lesson = self.curve, self._samples, None
        clouds = move = 0.0
        for sample, weight, blind in zip(samples, weights, check, strict=True):
            clouds += blind * log(curve.light(*sample))
            move += weight * curve.share
        variance = self._lesson_roughness + clouds * clouds + _ROUGH_MODEL * move * move + 1e-10
        variance += (self.noise / max(self.trend.level, DARK)) ** 2
        variance += 2.0 * self.link.variance * by_voltage * by_voltage
        if self.link.knows_delay:  # or it would look for a move's answer at the wrong step
            taken = samples[2 if weights[0] else 1]  # the last one that the trend took in
            before = curve.light(*taken)
            self.fit.learn([p for p in zip(weights, samples, strict=True) if p[0]], variance)
            self.trend.scale(curve.light(*taken) / before)
        self._lights = 0.0, curve.light(*samples[2])
        return curve.light(*samples[3])

    def _look_below(self, bound: float, idle: bool) -> None:
        """Beyond open circuit a sample only bounds the light: search twice as far each time."""
        level, was_lit, self.lit = self.trend.level, self.lit, 0
        # The light is not to blame if the inverter has stopped, or the voltage is known to be high.
        if self.link.following and bound < 1.5 * level:
            (before, current), (voltage, _) = self._samples[2:]
            leapt = was_lit and current > self.link.faint and voltage > 1.02 * before
            if leapt and (bound < 0.7 * level or was_lit < 8):
                self.fit.warm(_WARMING)  # its own move went much too far, or did so again
            widest = _GENTLE_SEARCH if idle else _LAST_SEARCH
            self._search = min(2.0 * self._search + _FIRST_SEARCH, widest)
            level = min(bound, level) * (1.0 - self._search)
        self.trend.restart(max(level, DARK), 0.0)
