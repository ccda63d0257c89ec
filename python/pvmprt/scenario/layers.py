"""How one layer of settings goes over another: a case over its scenario, overrides over both."""

from typing import Any

from pvmprt.signals.tables import FILE_KINDS, FILE_OPTIONS, KINDS

Layer = dict[str, Any]

SIGNALS = (
    "irradiance",
    "regulation",
    "reference",
    "temperature.cell",
    "temperature.air",
    "temperature.wind",
    "grid.voltage",
    "grid.frequency",
    "grid.reactive_power",
)
ZONE_SIGNALS = ("irradiance", "shade", "shaded_modules")
WEATHER_KEYS = ("air", "wind", "model", "lag")
# A reference is either given or made from regulation, so a source for one displaces the other's.
_RIVALS = {"regulation": "reference", "reference": "regulation"}


def signals_in(layer: Layer) -> list[str]:
    """Return the dotted key of every signal that this layer could give."""
    return [
        *SIGNALS,
        *(f"inputs.{name}" for name in table_at(layer, "inputs")),
        *(f"zones.{n}.{key}" for n in _numbered(layer.get("zones")) for key in ZONE_SIGNALS),
    ]


def key_parts(key: str) -> list[str]:
    """Split a dotted key. The name of an FMU's input may have dots of its own."""
    return key.split(".", 1 if key.startswith("inputs.") else -1)


def table_at(layer: Layer, key: str) -> Layer:
    """Return the table at a dotted key, or an empty one that belongs to nothing."""
    table: Any = layer
    for part in filter(None, key_parts(key)):
        table = _numbered(table).get(part)
    return table if isinstance(table, dict) else {}


def _numbered(tables: Any) -> Layer:
    """Return a table as it is, and a list of tables by their numbers, which count from 1."""
    if isinstance(tables, list):
        return {str(number): table for number, table in enumerate(tables, 1)}
    return tables if isinstance(tables, dict) else {}


def kind_of(table: Layer) -> str | None:
    """Return the key that gives this signal, if any does."""
    return next((kind for kind in KINDS if table.get(kind) is not None), None)


def merge(base: Layer, layer: Layer) -> Layer:
    """Return ``base`` with ``layer`` over it. None takes a key back to its default."""
    # A list of zones replaces the one below it whole, and keys such as zones.2.shade change it.
    by_number = isinstance(layer.get("zones"), dict)
    merged = _overlay({}, base | {"zones": _numbered(base.get("zones"))} if by_number else base)
    for key in signals_in(layer if by_number else layer | {"zones": None}):
        old, new = table_at(merged, key), table_at(layer, key)
        kind = kind_of(new)
        if kind is None:
            # A temperature's column with no file is a column of the irradiance file.
            if key.startswith("temperature") and "column" in new and "file" not in old:
                _drop(old, *KINDS)
            continue
        if kind_of(old) not in (None, kind):
            _drop(old, *KINDS, *FILE_OPTIONS, "duration")
        _drop(old, *(["duration"] if kind in FILE_KINDS else FILE_OPTIONS))
        if key in _RIVALS:
            _drop(table_at(merged, _RIVALS[key]), *KINDS, *FILE_OPTIONS)
    temperature = table_at(layer, "temperature")
    if temperature.get("cell") is not None:
        _drop(table_at(merged, "temperature"), *WEATHER_KEYS)
    if temperature.get("air") is not None:
        _drop(table_at(merged, "temperature"), "cell")
    for key, other in (("reserve", "reserve_power"), ("reserve_power", "reserve")):
        if table_at(layer, "reference").get(key) is not None:
            _drop(table_at(merged, "reference"), other)
    merged = _overlay(merged, layer)
    if by_number and set(merged["zones"]) == set(numbers := _numbered([*merged["zones"]])):
        merged["zones"] = [merged["zones"][number] for number in numbers]
    return merged


def override(scenario: Layer, overrides: Layer) -> Layer:
    """Return the scenario with these values in force in every case."""
    merged = merge(scenario, overrides)
    if isinstance(merged.get("cases"), list):
        merged["cases"] = [
            merge(case, _touching(case, overrides)) if isinstance(case, dict) else case
            for case in merged["cases"]
        ]
    return merged


def _touching(case: Layer, overrides: Layer) -> Layer:
    """Return the overrides that this case would otherwise hide."""
    return {
        key: value
        for key, value in overrides.items()
        if (key in case or _RIVALS.get(key) in case) and key not in ("name", "description")
    }


def _drop(table: Layer, *keys: str) -> None:
    for key in keys:
        table.pop(key, None)


def _overlay(base: Layer, layer: Layer) -> Layer:
    merged = dict(base)
    for key, value in layer.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict):
            below = merged.get(key)
            merged[key] = _overlay(below if isinstance(below, dict) else {}, value)
        else:
            merged[key] = value
    return merged
