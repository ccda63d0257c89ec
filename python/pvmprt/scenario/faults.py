"""Says what is wrong with a scenario, where, and what was probably meant."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from pvmprt.errors import ScenarioError, UnknownNameError
from pvmprt.scenario.layers import SIGNALS, ZONE_SIGNALS, Layer, table_at
from pvmprt.scenario.schema import Scenario, Settings
from pvmprt.signals.tables import Input
from pvmprt.spelling import nearest

_HEADER = re.compile(r"\s*(\[\[?)([^\[\],]+)\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"""\s*([\w\-."' ]+?)\s*=""")


@dataclass(frozen=True)
class Origin:
    """Where a scenario's values came from."""

    label: str
    text: str = ""  # of its file
    overrides: Layer = field(default_factory=dict)

    def fault(
        self,
        key: str,
        cause: str,
        case: int | None = None,
        kind: type[ScenarioError] = ScenarioError,
    ) -> ScenarioError:
        """Return the error for a dotted key, of the case with this index or of the scenario."""
        parent, _, leaf = key.rpartition(".")
        if leaf in table_at(self.overrides, parent):
            place = ", as overridden"
        elif line := self._line(key, case):
            place = f", line {line}"
        else:
            place = "" if case is None else f", case {case + 1}"
        return kind(f"{self.label}{place}: {key}: {cause}")

    def _line(self, key: str, case: int | None) -> int | None:
        """Return the number of the line that sets this key, or the most of it."""
        wanted = key.split(".")
        best, found = (0, False), None
        for number, in_case, parts in _keys_by_line(self.text):
            shared = min(len(parts), len(wanted))
            rank = (shared, in_case == case)
            if in_case in (case, None) and parts[:shared] == wanted[:shared] and rank > best:
                best, found = rank, number
        return found if best[0] else None


def _keys_by_line(text: str) -> Iterator[tuple[int, int | None, list[str]]]:
    table: list[str] = []
    cases, zones = -1, Counter[int | None]()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            parts = table = _parts(header[2])
            cases += header[1] == "[[" and table == ["cases"]
            if "zones" in table[:2]:  # of the scenario, or of this case
                after, owner = table.index("zones") + 1, cases if table[0] == "cases" else None
                zones[owner] += after == len(table)
                table.insert(after, str(zones[owner]))
        elif assignment := _ASSIGNMENT.match(line):
            parts = table + _parts(assignment[1])
        else:
            continue
        yield (number, cases, parts[1:]) if parts[0] == "cases" else (number, None, parts)


def _parts(key: str) -> list[str]:
    return [part.strip(" \"'") for part in key.split(".")]


def explain(
    error: ValidationError, table: type[Settings], origin: Origin, case: int | None = None
) -> ScenarioError:
    """Return the first of pydantic's findings, in a user's terms."""
    # A mistyped key also shows as a missing one, so it goes first.
    finding = min(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")
    path = [
        part if isinstance(part, str) else str(part + 1)
        for before, part in pairwise(("", *finding["loc"]))
        if before == "zones" or (isinstance(part, str) and not part.startswith("<"))
    ]
    key, kind = ".".join(path), finding["type"]
    if kind == "extra_forbidden":
        return origin.fault(key, _unknown_key(path, table), case, UnknownNameError)
    if kind == "missing":
        cause = "is missing"
    elif kind == "value_error":
        cause = str(finding["ctx"]["error"])
    else:
        wanted = re.sub(r"^\w+ | after validation.*|(?<= a )valid ", "", finding["msg"])
        wanted = wanted.replace(" a integer", " an integer")
        if kind in ("model_type", "dict_type"):
            is_signal = key in SIGNALS or key.startswith("inputs.") or path[-1] in ZONE_SIGNALS
            wanted = f"should be a {'number, steps or a ' if is_signal else ''}table"
        cause = f"{wanted}, not {finding['input']!r:.60}"
    return origin.fault(key, cause, case)


def _unknown_key(path: list[str], table: type[Settings]) -> str:
    *parents, leaf = path
    if not parents and leaf in Scenario.model_fields:
        return "belongs to the whole scenario, not to a case"
    prefix = "".join(f"{part}." for part in parents)
    if parents[:1] == ["inputs"]:
        return f"unknown key. Did you mean {prefix}{nearest(leaf, Input.model_fields)[0]}?"
    keys = list(_keys(table))
    zone = f"zones.{parents[1] if parents[:1] == ['zones'] else 1}."
    keys = [key.replace("zones.", zone) for key in keys]
    siblings = [key.removeprefix(prefix) for key in keys if key.startswith(prefix)]
    siblings = [name for name in siblings if "." not in name]
    misplaced = [key for key in keys if key.rpartition(".")[2] == leaf]
    close = nearest(leaf, siblings, cutoff=0.85) or [
        name for name in siblings if leaf in name.split("_")
    ]
    meant = (
        [prefix + name for name in close]
        or [key for key in misplaced if key.startswith(prefix)]
        or misplaced
        or [prefix + name for name in nearest(leaf, siblings)]
    )
    is_new = parents[:1] in (["plant"], ["grid_code"]) and not (close or misplaced)
    hint = " A key of your own needs your library or FMU" if is_new else ""
    return f"unknown key. Did you mean {' or '.join(meant[:3])}?{hint}"


def _keys(table: type[BaseModel]) -> Iterator[str]:
    for name, info in table.model_fields.items():
        yield name
        for inner in _tables(info.annotation):
            yield from (f"{name}.{key}" for key in _keys(inner))


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is dict:
        return
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _tables(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
