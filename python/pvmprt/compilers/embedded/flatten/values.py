"""The values of Modelica expressions, and the operators on them.

An array is a list, a record is a dict and a String is a str. Constants are worked out in floating
point, as they would be at run time.
"""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy
from sympy import Expr

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.symbolic import Both, Either, If, Negated
from pvmprt.errors import BuildError


class Invalid(Exception):
    """A mistake in the source. ``at`` adds its place."""


class Unsupported(Invalid):
    """Names a part of Modelica that this compiler does not have."""


_PLACE = ContextVar("place", default="")


def current_place() -> str:
    return _PLACE.get()


@contextmanager
def at(place: str) -> Iterator[None]:
    outer = _PLACE.set(place)
    try:
        yield
    except Unsupported as error:
        raise unsupported(place, str(error)) from None
    except Invalid as error:
        raise BuildError(f"{place}: {error}") from None
    except RecursionError:
        raise unsupported(place, "a definition or a recursion that has no fixed end") from None
    finally:
        _PLACE.reset(outer)


@dataclass(frozen=True)
class Scalar:
    expr: Expr
    type: str = "Real"  # or Integer or Boolean


@dataclass(frozen=True)
class FunctionValue:
    """A function as an argument, with the values that are bound to some of its inputs."""

    name: str
    bound: list[Any]
    takes: tuple[str, ...] = ()  # the names of the inputs that its caller gives


Value = Any  # a Scalar or a str, or a list or a dict of values
NUMERIC = {"Real", "Integer"}
UNSET = sympy.Symbol("no value")  # of a function's variable, before it is assigned
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


def constant(number: float) -> Scalar:
    if isinstance(number, int):
        return Scalar(sympy.Integer(int(number)), "Boolean" if type(number) is bool else "Integer")
    if not isinstance(number, float) or not math.isfinite(number):
        raise Invalid(f"{number} is not a finite real number")
    return Scalar(sympy.Rational(repr(float(number))))


def type_of(value: Value) -> str:
    if isinstance(value, Scalar):
        return value.type
    if isinstance(value, list):
        return f"an array of {len(value)}"
    return "String" if isinstance(value, str) else "a record"


def expect(value: Value, wanted: str) -> Expr:
    """Return the expression of a scalar of that type. An Integer will do for a Real."""
    found = type_of(value)
    # rumoca may have made a Real of a whole number that it worked out.
    if found != wanted and not (
        {found, wanted} == NUMERIC and (wanted == "Real" or value.expr.is_Integer)
    ):
        raise Invalid(f"expected {wanted}, but found {found}")
    return value.expr


def converted(value: Value, wanted: str) -> Value:
    if wanted == "String" and isinstance(value, str):
        return value
    return Scalar(expect(value, wanted), wanted)


def is_unset(value: Value) -> bool:
    return any(isinstance(leaf, Scalar) and leaf.expr == UNSET for leaf in leaves(value))


def common_type(*values: Value) -> str:
    types = {type_of(value) for value in values}
    if types != NUMERIC and len(types) > 1:
        raise Invalid(f"{' and '.join(sorted(types))} do not go together")
    return max(types)  # Real, if there are two


def shape(value: Value) -> list[int]:
    return [len(value), *shape(value[0] if value else None)] if isinstance(value, list) else []


def leaves(value: Value) -> list[Any]:
    if isinstance(value, list | dict):
        parts = value.values() if isinstance(value, dict) else value
        return [leaf for part in parts for leaf in leaves(part)]
    return [value]


def each(function: Callable[..., Value], *values: Value, spread: bool = False) -> Value:
    """Apply a function to matching scalars. With ``spread``, a scalar also matches an array."""
    arrays = [value for value in values if isinstance(value, list)]
    records = [value for value in values if isinstance(value, dict)]
    if not arrays and not records:
        return function(*values)
    if len(records) == len(values):
        if any(record.keys() != records[0].keys() for record in records):
            raise Invalid("the records have different fields")
        return {key: each(function, *(record[key] for record in records)) for key in records[0]}
    if records or len({*map(len, arrays)}) > 1 or (len(arrays) < len(values) and not spread):
        raise Invalid(f"{' and '.join(map(type_of, values))} do not go together")
    rows = [value if isinstance(value, list) else [value] * len(arrays[0]) for value in values]
    return [each(function, *row, spread=spread) for row in zip(*rows, strict=True)]


def compute(
    exact: Callable[..., Expr], numeric: Callable[..., float], result: str, *operands: Value
) -> Scalar:
    """Apply a function of numbers: the numeric form of it, if they are all known."""
    arguments = [expect(operand, "Real") for operand in operands]
    if not all(argument.is_number for argument in arguments):
        if (expr := exact(*arguments)).has(sympy.zoo, sympy.nan):
            raise Invalid("this divides by zero")
        return Scalar(expr, result)
    try:
        return Scalar(constant(numeric(*map(float, arguments))).expr, result)
    except ZeroDivisionError:
        raise Invalid("this divides by zero") from None
    except (ValueError, OverflowError):
        numbers = " and ".join(f"{float(argument):g}" for argument in arguments)
        raise Invalid(f"this has no finite value for {numbers}") from None


def arithmetic(sign: str, a: Value, b: Value) -> Value:
    """Apply one of + - * / ^, which has a dot before it if it works element by element."""

    def scalar(x: Value, y: Value) -> Value:
        if sign[-1] == "+" and isinstance(x, str) and isinstance(y, str):
            return x + y
        function = _ARITHMETIC[sign[-1]]
        return compute(function, function, "Real" if sign[-1] in "/^" else common_type(x, y), x, y)

    if isinstance(a, dict) or isinstance(b, dict):
        raise Unsupported("operators on records")
    if sign == "*" and shape(a) and shape(b):
        if len(shape(a)) > 1:
            return [arithmetic("*", row, b) for row in a]
        if len(a) != len(b):
            raise Invalid(f"the sizes {len(a)} and {len(b)} do not match in this product")
        return total("+", [arithmetic("*", x, y) for x, y in zip(a, b, strict=True)])
    if sign == "^" and shape(a) and not shape(b) and b.expr.is_Integer and b.expr >= 0:
        unit = [[constant(int(j == k)) for j in range(len(a))] for k in range(len(a))]
        return total("*", [unit, *[a] * int(b.expr)])
    if (sign in "/^" and shape(b)) or (sign == "^" and shape(a)):
        raise Unsupported(f"{sign} on arrays, as opposed to .{sign}")
    return each(scalar, a, b, spread=sign not in ("+", "-"))


def total(sign: str, terms: list[Value]) -> Value:
    """Return the sum or the product."""
    if not terms:
        return constant(0 if sign == "+" else 1)
    return reduce(lambda a, b: arithmetic(sign, a, b), terms)


def logic(word: str, *operands: Value) -> Value:
    function = {"and": Both, "or": Either, "not": Negated}[word]
    return each(
        lambda *flags: Scalar(function(*(expect(f, "Boolean") for f in flags)), "Boolean"),
        *operands,
    )


def select(condition: Expr, a: Value, b: Value) -> Value:
    """Return a where the condition holds, and otherwise b."""

    def scalar(x: Value, y: Value) -> Value:
        if x == y:
            return x
        if (result := common_type(x, y)) == "String":
            raise Unsupported("a String that varies")
        if x.expr == y.expr:
            return Scalar(x.expr, result)
        return Scalar(If(condition, *(0 if v.expr == UNSET else v.expr for v in (x, y))), result)

    return each(scalar, a, b)
