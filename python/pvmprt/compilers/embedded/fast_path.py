"""Specialises the Euler step for the usual branches, and for small moves from the last full step.

A symbol is *slow* if it need not be worked out in every step: a parameter, an input, the step
size, a held value or an anchor. An anchor is a value from the last full step, about which the fast
path expands exp, sin and cos.
"""

from collections.abc import Sequence

import sympy
from sympy import Add, Expr, Rational, S, Symbol

from pvmprt.compilers.embedded.solve import inverse
from pvmprt.compilers.embedded.steps import Assign, Solve, Step, previous
from pvmprt.compilers.embedded.symbolic import (
    AtLeast,
    Both,
    Either,
    If,
    Magnitude,
    Negated,
    Select,
)

# The degree and reach of each Taylor series. Its remainder is under 2e-10, relative.
_SERIES = {
    sympy.exp: (3, Rational(1, 128)),
    sympy.sin: (2, Rational(1, 1024)),
    sympy.cos: (2, Rational(1, 1024)),
}
_LARGEST_LOOP = 4  # unknowns, for one Newton step in closed form


class FastPath:
    def __init__(
        self, steps: Sequence[Step], slow: set[Symbol], scales: dict[Symbol, Expr], tolerance: Expr
    ) -> None:
        """A Newton step is trusted if it is shorter than ``tolerance`` times the scale."""
        self.steps: list[Step] = []  # with no small Solve, and no call that a series can replace
        self.guards: list[Symbol] = []  # if any is true, the step must be done again in full
        self.anchors: list[Assign] = []  # to follow each full step
        self._slow, self._scales, self._tolerance = set(slow), scales, tolerance
        self._offsets: dict[tuple[Expr, Rational, Expr], tuple[Symbol, Symbol]] = {}
        self._tested: set[Expr] = set()
        for step in steps:
            if isinstance(step, Assign):
                self.steps.append(Assign(step.symbol, self._usual(step.expression, {})))
                if step.reads <= self._slow:
                    self._slow.add(step.symbol)
            elif step.inner or len(step.writes) > _LARGEST_LOOP:
                self.steps.append(step)
            else:
                self._newton_step(step)

    def _define(self, kind: str, value: Expr) -> Symbol:
        self.steps.append(step := Assign(Symbol(f"{kind} {len(self.steps)}"), value))
        return step.symbol

    def _anchor(self, value: Expr) -> Symbol:
        self.anchors.append(step := Assign(Symbol(f"anchor {len(self.anchors)}"), value))
        self._slow.add(step.symbol)
        return step.symbol

    def _leave_if(self, condition: Expr) -> None:
        if isinstance(condition, Either):  # apart they are cheaper, and one may be known
            for part in condition.args:
                self._leave_if(part)
        elif condition not in self._tested:
            self._tested.add(condition)
            self.guards.append(self._define("guard", condition))

    def _keep_within(self, value: Expr, limit: Expr, active: Expr = S.One) -> None:
        self._leave_if(Both(active, Negated(AtLeast(limit, Magnitude(value)))))

    def _is_slow(self, node: Expr) -> bool:
        return bool(node.free_symbols <= self._slow)

    def _usual(self, node: Expr, stale: dict[Symbol, Symbol], active: Expr = S.One) -> Expr:
        """``active`` is the slow condition under which the node's value is used."""
        if self._is_slow(node) or not node.args:
            return node.xreplace(stale)
        if isinstance(node, Select) and self._is_slow(condition := node.args[0]):
            a = self._usual(node.args[1], stale, Both(active, condition))
            b = self._usual(node.args[2], stale, Both(active, Negated(condition)))
            return Select(condition, a, b)
        if isinstance(node, If):
            self._leave_if(Both(active, self._usual(node.args[0], stale, active)))
            return self._usual(node.args[2], stale, active)
        if node.func not in _SERIES:
            return node.func(*(self._usual(argument, stale, active) for argument in node.args))
        degree, reach = _SERIES[node.func]
        argument = self._usual(node.args[0], stale, active)
        if (key := (argument, reach, active)) not in self._offsets:
            centre = self._anchor(node.args[0])
            self._offsets[key] = centre, self._define("offset", argument - centre)
            self._keep_within(self._offsets[key][1], reach, active)
        centre, offset = self._offsets[key]
        terms = (node.func(centre).diff(centre, k) / sympy.factorial(k) for k in range(degree + 1))
        return Add(*(term * offset**k for k, term in enumerate(terms)))

    def _else_branches(self, node: Expr, stale: dict[Symbol, Symbol]) -> Expr:
        if self._is_slow(node) or not node.args:
            return node
        if isinstance(node, If) and not self._is_slow(node.args[0]):
            self._leave_if(self._usual(node.args[0], stale))
            return self._else_branches(node.args[2], stale)
        return node.func(*(self._else_branches(argument, stale) for argument in node.args))

    def _newton_step(self, loop: Solve) -> None:
        last = {unknown: previous(unknown) for unknown in loop.writes}
        residuals = sympy.Matrix([self._else_branches(each, last) for each in loop.residuals])
        jacobian = residuals.jacobian(loop.writes)
        calls = {call: Symbol(f"series {k}") for k, call in enumerate(jacobian.atoms(*_SERIES))}
        if jacobian.xreplace(calls).free_symbols <= self._slow | {*calls.values()}:
            # The guards of the series keep the slopes from moving, so the full step's still serve.
            adjugate, determinant = inverse(jacobian)
            gains = (adjugate / determinant).applyfunc(self._anchor)
        else:
            slopes = jacobian.applyfunc(lambda e: e and self._define("slope", self._usual(e, last)))
            adjugate, determinant = inverse(slopes)
            determinant = self._define("determinant", determinant)
            self._keep_within(determinant, sympy.Float(1e300))
            gains = adjugate / determinant
        changes = gains * residuals.applyfunc(lambda residual: self._usual(residual, last))
        for unknown, value in zip(loop.writes, changes, strict=True):
            change = self._define("change", value)
            self._keep_within(change, self._tolerance * self._scales[unknown].xreplace(last))
            self.steps.append(Assign(unknown, last[unknown] - change))
