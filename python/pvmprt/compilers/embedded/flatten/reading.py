"""The state of one reading of a front end's flat model: its variables, and the result so far."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import sympy
from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flat import Assertion, FlatModel
from pvmprt.compilers.embedded.flatten.nodes import Node, Origin
from pvmprt.compilers.embedded.flatten.tokens import IDENTIFIER
from pvmprt.compilers.embedded.flatten.values import (
    Invalid,
    Scalar,
    Unsupported,
    Value,
    each,
    expect,
    select,
)
from pvmprt.compilers.embedded.symbolic import TIME, Both, Negated, Rising, Sample
from pvmprt.errors import BuildError

MOST_ELEMENTS = 10_000  # of a dimension, a range or the rounds of a while loop


class Structural(Exception):
    """These parameters decide the structure: the reading must start again with their values."""

    def __init__(self, symbols: set[Symbol]) -> None:
        self.symbols = symbols


@dataclass(frozen=True)
class Situation:
    """What surrounds the expression that is being read."""

    assertions: list[Assertion]  # where its assertions go
    guard: Expr = sympy.S.One  # the condition under which it counts
    events: bool = True  # whether its comparisons cause events
    in_when: bool = False
    in_function: bool = False
    resizable: frozenset[str] = frozenset()  # the function's arrays that have : as a size
    indices: dict[str, Value] = field(default_factory=dict)  # of the loops
    assigned: dict[str, Value] = field(default_factory=dict)  # so far, by an algorithm
    derivatives: set[Symbol] = field(default_factory=set)  # collects those that it takes


@dataclass(frozen=True)
class Variable:
    """One of the front end's variables, which may be an array, before its value is worked out."""

    name: str


class Reading:
    """``evaluate`` and ``call`` are given, because their modules import this one."""

    def __init__(
        self,
        origin: Origin,
        flat: Node,
        evaluate: "Callable[[Node, Reading], Value]",
        call: "Callable[[Node, Reading], list[Value]]",
    ) -> None:
        self.origin, self.flat, self._evaluate, self._call = origin, flat, evaluate, call
        self.model = FlatModel("", "")
        self.now = Situation(self.model.assertions)
        self.components = _nested({tuple(steps(n)): Variable(n) for n in flat["variables"]})
        self.values: dict[str, Value] = {}
        # Given a parameter's name and value, this may return symbols to stand for the value.
        self.adopt: Callable[[str, Value], Value] = lambda name, value: value
        self.parameters: set[Symbol] = set()  # that the FMU lets one set
        self.solved: set[Symbol] = set()  # the parameters that the initial equations give
        self.variables: set[Symbol] = set()
        self.hidden: list[Scalar] = []  # what each number of a mark stands for
        # What must change at events only, which is known once every when has been read.
        self.must_be_discrete: list[tuple[Expr, str, str]] = []
        self.set_by_when: set[Symbol] = set()  # in an algorithm
        self._reads: dict[Symbol, set[Symbol]] = {}

    def evaluate(self, node: Node) -> Value:
        return self._evaluate(node, self)

    def call(self, body: Node) -> list[Value]:
        return self._call(body, self)

    @contextmanager
    def within(self, **changes: Value) -> Iterator[None]:
        before, self.now = self.now, replace(self.now, **changes)
        try:
            yield
        finally:
            self.now = before

    @contextmanager
    def apart(self) -> Iterator[None]:
        """Read a declaration, which holds whatever the expression that first uses it."""
        with self.within(**vars(Situation(self.model.assertions, events=False))):
            yield

    def share(self, value: Value) -> Value:
        """Name the parts of a value, so that using it many times does not copy it."""

        def named(leaf: Value) -> Value:
            if not isinstance(leaf, Scalar) or (symbol := self.model.share(leaf.expr)) is leaf.expr:
                return leaf
            self._reads[symbol] = self.reads(leaf.expr)
            return Scalar(symbol, leaf.type)

        return each(named, value)

    def reads(self, expr: Expr) -> set[Symbol]:
        found = set().union(*(self._reads.get(s, {s}) for s in expr.free_symbols))
        return found | {TIME} if expr.has(Sample, Rising) else found

    def is_fixed(self, expr: Expr) -> bool:
        """Whether it rests on parameters alone."""
        return self.reads(expr) - self.solved <= self.parameters

    def may_decide(self, expr: Expr) -> bool:
        """Whether it would be a number, if its parameters were structural."""
        return self.reads(expr) <= self.parameters

    def decide(self, expr: Expr, what: str) -> Expr:
        """Return the number that something must be, for the model to have a structure."""
        if expr.is_number:
            return expr
        if not self.may_decide(expr):
            raise Unsupported(f"{what}, unless constants and parameters decide it")
        raise Structural(self.reads(expr))

    def size(self, value: Value) -> int:
        size = int(self.decide(expect(value, "Integer"), "this size"))
        if not 0 <= size <= MOST_ELEMENTS:
            raise Invalid(f"the size {size} is not from 0 to {MOST_ELEMENTS}")
        return size

    def choose(
        self,
        condition: Expr,
        then: Callable[[], Value],
        otherwise: Callable[[], Value],
        merge: Callable[[Expr, Value, Value], Value] = select,
    ) -> Value:
        """Read an if. Parameters decide it now, unless its branches are sound and alike."""
        if condition.is_number:
            return then() if condition else otherwise()
        results = []
        derivatives: list[set[Symbol]] = [set(), set()]
        try:
            for k, holds in enumerate((condition, Negated(condition))):
                with self.within(guard=Both(self.now.guard, holds), derivatives=derivatives[k]):
                    results.append((then, otherwise)[k]())
            result = merge(condition, *results)
        except (Invalid, BuildError):
            if not self.may_decide(condition):
                raise
            raise Structural(self.reads(condition)) from None
        if derivatives[0] != derivatives[1] and self.may_decide(condition):
            raise Structural(self.reads(condition))
        self.now.derivatives.update(*derivatives)
        return result


def steps(name: str) -> list[str | int]:
    """Split a name such as ``zone[2].v`` into its fields and subscripts."""
    if not re.fullmatch(rf"(?:\.?(?>{IDENTIFIER})(\[[\d, ]+\])*)+", name):
        raise Unsupported(f"the name {name}")
    return [int(s) if s.isdigit() else s for s in re.findall(rf"{IDENTIFIER}|\d+", name)]


def _nested(paths: dict[tuple[str | int, ...], Variable]) -> Value:
    """Return the variables as they lie in components and arrays of components."""
    if () in paths:
        return paths[()]
    groups: dict[str | int, dict[tuple[str | int, ...], Variable]] = {}
    for (first, *rest), variable in paths.items():
        groups.setdefault(first, {})[tuple(rest)] = variable
    if 1 in groups:
        return [_nested(groups.get(k + 1, {})) for k in range(max(map(int, groups)))]
    return {key: _nested(group) for key, group in groups.items()}
