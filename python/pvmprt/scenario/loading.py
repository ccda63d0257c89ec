"""Reads a scenario and its overrides."""

import datetime
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pvmprt.errors import ScenarioError, UnknownNameError
from pvmprt.fields import is_number
from pvmprt.resources import SCENARIOS
from pvmprt.scenario.faults import Origin
from pvmprt.scenario.layers import Layer, key_parts, kind_of, override, signals_in, table_at
from pvmprt.scenario.schema import Scenario
from pvmprt.scenario.validation import validate
from pvmprt.signals import python_series
from pvmprt.spelling import did_you_mean

MAX_FILE_SIZE = 200e6  # bytes; a run's record may hold a pandas Series
MAX_DEPTH = 32  # of tables and lists inside one another

_KEY_PART = r'"[^"]+"|[^."]+'
# Found before parsing, whose time and memory grow with the square of a key's depth.
_DEEP_KEY = re.compile(
    rf"""(?m)(?:^|[{{,])[ \t]*+\[{{0,2}}"""
    rf"""(?:[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.){{{MAX_DEPTH}}}"""
)
_TOO_DEEP = f"has keys or lists that are over {MAX_DEPTH} levels deep"


def load_scenario(
    source: str | Path | Mapping[str, Any] | Scenario = "default",
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Return a valid scenario from a shipped one's name, a file, a dict or another scenario.

    ``overrides`` maps dotted keys to values, which win over the scenario and its cases; None
    takes a key back to its default. Paths in a file are relative to that file, and all others
    to the working folder.
    """
    return load_as(type(source) if isinstance(source, Scenario) else Scenario, source, overrides)


def load_as(
    kind: type[Scenario],
    source: str | Path | Mapping[str, Any] | Scenario,
    overrides: Mapping[str, Any] | None,
) -> Scenario:
    """Do as ``load_scenario`` does, with the keys of this kind of scenario."""
    text, folder = "", Path.cwd()
    if isinstance(source, Scenario):
        label, tables = source.name, source.model_dump(exclude_unset=True)
    elif isinstance(source, Mapping):
        label, tables = "scenario", dict(source)
    else:
        path = _find(source)
        label, folder = path.name if path.parent == SCENARIOS else str(path), path.resolve().parent
        text = _read(path)
        if not text.strip():
            raise ScenarioError(f"{label} is empty. For all the defaults, write format_version = 1")
        if deep := _DEEP_KEY.search(text):
            line = text.count("\n", 0, deep.start()) + 1
            raise ScenarioError(f"{label}, line {line}: it {_TOO_DEEP}")
        try:
            tables = {"name": path.stem, **tomllib.loads(text)}
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise ScenarioError(f"{label} is not valid TOML: {error}") from None
    changes = _normalise(_nest(overrides or {}), Path.cwd())
    tables = override(_normalise(_plain(tables, label), folder), changes)
    replaced = [
        key for key in ("irradiance", "regulation", "reference") if kind_of(table_at(changes, key))
    ]
    if replaced and "description" in tables and "description" not in changes:
        tables["description"] = f"This scenario's {' and '.join(replaced)} came from an override."
    return validate(kind, tables, Origin(label, text, changes))


def parse_value(text: str) -> Any:
    """Return the value in ``--set KEY=VALUE``: as TOML reads it, or else the text itself."""
    if _DEEP_KEY.search(text):
        raise ScenarioError(f"a value {_TOO_DEEP}")
    try:
        table = tomllib.loads(f"value = {text}")
    except (tomllib.TOMLDecodeError, RecursionError):
        return text
    # TOML would take the rest of "2 # south.csv" for a comment.
    if len(table) > 1 or ("#" in text and not isinstance(table["value"], str | list | dict)):
        return text
    return _plain(table["value"])


def _find(source: str | Path) -> Path:
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises for an unknown user)
    shipped = {file.stem: file for file in sorted(SCENARIOS.glob("*.toml"))}
    name = str(source).removesuffix(".toml")
    if os.path.isfile(path):  # noqa: PTH113 (Path's raises for a name that is too long)
        return path
    if name in shipped:
        return shipped[name]
    guess = did_you_mean(name, shipped, cutoff=0.7)
    raise ScenarioError(
        f"{source}: no such scenario file.{guess} The shipped scenarios are {', '.join(shipped)}"
    )


def _read(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_FILE_SIZE:
            raise ScenarioError(f"{path} is over {MAX_FILE_SIZE / 1e6:g} MB: is it a scenario?")
        content = path.read_bytes()
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except OSError as error:
        raise ScenarioError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise ScenarioError(f"{path} is not UTF-8 text, as a TOML scenario must be") from None


def _nest(overrides: Mapping[str, Any]) -> Layer:
    """Turn dotted keys into tables."""
    layer: Layer = {}
    for key, value in overrides.items():
        if not re.fullmatch(rf"({_KEY_PART})(\.({_KEY_PART}))*", str(key)):
            raise UnknownNameError(f"{key!r} is not a key: write one as plant.strings")
        *parents, leaf = (part.strip(' "') for part in re.findall(_KEY_PART, str(key)))
        if len(parents) >= MAX_DEPTH:
            raise ScenarioError(f"the override of {'.'.join(parents[:3])}... {_TOO_DEEP}")
        if parents[:1] == ["cases"]:
            raise ScenarioError(f"{key}: pick a case with case=NAME, and override the key itself")
        table = layer
        for part in parents:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise ScenarioError(f"{key}: {part} is also overridden as a whole")
        if isinstance(table.get(leaf), dict) and isinstance(value, Mapping):
            value = {**table[leaf], **value}
        table[leaf] = _plain(value, str(key))
    return layer


def _plain(value: Any, label: str = "a value", depth: int = 0) -> Any:
    """Return a copy made of dicts, lists, text and Python's own numbers."""
    if depth > MAX_DEPTH:
        raise ScenarioError(f"{label} {_TOO_DEEP}")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, label, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, label, depth + 1) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), label, depth)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.copy() if python_series.is_series(value) else value


def _normalise(layer: Layer, folder: Path) -> Layer:
    """Spell out the short forms of signals and make paths absolute, in place."""
    if isinstance(layer.get("sensors"), str):
        layer["sensors"] = {"preset": layer["sensors"]}
    if isinstance(layer.get("parameters"), dict):
        layer["parameters"] = dict(_by_fmu_name(layer["parameters"]))
    for key in signals_in(layer):
        *parents, leaf = key_parts(key)
        parent = table_at(layer, ".".join(parents))
        if is_number(short := parent.get(leaf)):
            parent[leaf] = {"value": short}
        elif isinstance(short, bool) and parents == ["inputs"]:
            parent[leaf] = {"value": int(short)}
        elif isinstance(short, list):
            parent[leaf] = {"steps": short}
        elif python_series.is_series(short):
            parent[leaf] = {"file": short}
        signal = table_at(layer, key)
        if signal.get("synthetic") is True:
            signal["synthetic"] = {}
        if "parquet" in table_at(signal, "file"):
            try:
                signal["file"] = python_series.unpack(signal["file"])
            except (ValueError, TypeError, OSError) as error:
                raise ScenarioError(f"{key}.file: the stored Series is damaged: {error}") from None
        elif "file" in signal:
            signal["file"] = _absolute(signal["file"], folder)
    if "data_folder" in layer:
        layer["data_folder"] = _absolute(layer["data_folder"], folder)
    if (names := layer.get("controllers")) is not None:
        names = names if isinstance(names, list) else [names]
        layer["controllers"] = [_absolute_controller(name, folder) for name in names]
    for case in layer["cases"] if isinstance(layer.get("cases"), list) else []:
        if isinstance(case, dict):
            _normalise(case, folder)
    return layer


def _by_fmu_name(table: Layer, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the values in nested tables and lists, named as an FMU does: pll.kp, gains[1,2]."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _by_fmu_name(value, f"{prefix}{name}.")
        elif isinstance(value, list) and value:
            stem = f"{name[:-1]}," if name.endswith("]") else f"{name}["
            yield from _by_fmu_name({f"{stem}{n}]": v for n, v in enumerate(value, 1)}, prefix)
        else:
            yield prefix + name, value


def _absolute(path: Any, folder: Path) -> Any:
    if not (isinstance(path, str) and path):
        return path
    return str(folder / os.path.expanduser(path))  # noqa: PTH111


def _absolute_controller(name: Any, folder: Path) -> Any:
    if not isinstance(name, str):
        return name
    file, _, class_name = name.rpartition(":")
    return f"{_absolute(file, folder)}:{class_name}" if file.endswith(".py") else name
