"""The table ``sensors``: the errors of the controller's measurements, and its late commands."""

from typing import Annotated, Literal

from pydantic import Field

from pvmprt.case import Sensing, Sensor
from pvmprt.errors import ScenarioError
from pvmprt.fields import Positive, Table, Whole
from pvmprt.nameplate import Nameplate

Delay = Annotated[float, Field(ge=0, le=3600)]  # s


class Channel(Table):
    """One measurement. Its offset and noise are shares of its range, to suit any plant."""

    gain: Annotated[float, Field(ge=0.5, le=1.5)] = 1.0
    offset: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    noise: Annotated[float, Field(ge=0, le=0.1)] = 0.0  # standard deviation
    bits: Annotated[Whole, Field(ge=2, le=32)] | None = None
    range: Positive | None = None  # V or A
    delay: Delay = 0.0


class Sensors(Table):
    """Ideal, unless a preset or a value is given. A value wins over the preset."""

    preset: Literal["ideal", "typical"] = "ideal"
    voltage: Channel = Field(default_factory=Channel)
    current: Channel = Field(default_factory=Channel)
    command_delay: Delay = 0.0
    # Of the sensor from which a controller with no estimate of the available power gets one.
    irradiance_gain: Annotated[float, Field(ge=0.5, le=1.5)] = 1.02
    irradiance_zone: Annotated[Whole, Field(ge=1)] | None = None  # in which it stands


_TYPICAL = {
    "voltage": {"gain": 1.01, "noise": 2.5e-4, "bits": 12},
    "current": {"gain": 0.99, "offset": 0.003, "noise": 2.5e-4, "bits": 12},
}


def sensing(table: Sensors, plant: Nameplate, record_period: float) -> Sensing:
    """Return the table in the plant's volts, amperes, records and periods."""

    def sensor(name: str, usual_range: float) -> Sensor:
        preset = _TYPICAL[name] if table.preset == "typical" else {}
        channel = Channel(**preset | getattr(table, name).model_dump(exclude_unset=True))
        full = channel.range or usual_range
        return Sensor(
            gain=channel.gain,
            offset=channel.offset * full,
            noise=channel.noise * full,
            step=full / (2**channel.bits - 1) if channel.bits else 0.0,
            range=full if channel.range or channel.bits else None,
            delay=_count(f"{name}.delay", channel.delay, record_period, "record_period"),
        )

    return Sensing(
        sensor("voltage", 1.2 * plant.max_voltage),
        sensor("current", 1.5 * plant.strings * plant.module.photocurrent),
        _count("command_delay", table.command_delay, plant.control_period, "control_period"),
    )


def _count(key: str, delay: float, period: float, period_key: str) -> int:
    count = round(delay / period)
    if abs(delay / period - count) > 1e-6:
        raise ScenarioError(
            f"sensors.{key}: {delay:g} s is not a whole multiple of the {period_key}, {period:g} s"
        )
    return count
