"""The dc-link voltage, known better than its sensor gives it."""

_OUTLIER = 9.0  # in variances: a reading this far from the command is believed
_FIRST_NOISE = 1e-6  # 60 dB, until readings say otherwise
_LEAST_NOISE = 1e-9  # 90 dB
_SETTLING_ERROR = 2e-5**2  # relative variance of a settled dc link about its command
_MEMORY = 200  # samples


class VoltageFilter:
    """Takes the command for the voltage, unless the reading differs by more than noise.

    The dc link settles within a period, so what is left between the two is the sensor's noise.
    All variances are relative to the square of the signal.
    """

    def __init__(self) -> None:
        self.noise = _FIRST_NOISE  # variance of a reading
        self.variance = _FIRST_NOISE  # of the last result
        self.offset = 0.0  # of the last reading from its command, relative
        self._samples = 1

    def update(self, reading: float, command: float) -> float:
        """Return the voltage (V), from the reading and the command that was in force."""
        offset = reading / command - 1.0
        change, self.offset = offset - self.offset, offset
        # Differences, and clipped ones, so that a link held off its command is not called noisy.
        limit = _OUTLIER * self.noise
        spread = 0.5 * change * change
        if self._samples < _MEMORY:
            self._samples += 1
        self.noise += (
            (spread if spread < limit else limit) + _LEAST_NOISE - self.noise
        ) / self._samples

        square = offset * offset
        trust = 1.0 - limit / square if square > limit else 0.0
        self.variance = _SETTLING_ERROR + trust * self.noise
        return command * (1.0 + trust * offset)
