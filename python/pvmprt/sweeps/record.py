"""sweep.json: all that is needed to repeat a sweep, and what has changed since the last one."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pvmprt.master.plants import Plants
from pvmprt.master.study import study_record
from pvmprt.signals import python_series
from pvmprt.sweeps.plan import Plan, master_digest

FORMAT = "pvmprt-sweep"
FORMAT_VERSION = 1

_TEXT_OR_NOT_FINITE = re.compile(r'"(?:[^"\\]++|\\.)*+"|Infinity|NaN')
_STRICT = {"Infinity": "1e999", "NaN": "null"}  # a noise_db of inf has to load again


def describe(plan: Plan, plants: Plants) -> dict[str, Any]:
    """Return what the sweep is made of, besides its scenario."""
    study = study_record(plan.scenario, plants, (), plan.specs, {})
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{key: value for key, value in study.items() if key != "cases"},
        "working_folder": str(Path.cwd()),
        "vary": {
            key: [_packed(key, value) for value in values]
            for key, values in plan.grid.values.items()
        },
        "overrides": {key: _packed(key, value) for key, value in plan.overrides.items()},
        "data": [dict(source) for source in plan.data],
        "warnings": list(plan.warnings),
    }


def to_json(record: Mapping[str, Any]) -> str:
    """Return strict JSON."""
    text = json.dumps(record, indent=2, default=_plain, skipkeys=True)
    return _TEXT_OR_NOT_FINITE.sub(lambda match: _STRICT.get(match[0], match[0]), text) + "\n"


def ingredients(plan: Plan, plants: Plants) -> dict[str, list[str]]:
    """Return digests of what the runs are made from, by its name in a message."""
    unlisted = plan.scenario.model_copy(update={"controllers": []})  # those are named apart
    found = {
        "the scenario": [hashlib.sha256(ascii(unlisted.to_toml()).encode()).hexdigest()],
        "the FMU": [fmu.sha256 for fmu in plants.opened.values()],
        "pvmprt": [master_digest()],
        **{f"the controller {spec.name}": [spec.fingerprint] for spec in plan.specs},
    }
    for source in map(dict, plan.data):
        found.setdefault(f"the data in {source['origin']}", []).append(source["sha256"])
    return found


def changes(before: Mapping[str, list[str]], now: Mapping[str, list[str]]) -> Iterator[str]:
    """Yield the name of each ingredient that was replaced, rather than added or left out."""
    for name, digests in now.items():
        old, new = set(before.get(name, ())), set(digests)
        if old - new and new - old:
            yield name


def _packed(key: str, value: Any) -> Any:
    """Give a Series that stands for a whole signal the form that a scenario can load."""
    return {"file": value} if python_series.is_series(value) and key[-5:] != ".file" else value


def _plain(value: Any) -> Any:
    if python_series.is_series(value):
        return python_series.pack(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else str(value)
