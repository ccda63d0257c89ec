"""Finds the parameters that the FMU lets one set, and hides their values from rumoca.

rumoca copies a value that it knows into other components, and decides conditions by it, without a
trace. So the model is flattened again with a mark as the value of each such parameter. A copy is
then a copy of the mark, and a decision fails, which shows that the parameter is structural.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Symbol

from pvmprt.compilers.embedded.flatten.nodes import MARKS, Node, tagged
from pvmprt.compilers.embedded.flatten.reading import Reading, Structural
from pvmprt.compilers.embedded.flatten.references import is_known, symbols, value_of
from pvmprt.compilers.embedded.flatten.tokens import Token, tokenize
from pvmprt.compilers.embedded.flatten.values import Scalar, Value, leaves


@dataclass(frozen=True)
class Parameter:
    symbols: Value
    default: Value
    type: str  # its full name in Modelica


def literal_parameters(reading: Reading, structural: set[str]) -> dict[str, Parameter]:
    """Return the top model's parameters whose values rest on no parameter that can be set.

    In ``reading`` the symbols then stand for those that are not structural.
    """
    flat, found = reading.flat, {}
    candidates = {name: v for name, v in flat["variables"].items() if _is_candidate(v, flat)}
    # Modifiers with one place may be rumoca's copies, and it is not known which is the original.
    places = {
        name: str(tagged(variable["binding"])[1].get("span"))
        for name, variable in candidates.items()
        if variable["binding_from_modification"] and "." in name
    }
    counts = Counter(places.values())

    def adopt(name: str, value: Value) -> Value:
        numbers = [isinstance(leaf, Scalar) and leaf.expr.is_number for leaf in leaves(value)]
        if name not in candidates or not all(numbers):
            return value
        own = symbols(candidates[name], reading)
        kind = _type_name(candidates[name], own, flat)
        found[name] = Parameter(own, value, kind)
        if not kind or candidates[name]["evaluate"] or counts[places.get(name, "")] > 1:
            structural.add(name)
        if name in structural:
            return value
        reading.parameters.update(scalar.expr for scalar in leaves(own))
        return own

    reading.adopt = adopt
    for name in candidates:
        value_of(name, reading)
    return {name: found[name] for name in candidates if name in found}


def _is_candidate(variable: Node, flat: Node) -> bool:
    return (
        tagged(variable["variability"])[0] == "Parameter"
        and variable["public"]
        and "[" not in variable["name"]
        and variable["name"] not in flat["variable_final_flags"]
    )


def _type_name(variable: Node, own: Value, flat: Node) -> str:
    if variable["type_id"] not in flat["enumeration_types"]:
        return leaves(own)[0].type
    literal = (variable["binding"] or {}).get("VarRef", {"name": {"name": ""}})["name"]["name"]
    return f".{literal.rpartition('.')[0]}" if literal in flat["enum_literal_ordinals"] else ""


def hide(parameters: Mapping[str, Parameter]) -> tuple[list[list[Token]], list[str], list[Scalar]]:
    """Return modifiers that make each value a mark, the marks' types, and what each stands for."""
    types = sorted({parameter.type for parameter in parameters.values()})
    scalars: list[Scalar] = []

    def text(value: Value, kind: str) -> str:
        if isinstance(value, list):
            return f"{{{', '.join(text(element, kind) for element in value)}}}"
        scalars.append(value)
        return f".{MARKS}.hidden{types.index(kind)}({len(scalars) - 1})"

    texts = [f"{name} = {text(p.symbols, p.type)}" for name, p in parameters.items()]
    return [tokenize(one, "") for one in texts], types, scalars


def check_decisions(reading: Reading, *, branches: bool) -> None:
    """Raise Structural if rumoca says that it took a size or a branch from a symbol's value."""
    variables, used = reading.flat["variables"], set[Symbol]()
    for decision in reading.flat.get("parameter_branch_selections", []):
        if decision["kind"] == "BranchSelection" and not branches:
            continue
        for names in decision["references"]:  # one name as each scope would read it, inner first
            inside = (
                v for n in names for v in variables if re.match(rf"{re.escape(n)}($|[.\[])", v)
            )
            name = next((n for n in names if n in variables), None)
            for one in [name] if name else inside:
                if is_known(variables[one]):
                    scalars = [s for s in leaves(value_of(one, reading)) if isinstance(s, Scalar)]
                    used.update(*(reading.reads(scalar.expr) for scalar in scalars))
    if used:
        raise Structural(used)
