"""Modelica's built-in functions and operators. Any that is not listed here is refused."""

import inspect
import math
from collections.abc import Callable
from functools import partial

import sympy
from sympy import Expr

from pvmprt.compilers.embedded import symbolic
from pvmprt.compilers.embedded.flatten import arrays
from pvmprt.compilers.embedded.flatten.nodes import Node, tagged
from pvmprt.compilers.embedded.flatten.reading import Reading
from pvmprt.compilers.embedded.flatten.references import reference
from pvmprt.compilers.embedded.flatten.statements import rounds
from pvmprt.compilers.embedded.flatten.values import (
    Invalid,
    Scalar,
    Unsupported,
    Value,
    common_type,
    compute,
    each,
    expect,
    logic,
    total,
)
from pvmprt.compilers.embedded.symbolic import AtLeast, Equal, Greater, Negated, Select

_ELEMENTARY = "sqrt exp log sin cos tan asin acos atan atan2 sinh cosh tanh"
MATHEMATICS: dict[str, tuple[Callable[..., Expr], Callable[..., float]]] = {
    **{name: (getattr(sympy, name), getattr(math, name)) for name in _ELEMENTARY.split()},
    "log10": (lambda x: sympy.log(x) / sympy.log(10), math.log10),
    "abs": (symbolic.Magnitude, abs),
    "sign": (
        lambda x: Select(Greater(x, 0), 1, Select(Greater(0, x), -1, 0)),
        lambda x: (x > 0) - (x < 0),
    ),
    "semiLinear": (
        lambda x, a, b: x * Select(AtLeast(x, 0), a, b),
        lambda x, a, b: x * (a if x >= 0 else b),
    ),
}
_ROUNDING: dict[str, Callable[..., float]] = {
    "floor": math.floor,
    "integer": math.floor,
    "ceil": math.ceil,
    "div": lambda x, y: math.trunc(x / y),
    "mod": lambda x, y: x - math.floor(x / y) * y,
    "rem": lambda x, y: x - math.trunc(x / y) * y,
}
_COUNTS = {"atan2": 2, "div": 2, "mod": 2, "rem": 2, "semiLinear": 3}


def builtin(call: Node, reading: Reading) -> Value:
    name = call["function"][0].lower() + call["function"][1:]
    operands = call["args"]
    if name not in NAMES:
        raise Unsupported(f"{name}()")
    reading.origin.check_call(call, None)
    if name in _OPERATORS:
        return _checked(name, partial(_OPERATORS[name], reading), *operands)
    tag, body = tagged(operands[0])
    if tag == "ArrayComprehension" and name in ("sum", "product", "min", "max"):
        terms = rounds(body["indices"], partial(reading.evaluate, body["expr"]), reading)
        return total("+", terms) if name == "sum" else apply(name, [terms], reading)
    return apply(name, list(map(reading.evaluate, operands)), reading)


def _checked(name: str, function: Callable[..., Value], *operands: Value) -> Value:
    try:
        inspect.signature(function).bind(*operands)
    except TypeError as error:
        raise Invalid(f"{name}(): {error}") from None
    return function(*operands)


def apply(name: str, values: list[Value], reading: Reading) -> Value:
    if name in arrays.FUNCTIONS:
        function, sizes = arrays.FUNCTIONS[name]
        values[sizes] = map(reading.size, values[sizes])
        return _checked(name, function, *values)
    if len(values) != _COUNTS.get(name, 1):
        raise Invalid(f"{name}() has the wrong number of arguments")
    return each(partial(_mathematics, name, reading), *values, spread=True)


def _mathematics(name: str, reading: Reading, *operands: Value) -> Scalar:
    result = "Integer" if name in ("sign", "integer") else "Real"
    if name in ("abs", "div", "mod", "rem"):
        result = common_type(*operands)
    if name in MATHEMATICS:
        return compute(*MATHEMATICS[name], result, *operands)

    def rounded(x: Expr, y: Expr = sympy.S.One) -> Expr:
        if common_type(*operands) == "Real":
            events = reading.now.events and not reading.is_fixed(x / y)
            return symbolic.rounding(name, x, y, events=events)
        # A quotient of Integers is moved off the whole numbers, where rounding could err.
        nudge = 1 / (2 * symbolic.Magnitude(y))
        down, up = symbolic.Floor(x / y + nudge), -symbolic.Floor(nudge - x / y)
        inward = Select(AtLeast(down, 0), down, up)
        return {"div": inward, "mod": x - down * y, "rem": x - inward * y}.get(name, x)

    return compute(rounded, _ROUNDING[name], result, *operands)


def _declared(reading: Reading, node: Node) -> Value:
    if reading.now.in_function:
        raise Invalid("a function cannot use der, pre, edge or change")
    return reference(node, reading, declared=True)


def _der(reading: Reading, x: Node) -> Value:
    def rate(value: Value) -> Scalar:
        if reading.is_fixed(expr := expect(value, "Real")):
            return Scalar(sympy.S.Zero)
        if expr not in reading.variables:
            raise Unsupported("der() of anything but a variable")
        reading.now.derivatives.add(expr)
        return Scalar(symbolic.derivative_of(expr))

    return each(rate, _declared(reading, x))


def _pre(reading: Reading, y: Node) -> Value:
    def before(value: Value) -> Value:
        if isinstance(value, Scalar) and reading.is_fixed(value.expr):
            return value
        if not isinstance(value, Scalar) or value.expr not in reading.variables:
            raise Invalid("pre, edge and change take a variable")
        if not reading.now.in_when:
            place = reading.origin.place(y)
            reading.must_be_discrete.append((value.expr, place, "the argument of pre()"))
        return Scalar(symbolic.pre_of(value.expr), value.type)

    return each(before, _declared(reading, y))


def _edge(reading: Reading, b: Node) -> Value:
    return logic("and", reading.evaluate(b), logic("not", _pre(reading, b)))


def _change(reading: Reading, v: Node) -> Value:
    old, new = _pre(reading, v), reading.evaluate(v)
    return each(lambda a, b: Scalar(Negated(Equal(a.expr, b.expr)), "Boolean"), new, old)


def _no_event(reading: Reading, x: Node) -> Value:
    with reading.within(events=False):
        return reading.evaluate(x)


# These decide for themselves how their arguments are read.
_OPERATORS: dict[str, Callable[..., Value]] = {
    "der": _der,
    "pre": _pre,
    "edge": _edge,
    "change": _change,
    "initial": lambda reading: Scalar(symbolic.INITIAL, "Boolean"),
    "noEvent": _no_event,
    "smooth": lambda reading, order, x: _no_event(reading, x),
}
NAMES = {*_OPERATORS, *MATHEMATICS, *_ROUNDING, *arrays.FUNCTIONS}
