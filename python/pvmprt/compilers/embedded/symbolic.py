"""The symbolic forms that pass between the compiler's stages.

Conditions and choices are plain SymPy functions. SymPy's own would be simplified and reordered,
which is slow and forgets which branch is the usual one.
"""

import operator
from collections.abc import Callable
from typing import ClassVar

import sympy
from sympy import Expr, Symbol

TIME = Symbol("time")
SIMPLIFIED = Symbol("simplified model")  # true while homotopy() takes its second argument
INITIAL = Symbol("initial()")
SOON = Symbol("time, rounded up")  # so that rounding does not put off an event that is due


class Condition(sympy.Function):
    """A function whose value is 0 or 1. It is worked out where its arguments are numbers."""

    test: ClassVar[Callable[..., object]]

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        if all(argument.is_comparable for argument in arguments):
            return sympy.Integer(bool(cls.test(*arguments)))
        return None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        return sympy.Integer(0)


class Greater(Condition):
    test = operator.gt


class AtLeast(Condition):
    test = operator.ge


class Equal(Condition):
    test = operator.eq


class Negated(Condition):
    test = operator.not_


class Both(Condition):
    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr | None:
        return (b if a else a) if a.is_Number else (a if b else b) if b.is_Number else None


class Either(Condition):
    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr | None:
        return (a if a else b) if a.is_Number else (b if b else a) if b.is_Number else None


Sample = sympy.Function("Sample")  # Sample(start, interval)
Rising = sympy.Function("Rising")  # true just as any of its arguments becomes true
# Event(x), where x is a Greater, an AtLeast or a Floor that the source does not put under noEvent.
# It keeps its value from one event to the next, and there is an event when x would differ.
Event = sympy.Function("Event")


class Select(sympy.Function):
    """Select(condition, a, b) is a where the condition holds, and otherwise b."""

    nargs: ClassVar = 3

    @classmethod
    def eval(cls, condition: Expr, a: Expr, b: Expr) -> Expr | None:
        return (a if condition else b) if condition.is_Number else a if a == b else None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        condition, a, b = self.args
        return self.func(condition, a.diff(symbol), b.diff(symbol))


class If(Select):
    """A Modelica if-expression, whose else branch is taken to be the usual one."""


class Magnitude(sympy.Function):
    """The absolute value."""

    @classmethod
    def eval(cls, x: Expr) -> Expr | None:
        return abs(x) if x.is_number else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return Select(Greater(self.args[0], 0), 1, -1)


class Floor(sympy.Function):
    """The largest whole number that is not greater."""

    @classmethod
    def eval(cls, x: Expr) -> Expr | None:
        return sympy.floor(x) if x.is_number else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.Integer(0)


def rounding(name: str, x: Expr, y: Expr = sympy.S.One, *, events: bool) -> Expr:
    """Modelica's floor, integer or ceil of x, or its div, mod or rem of x and y."""

    def held(value: Expr) -> Expr:
        return Event(value) if events and not value.is_number else value

    down, up = held(Floor(x / y)), -held(Floor(-x / y))
    inward = Select(AtLeast(down, 0), down, up)
    whole = {"floor": down, "integer": down, "mod": down, "ceil": up, "div": inward, "rem": inward}
    return x - whole[name] * y if name in ("mod", "rem") else whole[name]


def derivative_of(state: Symbol) -> Symbol:
    return Symbol(f"der({state.name})")


def pre_of(variable: Symbol) -> Symbol:
    return Symbol(f"pre({variable.name})")
