"""Checks a scenario's tables, and gives each case its full settings."""

from collections.abc import Iterator

from pydantic import ValidationError

from pvmprt.clock import to_seconds
from pvmprt.fields import is_number
from pvmprt.scenario import zones
from pvmprt.scenario.faults import Origin, explain
from pvmprt.scenario.layers import WEATHER_KEYS, Layer, merge
from pvmprt.scenario.schema import FORMAT_VERSION, Scenario, Settings
from pvmprt.signals.datasets import DATASETS
from pvmprt.signals.tables import FILE_KINDS, FILE_OPTIONS, Source
from pvmprt.spelling import nearest


def validate(kind: type[Scenario], tables: Layer, origin: Origin) -> Scenario:
    """Return the scenario, once it and all its cases are known to be valid."""
    version = tables.get("format_version", FORMAT_VERSION)
    if is_number(version) and version > FORMAT_VERSION:
        cause = f"is {version}, but this pvmprt reads up to {FORMAT_VERSION}: upgrade pvmprt"
        raise origin.fault("format_version", cause)
    try:
        scenario = kind.model_validate(tables)
    except ValidationError as error:
        raise explain(error, kind, origin) from None
    chosen_cases(scenario, origin)
    return scenario


def chosen_cases(scenario: Scenario, origin: Origin) -> list[Settings]:
    """Return the settings of each case that is to run."""
    shared = scenario.model_dump(include=set(Settings.model_fields), exclude_unset=True)
    cases: dict[str, Settings] = {}
    for number, layer in enumerate(scenario.cases or [{"name": scenario.name}]):
        index = number if scenario.cases else None
        try:
            settings = scenario.of_case.model_validate(merge(shared, layer))
        except ValidationError as error:
            raise explain(error, scenario.of_case, origin, index) from None
        if "name" not in layer:
            raise origin.fault("cases", f"case {number + 1} has no name")
        if settings.name in cases:
            raise origin.fault("name", f"two cases are named {settings.name!r}", index)
        for key, cause in _conflicts(settings):
            raise origin.fault(key, cause, index)
        cases[settings.name] = settings
    for name in scenario.case or []:
        if name not in cases:
            raise origin.fault("case", _no_such(name, list(cases)))
    return [cases[name] for name in scenario.case or cases]


def _no_such(name: str, names: list[str]) -> str:
    meant = nearest(name, names)[0]
    return f"there is no {name!r}. Did you mean {meant}? The choices are {', '.join(names)}"


def _conflicts(settings: Settings) -> Iterator[tuple[str, str]]:
    """Yield each key that is at odds with another, and why."""
    start, stop = settings.start, settings.stop
    if start is not None and stop is not None and to_seconds(stop) <= to_seconds(start):
        yield "stop", f"{stop} is not after the start, {start}. 02:00 of the next day is 26:00"
    if settings.record_period is not None:
        records = settings.control_period / settings.record_period
        if abs(records - round(records)) > 1e-9 * records:
            period = settings.control_period
            yield "record_period", f"must go a whole number of times into the control's {period} s"

    irradiance, regulation = settings.irradiance, settings.regulation
    for key, table in settings.with_datasets().items():
        names = DATASETS[key.rpartition(".")[2]]
        if table.dataset is not None and table.dataset not in names:
            yield f"{key}.dataset", _no_such(table.dataset, list(names))
        yield from _idle_options(key, table)
    yield from _idle_options("reference", settings.reference)
    if settings.grid.reactive_power:
        yield from _idle_options("grid.reactive_power", settings.grid.reactive_power)
    for name, given in settings.inputs.items():
        yield from _idle_options(f"inputs.{name}", given)
    if irradiance.duration is not None and irradiance.kind in FILE_KINDS:
        yield "irradiance.duration", "a file has its own length: set start and stop to run a part"
    if settings.reference.kind and regulation.kind:
        yield "reference", "is given directly, so the regulation signal has no use: remove one"
    reactive = settings.grid.reactive_power
    if settings.grid_code.sets_reactive_power and reactive and reactive.value != 0:
        yield "grid.reactive_power", "has no effect, as the grid code sets the reactive power"
    yield from _reserve_conflicts(settings)
    yield from _temperature_conflicts(settings)
    yield from zones.conflicts(settings)


def _reserve_conflicts(settings: Settings) -> Iterator[tuple[str, str]]:
    table = settings.reference
    if not table.held_back:
        return
    key = "reference.reserve" if table.reserve_power is None else "reference.reserve_power"
    if table.reserve is not None and table.reserve_power is not None:
        yield key, "gives the reserve in W, and reference.reserve as a share: remove one"
    if table.kind:
        yield key, "makes the reference, which is also given: remove one"
    if settings.regulation.range is not None:
        yield "regulation.range", f"has no effect, as {key} is the range"
    if "filter_time" in table.model_fields_set:
        yield "reference.filter_time", "has no effect on a reserve, which uses no filter"


def _temperature_conflicts(settings: Settings) -> Iterator[tuple[str, str]]:
    temperature = settings.temperature
    if temperature.cell and temperature.air:
        yield "temperature", "has both cell and air: give the one, or have it worked out"
    for key in WEATHER_KEYS:
        if key in temperature.model_fields_set and temperature.air is None:
            yield f"temperature.{key}", "has no effect without temperature.air"
    for key in ("cell", "air", "wind"):
        table = getattr(temperature, key)
        if table and table.kind:
            yield from _idle_options(f"temperature.{key}", table)
        elif table and not (
            settings.irradiance.dataset or isinstance(settings.irradiance.file, str)
        ):
            yield f"temperature.{key}", "needs a value or a file, as the irradiance has no file"


def _idle_options(key: str, table: Source) -> Iterator[tuple[str, str]]:
    for option in FILE_OPTIONS:
        if table.kind not in FILE_KINDS and getattr(table, option) is not None:
            yield f"{key}.{option}", f"has no effect without {key}.file"
