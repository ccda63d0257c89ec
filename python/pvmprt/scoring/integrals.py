"""Integrals over a run whose rows come a block at a time."""

from pvmprt.case import Floats


class Integrals:
    """By the trapezoidal rule, for any number of named signals."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._sums: dict[str, float] = {}  # in which the first row counts half
        self._last: dict[str, float] = {}

    def add(self, **signals: Floats) -> None:
        """Take the next rows of each."""
        for name, values in signals.items():
            self._sums[name] = self._sums.get(name, -float(values[0]) / 2) + float(values.sum())
            self._last[name] = float(values[-1])

    def seconds(self, name: str) -> float:
        """Return a signal's integral over the time in s."""
        return (self._sums.get(name, 0.0) - self._last.get(name, 0.0) / 2) * self._period

    def hours(self) -> dict[str, float]:
        """Return every integral over the time in h, which turns W into Wh."""
        return {name: self.seconds(name) / 3600 for name in self._sums}
