"""Writes the list of the plant's parameters, from which a scenario's keys follow."""

import csv
import io
from math import inf
from pathlib import Path

from pvmprt.compilers.embedded.flatten import flatten


def parameter_list(library: Path) -> str:
    """Return CSV: a row for each parameter of the FMU, with a column for each standard's record."""
    records = sorted(library.glob("GridCode/Settings/IEEE*.mo"))
    standards = {file.stem.lower(): _settings(library, file.stem) for file in records}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["name", "type", "min", "max", "default", *standards])
    for symbol, each in flatten(library).declarations.items():
        if each.kind == "parameter" and not each.structural:
            low = -inf if each.minimum is None else float(each.minimum)
            high = inf if each.maximum is None else float(each.maximum)
            others = (settings.get(symbol.name) for settings in standards.values())
            writer.writerow([symbol.name, each.type, low, high, float(each.start), *others])
    return text.getvalue()


def _settings(library: Path, record: str) -> dict[str, float]:
    """Return the record's settings of each function in which it differs from the plant's own."""
    own, usual = (_defaults(library, name) for name in (record, "Profile"))
    changed = {name.rpartition(".")[0] for name in own if own[name] != usual.get(name)}
    return {
        name: value
        for name, value in own.items()
        if name.rpartition(".")[0] in changed and not name.endswith(".enabled")
    }


def _defaults(library: Path, record: str) -> dict[str, float]:
    declarations = flatten(library, f"PVMPRT.GridCode.Settings.{record}").declarations
    return {f"gridCode.{symbol}": float(each.start) for symbol, each in declarations.items()}
