"""Finds the parameters that the FMU lets one set, and hides their values from omc.

omc may write a value that it knows into the equations without a trace, and it fixes parameters that
need not be fixed, such as one in a subscript. So the model is flattened again with each bound to a
stand-in that has no value. Where omc truly needs the value it then fails: that one is structural.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flatten.expressions import evaluate
from pvmprt.compilers.embedded.flatten.functions import call
from pvmprt.compilers.embedded.flatten.nodes import Node, name_node, parts_of
from pvmprt.compilers.embedded.flatten.omc.places import Places
from pvmprt.compilers.embedded.flatten.omc.session import Session
from pvmprt.compilers.embedded.flatten.reading import Reading, Structural
from pvmprt.compilers.embedded.flatten.references import symbols, value_of
from pvmprt.compilers.embedded.flatten.values import Scalar, Value, leaves
from pvmprt.errors import BuildError

_STAND_IN = "pvmprtHidden"


def reading_with(
    settable: Collection[str], flat: Node, places: Places
) -> tuple[Reading, dict[Symbol, Expr]]:
    """Return a reading, which fills in the defaults of the parameters that rest on no others."""
    reading = Reading(places, flat, evaluate, call)
    defaults: dict[Symbol, Expr] = {}

    def adopt(name: str, value: Value) -> Value:
        numbers = [isinstance(leaf, Scalar) and leaf.expr.is_number for leaf in leaves(value)]
        if not (_is_candidate(flat["variables"][name]) and all(numbers)):
            return value
        own = symbols(flat["variables"][name], reading)
        defaults.update((a.expr, b.expr) for a, b in zip(leaves(own), leaves(value), strict=True))
        if name not in settable:
            return value
        reading.parameters.update(scalar.expr for scalar in leaves(own))
        return own

    reading.adopt = adopt
    return reading, defaults


def hide(plain: Node, session: Session, settings: Mapping[str, str]) -> tuple[Node, list[str]]:
    """Return the model with as many parameters hidden as can be, and their names."""
    flat, variables = plain, plain["variables"]
    hidden: list[str] = []
    waiting = [name for name, v in variables.items() if _is_candidate(v) and not v["evaluate"]]

    def attempts(*groups: list[str]) -> list[Node | None]:
        bodies = [_extension(hidden + group, variables, settings) for group in groups]
        flats = zip(session.variants(bodies), groups, strict=True)
        return [new and _restored(new, plain, hidden + group) for new, group in flats]

    while names := _independent(waiting, hidden + waiting, flat, session.places):
        plainest = [n for n in names if not (variables[n]["final"] or _reads(variables[n]))]
        plainest = _without_split_records(plainest, variables)
        if plainest and (variant := attempts(plainest)[0]):
            names = free = plainest
        else:
            lone = [name for name in names if _without_split_records([name], variables)]
            alone = dict(zip(lone, attempts(*([name] for name in lone)), strict=True))
            # What omc had worked out from one of the others must keep its formula.
            free = [
                name
                for name in lone
                if alone[name]
                and all(
                    other["variables"][name]["binding"] == flat["variables"][name]["binding"]
                    for other in filter(None, alone.values())
                )
            ]
            variant = attempts(free)[0] if free[1:] else alone[free[0]] if free else None
        waiting = [name for name in waiting if name not in names]
        if variant:
            flat, hidden = variant, hidden + free
    return flat, hidden


def _is_candidate(variable: Node) -> bool:
    is_parameter = variable["variability"] == "Parameter" and variable["public"]
    is_final = variable["final"] and not variable["evaluated"]
    return is_parameter and not is_final and "[" not in variable["name"]


def _reads(variable: Node) -> bool:
    return bool(parts_of(variable["binding"], "VarRef"))


def _independent(names: list[str], settable: list[str], flat: Node, places: Places) -> list[str]:
    """Return those whose values rest on no parameter that can be set."""
    reading, defaults = reading_with(settable, flat, places)
    for name in names:
        with suppress(Structural, BuildError):  # which the last reading meets again
            value_of(name, reading)
    found = {symbol.name.partition("[")[0] for symbol in defaults}
    return [name for name in names if name in found]


def _without_split_records(names: list[str], variables: Node) -> list[str]:
    """A record that has a value as a whole can be hidden only as a whole."""
    split = {v["whole"] for n, v in variables.items() if _is_candidate(v) and n not in names}
    return [name for name in names if variables[name]["whole"] not in split - {None}]


def _extension(names: Sequence[str], variables: Node, settings: Mapping[str, str]) -> str:
    """Return the modifiers and the declarations of a model that extends ours."""
    modifiers, records = dict(settings), defaultdict(list)
    for k, name in enumerate(names):
        if whole := variables[name]["whole"]:
            records[whole].append(f"{name.removeprefix(f'{whole[0]}.')} = {_STAND_IN}{k}")
        else:
            modifiers[name] = f"{name} = {_STAND_IN}{k}"
    text = ""
    for k, ((name, kind), fields) in enumerate(records.items()):
        modifiers[name] = f"{name} = {_STAND_IN}Record{k}"
        text += f" parameter {kind} {_STAND_IN}Record{k}({', '.join(fields)});"
    for k, variable in enumerate(map(variables.get, names)):
        kind = next(iter(parts_of(variable["binding"], "enumeration")), variable["type"])
        rest = f"{variable['dims']}(each fixed=false)" if variable["dims"] else "(fixed=false)"
        text += f" parameter {kind} {_STAND_IN}{k}{rest};"
    return f"({', '.join(modifiers.values())});{text}"


def _restored(flat: Node, plain: Node, names: Sequence[str]) -> Node | None:
    """Give the parameters their values again, unless hiding them has changed the structure."""
    variables, before = flat["variables"], plain["variables"]
    stand_ins = {f"{_STAND_IN}{k}": name for k, name in enumerate(names)}
    sizes = {name: v["dims"] for name, v in variables.items() if not name.startswith(_STAND_IN)}
    if sizes != {name: v["dims"] for name, v in before.items()} or _has_open_connect(flat, plain):
        return None
    if not all(_reads(variables[name]) for name in names):  # another value has won
        return None
    for name in before:
        variables[name]["final"] = before[name]["final"]
    for stand_in, name in stand_ins.items():
        variables[stand_in]["binding"] = name_node(name)
        variables[name] = before[name]
    return flat


def _has_open_connect(flat: Node, plain: Node) -> bool:
    """omc takes a connector with an unknown subscript for one of its own, without a word."""

    def count(equations: list[Node]) -> int:
        return len(parts_of([one for one in equations if one["may_be_connection"]], "Expr"))

    return count(flat["equations"]) > count(plain["equations"])
