"""Describes each scalar of the model for the back end."""

from collections.abc import Iterator
from typing import cast

import sympy
from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flat import Declaration, Kind, Type
from pvmprt.compilers.embedded.flatten.nodes import Node, tagged
from pvmprt.compilers.embedded.flatten.reading import Reading
from pvmprt.compilers.embedded.flatten.references import is_known, is_solved, symbols, value_of
from pvmprt.compilers.embedded.flatten.values import Invalid, Unsupported, each, leaves


def declare(
    variable: Node, defaults: dict[Symbol, Expr], reading: Reading
) -> Iterator[Declaration]:
    """Yield nothing for a constant or a parameter that the top model does not show."""
    name, own = variable["name"], symbols(variable, reading)
    scalars = leaves(own)
    if variable["stream"]:
        raise Unsupported(f"stream connectors ({name})")
    if not scalars or (is_known(variable) and scalars[0].type == "String"):
        return
    if scalars[0].type not in ("Real", "Integer", "Boolean"):
        raise Unsupported(f"{scalars[0].type} variables ({name})")

    def attribute(key: str, is_given: bool = True) -> list[Expr | None]:
        if not (variable[key] and is_given):
            return [None] * len(scalars)
        with reading.apart():
            found = leaves(
                each(lambda _, b: b.expr, own, reading.evaluate(variable[key]), spread=True)
            )
        if len(found) != len(scalars) or not all(map(reading.is_fixed, found)):
            raise Invalid(f"the {key} of {name} must have its size, and rest on parameters alone")
        return found

    kind: Kind = "local"
    causality, public = tagged(variable["causality"])[0], variable["public"]
    solved = is_solved(variable)
    starts = attribute("start", solved or not is_known(variable))
    if solved:
        kind = "calculated" if public else "local"
    elif is_known(variable):
        kind = "parameter"
        values = zip(scalars, leaves(value_of(name, reading)), strict=True)
        starts = [defaults.get(scalar.expr, value.expr) for scalar, value in values]
    elif public and causality == "Output":
        kind = "output"
    elif public and causality == "Input" and not variable["binding"]:
        kind = "input"
    fixed = leaves(variable["fixed"])
    is_enumeration = variable["literals"] is not None
    for k, (scalar, start, minimum, maximum, nominal) in enumerate(
        zip(scalars, starts, *map(attribute, ("min", "max", "nominal")), strict=True)
    ):
        if is_enumeration:
            minimum = minimum or sympy.S.One
            maximum = maximum or sympy.Integer(variable["literals"]) or None
        if kind == "parameter":
            _check_range(scalar.expr, start, minimum, maximum)
            if scalar.expr not in defaults and not public:
                continue
        is_calculated = kind == "parameter" and scalar.expr not in defaults
        yield Declaration(
            scalar.expr,
            "calculated" if is_calculated else kind,
            variable["description"] or "",
            variable["unit"] or "",
            sympy.Integer(is_enumeration) if start is None else start,
            minimum,
            maximum,
            nominal,
            fixed=bool(fixed[k % len(fixed)]),
            preferred_state=variable["state_select"] in ("Prefer", "Always"),
            type=cast(Type, scalar.type),
            discrete=tagged(variable["variability"])[0] == "Discrete",
            has_start=start is not None,
            structural=scalar.expr in defaults and scalar.expr not in reading.parameters,
            public=public and kind == "local",
            solved=solved,
            place=reading.origin.place(variable),
        )


def _check_range(name: Symbol, value: Expr, minimum: Expr | None, maximum: Expr | None) -> None:
    for bound, sign, side in (
        (minimum, 1, "below its minimum"),
        (maximum, -1, "above its maximum"),
    ):
        if bound is not None and bound.is_number and value.is_number and sign * (bound - value) > 0:
            raise Invalid(f"{name} is {float(value):g}, which is {side} of {float(bound):g}")
