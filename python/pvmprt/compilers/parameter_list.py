"""Writes the list of the plant's parameters, from which a scenario's keys follow."""

import csv
import io
from math import inf
from pathlib import Path

from pvmprt.compilers.embedded.flatten import flatten


def parameter_list(library: Path) -> str:
    """Return CSV: each parameter of the FMU, and where a standard's record has another default."""
    records = sorted(library.glob("GridCode/Settings/IEEE*.mo"))
    standards = {file.stem.lower(): _defaults(library, file.stem) for file in records}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["name", "type", "min", "max", "default", *standards])
    for symbol, each in flatten(library).declarations.items():
        if each.kind == "parameter" and not each.structural:
            low = -inf if each.minimum is None else float(each.minimum)
            high = inf if each.maximum is None else float(each.maximum)
            default = float(each.start)
            others = (defaults.get(symbol.name) for defaults in standards.values())
            changes = (None if other == default else other for other in others)
            writer.writerow([symbol.name, each.type, low, high, default, *changes])
    return text.getvalue()


def _defaults(library: Path, record: str) -> dict[str, float]:
    declarations = flatten(library, f"PVMPRT.GridCode.Settings.{record}").declarations
    return {f"gridCode.{symbol}": float(each.start) for symbol, each in declarations.items()}
