"""Walk to a maximum that a lesson has moved, where a jump would move the power too fast."""

from math import inf

from pvmprt.controllers.estimator.observer import ROUGHLY, Observer

SLACK = 0.004  # of the rating: a change of power that is lost among the meter's others
_GUESSING = 0.002  # of the rating in a step: the pace until the slope is known


class Pace:
    """Until it gets there, the voltage reached stands in for that of the maximum."""

    def __init__(self, observer: Observer, rating: float) -> None:
        self._observer, self._rating = observer, rating
        self._last = observer.link.commands[0]  # V, the last result
        self._gap, self._ceiling = 0.0, inf  # V from the maximum, and W that the walk may reach
        self._parameters = observer.curve.parameters

    def walk(self, light: float, target: float, power: float, most: float, rise: float) -> float:
        """Return the voltage (V) for a power (W). A step may be `most`, or the asked `rise`."""
        observer, curve = self._observer, self._observer.curve
        best, gap, taught = curve.best, self._gap, curve.parameters is not self._parameters
        if observer.guessing:
            gap, most = self._last - best, min(most, _GUESSING * self._rating)
        elif taught and (gap or min(self._last, target) <= best):  # unless it curtails as before
            gap = self._last - best
        most, ceiling, self._ceiling = max(most, rise), self._ceiling, inf
        self._parameters, self._last, self._gap = curve.parameters, target, 0.0
        if gap and most < inf and observer.lit:
            here, slack = best + gap, SLACK * self._rating
            current = curve.current(light, here)
            self._ceiling = min(ceiling + most, here * current + max(slack, rise))
            behind = max(self._ceiling - here * current, 0.0)  # as when the cells warm meanwhile
            most = behind if gap > 0.0 and observer.slope_doubt < ROUGHLY else min(most, behind)
            stride = most / (current + observer.link.faint)  # as if the current were constant
            here = curve.towards(light, here, min(max(best, here - stride), here + stride), most)
            # Too much power ends the walk. From the left that is a jump across the maximum.
            if curve.power(light, here) < power + (slack if gap < 0.0 else 0.0):
                self._last, self._gap = here, here - best
        return self._last
