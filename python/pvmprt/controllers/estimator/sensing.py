"""The true voltage and current, from readings that are noisy, biased and late."""

from math import exp, sqrt

from pvmprt.controllers.settings import faint_current
from pvmprt.nameplate import Nameplate

DELAYS = range(5)  # control periods
_OUTLIER = 16.0  # in variances: a reading this far from a command that has settled is believed
_FIRST_NOISE = 2.5e-7  # 66 dB, until readings say otherwise
_LEAST_NOISE = 1e-9  # 90 dB
_MEMORY = 200  # samples
_FIRST_SAMPLES = 30  # from which the gain is a plain mean
_LAG_TIME = 0.02  # s, a slow dc link's
_RESCALED = 1e-3  # a change of the gain that would pass for a move
_OFF_COMMAND = 0.03  # a dc link this share from its command is held there by a limit
_SHARP = 36.0  # in variances: a bend in the commands that shows how the readings follow them
_TOGETHER, _CLEAR_ECHO = 0.7, 3.0  # a head start for equally late readings; an echo beyond chance
_LONGEST_PAUSE = 100  # steps between two studies of them, to save time
_ZERO_SAMPLES = 8
_ZERO_LIFE = 3600.0  # s


class Link:
    """Takes the command for the voltage, unless the reading differs by more than noise.

    From the two it finds the sensor's gain and noise, and the delays.
    """

    def __init__(self, plant: Nameplate, voltage: float, current: float) -> None:
        self.clear = 1.04 * plant.min_voltage  # V: above this the inverter's floor is not felt
        self._full = 0.99 * plant.rated_power  # W: above this its current limit may be felt
        self.faint = faint_current(plant)
        self.commands = [max(voltage, plant.min_voltage)] * (len(DELAYS) + 2)  # the latest first
        self.delay = 0  # control periods by which the current answers a command late
        self.lag = exp(-plant.control_period / _LAG_TIME)  # the share of a move that may be left
        self.gain = 1.0  # of the voltage's reading, over the command
        self.noise = _FIRST_NOISE  # that reading's variance, relative
        self.variance = 0.0  # V2, of the last result
        self.following = True
        self.rescaled = False  # whether the last reading changed the gain much
        self._timed, self.knows_delay = 0, False  # samples that have shown the delays
        self._samples = -len(DELAYS)  # the first ones may be from before the first command
        self._offset, self._reading, self._voltage = 0.0, voltage, voltage
        self._current, self._rise = current, 0.0
        self._voltage_delay = 0
        self._watch = self._listen = self._pause = 0  # samples: to study both, the current, neither
        self._misfits = [0.1 * late for late in DELAYS]  # so that a tie goes to the least delay
        self._echoes = [0.0] * len(DELAYS)

    def send(self, command: float, is_probe: bool = False) -> None:
        """Note a command (V). A probe that is lost in the voltage's noise shows in the current."""
        commands = self.commands
        if is_probe and not self.knows_delay:
            self._listen = len(DELAYS)
        if self._pause:
            self._pause -= 1
        else:
            bend = command - 2.0 * commands[0] + commands[1]
            if bend * bend > _SHARP * self.noise * command * command:
                self._watch, self._pause = len(DELAYS), min(self._timed // 8, _LONGEST_PAUSE)
        commands[:] = command, *commands[:-1]

    def read(self, reading: float, current: float) -> float:
        """Return the voltage (V) at which this current (A) flowed."""
        change, self._reading = (reading - self._reading) / self.gain, reading
        rise, lit = current - self._current, current > self.faint  # or the inverter may be off
        full = reading * current > self._full
        reading /= self.gain
        if watched := bool(self._watch and lit and (self.following or not full)):
            self._time_voltage(reading, change)
            self._timed += 1
        if watched or (self._listen and self.following):
            self._time_current(rise - self._rise)
        self._watch, self._listen = max(self._watch - 1, 0), max(self._listen - 1, 0)
        self._current, self._rise = current, rise

        command = self.commands[self._voltage_delay]
        left, offset = self.lag * (self._voltage - command), reading / command - 1.0
        clipped = full and offset > 0.0 and offset * offset > 2.0 * self.noise
        self.following = following = -_OFF_COMMAND < offset < _OFF_COMMAND and not clipped
        limit, square = _OUTLIER * (1.0 - self.lag) * self.noise, offset * offset
        self.rescaled, early = False, self._samples < _FIRST_SAMPLES
        if self._samples < 0:
            self._samples += 1
        elif following and not full and command > self.clear and (lit or early):
            self._calibrate(offset, limit)
        self._offset = 0.0 if self.rescaled else offset

        noise, doubt = self.noise * command * command, left * left
        trust = 1.0 if clipped else 1.0 - limit / square if square > limit else 0.0
        trust += (1.0 - trust) * doubt / (doubt + noise)
        self.variance = trust * noise
        self._voltage = voltage = command * (1.0 + trust * offset)
        return voltage + self.commands[self.delay] - command if following else voltage

    def _calibrate(self, offset: float, limit: float) -> None:
        """Clip what is taken in, so that a link held off its command is not blamed on a sensor."""
        self._samples = samples = self._samples + (self._samples < _MEMORY)
        change = offset - self._offset
        spread = min(0.5 * change * change, limit)
        self.noise += (spread + _LEAST_NOISE - self.noise) / (samples + 1)
        if offset * offset > limit and samples > _FIRST_SAMPLES:
            offset *= sqrt(limit) / abs(offset)
        self.gain *= 1.0 + offset / samples
        self.rescaled = abs(offset) > _RESCALED * samples

    def _time_voltage(self, reading: float, change: float) -> None:
        """See which command the reading has followed."""
        commands, misfits, sharp = self.commands, self._misfits, _SHARP * self.noise * reading**2
        misses = [(change - commands[late] + commands[late + 1]) ** 2 for late in DELAYS]
        if min(misses) >= 0.5 * change * change:  # none explains it, as when a limit holds the link
            return
        total = sum(misses) + sharp + 1e-12
        for late in DELAYS:
            misfits[late] = 0.97 * misfits[late] + misses[late] / total
        self._voltage_delay = misfits.index(min(misfits))

    def _time_current(self, bend: float) -> None:
        """See which of the commands' second differences the current's (A) mirrors."""
        commands, echoes = self.commands, self._echoes
        bends = [commands[late] - 2.0 * commands[late + 1] + commands[late + 2] for late in DELAYS]
        weight = bend / (abs(bend) + 0.25 * self.faint) / (max(map(abs, bends)) + 1e-6)
        for late in DELAYS:
            echoes[late] = 0.995 * echoes[late] - weight * bends[late]
        best, together = max(echoes), self._voltage_delay
        self.delay = echoes.index(best) if best > echoes[together] + _TOGETHER else together
        self.knows_delay |= self._timed > len(DELAYS) or best > _CLEAR_ECHO


class Ammeter:
    """Finds the current sensor's zero at the highest voltage, where no current can flow."""

    def __init__(self, plant: Nameplate) -> None:
        self.faint = faint_current(plant)
        self.zero = self.noise = 0.0  # A: the mean and the standard deviation of a reading of none
        self._open = 0.97 * plant.max_voltage
        self._life = _ZERO_LIFE / plant.control_period
        self._due = 0.0  # the step from which the zero is to be found again
        self._readings: list[float] | None = None  # while that goes on

    def wants_open_circuit(self, step: int, voltage: float, reading: float) -> bool:
        """Take a faint reading (A), and tell whether to go to open circuit for the next."""
        if self._readings is None:
            if reading == 0.0:  # then it has no offset to speak of
                self._due = step + self._life
            if step < self._due:
                return False
            self._readings = []
        readings = self._readings
        if voltage > self._open:
            readings.append(reading)
        if len(readings) < _ZERO_SAMPLES + len(DELAYS):
            return True
        del readings[: len(DELAYS)]  # which may be older than their voltages
        self.zero = sum(readings) / _ZERO_SAMPLES
        self.noise = sqrt(sum((each - self.zero) ** 2 for each in readings) / _ZERO_SAMPLES)
        self._due, self._readings = step + self._life, None
        return False
