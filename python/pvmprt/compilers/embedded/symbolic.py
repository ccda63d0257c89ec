"""The symbolic forms that pass between the compiler's stages.

Conditions and choices are plain SymPy functions. SymPy's own would be simplified and reordered,
which is slow and forgets which branch is the usual one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import sympy
from sympy import Expr, Symbol

TIME = Symbol("time")
SIMPLIFIED = Symbol("simplified model")  # true while homotopy() takes its second argument

Greater = sympy.Function("Greater")
AtLeast = sympy.Function("AtLeast")
Both = sympy.Function("Both")
Either = sympy.Function("Either")
Negated = sympy.Function("Negated")
CONDITIONS = (Greater, AtLeast, Both, Either, Negated)


class Select(sympy.Function):
    """Select(condition, a, b) is a where the condition holds, and otherwise b."""

    nargs: ClassVar = 3

    @classmethod
    def eval(cls, condition: Expr, a: Expr, b: Expr) -> Expr | None:
        return (a if condition else b) if condition.is_Number else None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        condition, a, b = self.args
        return Select(condition, a.diff(symbol), b.diff(symbol))


class If(Select):
    """A Modelica if-expression, whose else branch is taken to be the usual one."""


class Magnitude(sympy.Function):
    """The absolute value."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return Select(Greater(self.args[0], 0), 1, -1)


def derivative_of(state: Symbol) -> Symbol:
    return Symbol(f"der({state.name})")


@dataclass(frozen=True)
class Assign:
    """``symbol = expression``."""

    symbol: Symbol
    expression: Expr


@dataclass(frozen=True)
class Solve:
    """Find the ``symbol`` that makes ``expression`` zero, by Newton's method."""

    symbol: Symbol
    expression: Expr


Step = Assign | Solve


def needed(steps: Sequence[Step], results: Iterable[Symbol]) -> tuple[list[Step], set[Symbol]]:
    """Return the steps that the results rest on, and every symbol that those steps touch."""
    live = set(results)
    kept = []
    for step in reversed(steps):
        if step.symbol in live:
            kept.append(step)
            live |= step.expression.free_symbols
    return kept[::-1], live
