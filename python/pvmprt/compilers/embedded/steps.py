"""Steps that work out symbols from other symbols, and what is done with lists of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from sympy import Expr, Symbol

_Holder = TypeVar("_Holder")


@dataclass(frozen=True)
class Assign:
    """``symbol = expression``."""

    symbol: Symbol
    expression: Expr

    @property
    def writes(self) -> tuple[Symbol, ...]:
        return (self.symbol,)

    @cached_property
    def reads(self) -> set[Symbol]:
        return symbols_in([self.expression])


@dataclass(frozen=True)
class Solve:
    """Find the values that make the residuals zero, by Newton's method."""

    writes: tuple[Symbol, ...]
    residuals: tuple[Expr, ...]
    inner: tuple[Assign, ...] = ()  # taken in each round, and of no use to any other step

    @cached_property
    def reads(self) -> set[Symbol]:
        used = symbols_in([*self.residuals, *(step.expression for step in self.inner)])
        return used - {*self.writes, *(step.symbol for step in self.inner)}


Step = Assign | Solve


def previous(symbol: Symbol) -> Symbol:
    """The last solution of a Solve."""
    return Symbol(f"previous {symbol}")


def iterated(steps: Sequence[Step]) -> list[Symbol]:
    return [symbol for step in steps if isinstance(step, Solve) for symbol in step.writes]


def symbols_in(expressions: Iterable[Expr]) -> set[Symbol]:
    return set().union(*(expression.free_symbols for expression in expressions))


def needed(steps: Sequence[Step], results: Iterable[Symbol]) -> tuple[list[Step], set[Symbol]]:
    """Return the steps that the results rest on, and every symbol that those steps touch."""
    live = set(results)
    kept = []
    for step in reversed(steps):
        if not live.isdisjoint(step.writes):
            kept.append(step)
            live |= step.reads
    return kept[::-1], live


def affected(steps: Sequence[Step], causes: Iterable[Symbol]) -> set[Symbol]:
    """Return the causes, and every symbol that rests on one of them."""
    reached = set(causes)
    for step in steps:
        if not reached.isdisjoint(step.reads):
            reached.update(step.writes)
    return reached


def rewritten(holder: _Holder, change: Callable[[Expr], Expr]) -> _Holder:
    """Change each expression within lists, tuples, dataclasses and the values of dictionaries."""

    def visit(node: Any) -> Any:
        if isinstance(node, Expr):
            return change(node)
        if isinstance(node, dict):
            return {key: visit(value) for key, value in node.items()}
        if isinstance(node, list | tuple):
            return type(node)(map(visit, node))
        if is_dataclass(node) and not isinstance(node, type):
            return replace(node, **{f.name: visit(getattr(node, f.name)) for f in fields(node)})
        return node

    result: _Holder = visit(holder)
    return result


def substituted(holder: _Holder, values: Mapping[Symbol, Expr]) -> _Holder:
    return rewritten(holder, lambda expression: expression.xreplace(values))
