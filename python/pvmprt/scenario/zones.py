"""A case's zones: what is refused of them, and how they reach the FMU."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pvmprt.case import Wire
from pvmprt.errors import ScenarioError
from pvmprt.plant.design import Design
from pvmprt.plant.zoned_array import Light, ZonedArray
from pvmprt.scenario.schema import Settings
from pvmprt.signals.curves import Curve
from pvmprt.signals.sources import Signals
from pvmprt.signals.tables import Irradiance, Shade, Zone, zone_shares

_SHARE_TOLERANCE = 0.0011  # lets three thirds be written 0.333


def zones_of(settings: Settings) -> list[Zone]:
    """Return the zones that the FMU needs. A second diode needs one, where there is none."""
    return settings.zones or [Zone()] * (settings.mismatch.second_diode > 0)


def conflicts(settings: Settings) -> Iterator[tuple[str, str]]:
    """Yield each key of the zones that is at odds with another, and why."""
    given = [zone.share for zone in settings.zones if zone.share]
    total, terms = math.fsum(given), " + ".join(f"{share:g}" for share in given)
    if len(given) < len(settings.zones):
        if total > 1 - 1e-9:
            yield "zones", f"the shares ({terms}) leave no strings for a zone that gives no share"
    elif given and abs(total - 1) > _SHARE_TOLERANCE:
        yield "zones", f"the shares ({terms}) add up to {total:g}, but must add up to 1"
    for number, zone in enumerate(settings.zones, 1):
        for one, other in (("shade", "shaded_modules"), ("shaded_modules", "shade")):
            if getattr(zone, one).kind and not getattr(zone, other).kind:
                yield f"zones.{number}.{one}", f"has no effect without zones.{number}.{other}"
    if (number := settings.sensors.irradiance_zone or 0) > len(settings.zones):
        yield "sensors.irradiance_zone", f"is {number}, of {len(settings.zones)} [[zones]]"
    sky = settings.irradiance.synthetic
    if sky and sky.speed and sum(not zone.irradiance.kind for zone in settings.zones) < 2:
        yield "irradiance.synthetic.speed", "needs two or more [[zones]] for the clouds to cross"
    if sky and not sky.speed and "array_width" in sky.model_fields_set:
        yield "irradiance.synthetic.array_width", "has no effect without a speed"
    for name in settings.parameters:
        if zones_of(settings) and name.startswith(("zoneShare[", "zoneSecondDiode[")):
            yield f"parameters.{name}", "it is set by zones and mismatch.second_diode"


def true_array(settings: Settings, design: Design) -> ZonedArray:
    """Return the array as it really is. One with no zones is a single zone."""
    array, plant = design.true_array, design.nameplate
    return ZonedArray(
        array.module,
        array.modules_in_series,
        tuple(share * array.strings for share in zone_shares(settings.zones)),
        (plant.min_voltage, plant.max_voltage),
        design.second_diode,
    )


def parameters(array: ZonedArray) -> dict[str, float]:
    """Return the parameters that an FMU with zones has besides the others."""
    found = {}
    for number, strings in enumerate(array.strings, 1):
        found[f"zoneShare[{number}]"] = strings / sum(array.strings)
        found[f"zoneSecondDiode[{number}]"] = array.second_diode
    return found


def inputs(zones: Sequence[Zone], array: ZonedArray, signals: Signals) -> Mapping[Wire, Curve]:
    """Return the signal for each input of each zone."""
    found, most = {}, array.modules_in_series
    has_followers = any(not zone.irradiance.kind for zone in zones)
    for number, zone in enumerate(zones, 1):
        count = signals.curve(f"zones.{number}.shaded_modules", 0.0)
        if count.values.max() > most:
            raise ScenarioError(
                f"zones.{number}.shaded_modules: {count.values.max():g} is more than a string "
                f"has, {most:g} (plant.modules_in_series)"
            )
        light, shaded, shade = (Light.column(number, field) for field in Light._fields)
        follows = "" if zone.irradiance.kind and has_followers else "irradiance"
        wire = Wire(light, f"zoneIrradiance[{number}]", "ramp", Irradiance.limits, follows=follows)
        found[wire] = signals.zone_irradiance(number)
        found[Wire(shaded, f"zoneShadedModules[{number}]", "ramp", (0.0, most, ""))] = count
        wire = Wire(shade, f"zoneShade[{number}]", "ramp", Shade.limits)
        found[wire] = signals.curve(f"zones.{number}.shade", 0.0)
    return found
