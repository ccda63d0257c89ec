"""When a run starts and stops, and how often it is recorded."""

import math
from dataclasses import dataclass

from pvmprt.clock import DAY, to_clock, to_seconds
from pvmprt.errors import ScenarioError
from pvmprt.signals.recordings import Recording
from pvmprt.signals.tables import SignalSettings

MAX_DAYS = 62
MAX_ROWS = 60_000_000
DEFAULT_DURATION = 600.0  # s
DEFAULT_RECORD_PERIOD = 0.1  # s


@dataclass(frozen=True)
class Window:
    """The times of a run's records."""

    start: float  # s since the first day's midnight
    record_period: float  # s
    rows: int

    @property
    def stop(self) -> float:
        return round(self.start + (self.rows - 1) * self.record_period, 9)


def usual_record_period(control_period: float, longest: float = DEFAULT_RECORD_PERIOD) -> float:
    """Return the record period (s) of a scenario that sets none: an even part of this period."""
    records = math.ceil(control_period / longest - 1e-9)
    return float(f"{control_period / records:.14g}")


def find_window(settings: SignalSettings, leader: Recording | None) -> Window:
    """Return the run's window. ``leader`` is the file whose clock it keeps, if there is one."""
    control = settings.control_period
    period = float(f"{settings.record_period or usual_record_period(control):.14g}")
    if settings.start is not None:
        start = to_seconds(settings.start)
    else:
        start = round(math.ceil(leader.first / period - 1e-6) * period, 9) if leader else 0.0
    stop = _end(settings, leader, start) if settings.stop is None else to_seconds(settings.stop)

    span = f"{to_clock(start)} to {to_clock(stop)}"
    if stop - start < control - 1e-9:
        data = ""
        if leader:
            data = f" {leader.source['origin']} covers {to_clock(leader.first)} to "
            data += f"{to_clock(leader.last)}."
        raise ScenarioError(
            f"the run from {span} does not hold one control period.{data} Set start and stop"
        )
    if stop - start > MAX_DAYS * DAY:
        raise ScenarioError(
            f"the run from {span} lasts {(stop - start) / DAY:.4g} days, and the limit is "
            f"{MAX_DAYS}. Set start and stop, or pick one day of a file with irradiance.day"
        )
    rows = math.floor((stop - start) / period + 1e-6) + 1
    if rows > MAX_ROWS:
        raise ScenarioError(
            f"the run from {span} has {rows:,} records, and the limit is {MAX_ROWS:,}. Set start "
            "and stop, or a longer record_period"
        )
    return Window(start, period, rows)


def _end(settings: SignalSettings, leader: Recording | None, start: float) -> float:
    """Return where the signals end by themselves."""
    irradiance, ends = settings.irradiance, [leader.last] if leader else []
    if irradiance.duration:
        ends.append(start + irradiance.duration)
    elif irradiance.points and len(irradiance.points) > 1:
        ends.append(on_clock(irradiance.points[-1][0], start))
    return min(ends, default=start + DEFAULT_DURATION)


def on_clock(time: str | float, start: float) -> float:
    """Return the time (s) of a step or point: HH:MM is on the clock, a number after the start."""
    return to_seconds(time) if isinstance(time, str) else start + time
