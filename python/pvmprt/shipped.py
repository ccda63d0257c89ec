"""The parameters of the shipped plant, as its FMU describes them, with no need to build it."""

import csv

from pvmprt.resources import PARAMETER_LIST
from pvmprt.variables import Variable

_ROWS = list(csv.DictReader(PARAMETER_LIST.read_text(encoding="utf-8").splitlines()))

DEFAULTS = {row["name"]: float(row["default"]) for row in _ROWS}
PARAMETERS = tuple(
    Variable(name, 0, "parameter", row["type"], default, float(row["min"]), float(row["max"]))
    for (name, default), row in zip(DEFAULTS.items(), _ROWS, strict=True)
)
# Each standard's settings of the functions that it changes. The plant's own are those of IEEE 1547.
STANDARDS: dict[str, dict[str, float]] = {"ieee1547": {}} | {
    column: {row["name"]: float(row[column]) for row in _ROWS if row[column]}
    for column in _ROWS[0]
    if column.startswith("ieee")
}
