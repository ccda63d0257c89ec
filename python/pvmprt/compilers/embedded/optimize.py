"""Makes the Euler step cheap: a fast path for the usual branches, and folded coefficients.

A symbol is *slow* if it need not be worked out in every step: a parameter, an input, the step
size, a held value or an anchor. An anchor is a value from the last full step, about which the fast
path expands exp, sin and cos.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import sympy
from sympy import Add, Expr, Mul, Rational, Symbol

from pvmprt.compilers.embedded.solve import inverse
from pvmprt.compilers.embedded.steps import Assign, Solve, Step, needed, previous
from pvmprt.compilers.embedded.symbolic import AtLeast, Both, If, Magnitude, Negated, Select

# The degree and reach of each Taylor series. Its remainder is under 2e-10, relative.
_SERIES = {
    sympy.exp: (3, Rational(1, 128)),
    sympy.sin: (2, Rational(1, 1024)),
    sympy.cos: (2, Rational(1, 1024)),
}
_LARGEST_LOOP = 4  # unknowns, for one Newton step in closed form
_LARGEST_FOLD = 2000  # nodes: a value that is written into all its users can double at each step


@dataclass(frozen=True)
class FastPath:
    steps: list[Step]  # with no small Solve, and no call that a series can replace
    guards: list[Symbol]  # if any is true, the step must be done again in full
    anchors: list[Assign]  # to follow each full step


def fast_path(steps: Sequence[Step], slow: set[Symbol], tolerances: dict[Symbol, Expr]) -> FastPath:
    """Specialise steps for the else branches, and for small moves from the last full step."""
    path = FastPath([], [], [])
    slow = set(slow)
    offsets: dict[tuple[Expr, Rational, Expr], tuple[Symbol, Symbol]] = {}

    def define(kind: str, value: Expr) -> Symbol:
        path.steps.append(step := Assign(Symbol(f"{kind} {len(path.steps)}"), value))
        return step.symbol

    def anchor(value: Expr) -> Symbol:
        path.anchors.append(Assign(Symbol(f"anchor {len(path.anchors)}"), value))
        return path.anchors[-1].symbol

    def keep_within(value: Expr, limit: Expr, active: Expr = sympy.S.One) -> None:
        path.guards.append(define("guard", Both(active, Negated(AtLeast(limit, Magnitude(value))))))

    def usual(node: Expr, stale: dict[Symbol, Symbol], active: Expr = sympy.S.One) -> Expr:
        """``active`` is the slow condition under which the node's value is used."""
        if node.free_symbols <= slow or not node.args:
            return node.xreplace(stale)
        if isinstance(node, Select) and (condition := node.args[0]).free_symbols <= slow:
            a = usual(node.args[1], stale, Both(active, condition))
            return Select(
                condition, a, usual(node.args[2], stale, Both(active, Negated(condition)))
            )
        if isinstance(node, If):
            path.guards.append(define("guard", Both(active, usual(node.args[0], stale, active))))
            return usual(node.args[2], stale, active)
        if node.func not in _SERIES:
            return node.func(*(usual(argument, stale, active) for argument in node.args))
        degree, reach = _SERIES[node.func]
        argument = usual(node.args[0], stale, active)
        if (argument, reach, active) not in offsets:
            centre = anchor(node.args[0])
            offsets[argument, reach, active] = centre, define("offset", argument - centre)
            keep_within(path.steps[-1].writes[0], reach, active)
        centre, offset = offsets[argument, reach, active]
        terms = (node.func(centre).diff(centre, k) / sympy.factorial(k) for k in range(degree + 1))
        return Add(*(term * offset**k for k, term in enumerate(terms)))

    def newton_step(loop: Solve) -> None:
        last = {unknown: previous(unknown) for unknown in loop.writes}
        jacobian = sympy.Matrix(loop.residuals).jacobian(loop.writes)
        guarded = {call: Symbol("series") for call in jacobian.atoms(*_SERIES)}
        # Where the guards of the series keep the slopes from moving, the full step's still serve.
        if jacobian.xreplace(guarded).free_symbols <= slow | {*guarded.values()}:
            adjugate, determinant = inverse(jacobian)
            gains = (adjugate / determinant).applyfunc(anchor)
        else:
            slopes = jacobian.applyfunc(lambda e: define("slope", usual(e, last)) if e else e)
            adjugate, determinant = inverse(slopes)
            determinant = define("determinant", determinant)
            keep_within(determinant, sympy.Float(1e300))
            gains = adjugate / determinant
        changes = gains * sympy.Matrix([usual(residual, last) for residual in loop.residuals])
        for unknown, value in zip(loop.writes, changes, strict=True):
            change = define("change", value)
            keep_within(change, tolerances[unknown].xreplace(last))
            path.steps.append(Assign(unknown, last[unknown] - change))

    for step in steps:
        if isinstance(step, Assign):
            path.steps.append(Assign(step.symbol, usual(step.expression, {})))
            if step.reads <= slow:
                slow.add(step.symbol)
        elif step.inner or len(step.writes) > _LARGEST_LOOP:
            path.steps.append(step)
        else:
            newton_step(step)
    return path


def fold(steps: Sequence[Step], results: Sequence[Symbol], slow: set[Symbol]) -> list[Step]:
    """Write each step into its users wherever that costs no more operations.

    Gains in a chain then multiply into one slow coefficient, and terms that cancel vanish.
    """
    algebra = _Algebra(slow)
    steps = needed(steps, results)[0]
    kept = set(results).union(*(step.reads for step in steps if isinstance(step, Solve)))
    values = {s.symbol: algebra.collect(s.expression) for s in steps if isinstance(s, Assign)}
    before = None
    while len(values) != before:
        before = len(values)
        for symbol in [symbol for symbol in values if symbol not in kept]:
            value = values[symbol]
            if algebra.size(value) > _LARGEST_FOLD:
                continue
            trial = {
                user: algebra.collect(old.xreplace({symbol: value}))
                if symbol in algebra.symbols(old)
                else old
                for user, old in values.items()
                if user != symbol
            }
            if algebra.is_scaling(value) or algebra.cost(trial) <= algebra.cost(values):
                values = trial
    folded = [
        Assign(step.symbol, algebra.factor(values[step.symbol]))
        if isinstance(step, Assign)
        else step
        for step in steps
        if isinstance(step, Solve) or step.symbol in values
    ]
    return needed(folded, results)[0]


class _Algebra:
    """Expressions as sums of a slow coefficient times a fast term."""

    def __init__(self, slow: set[Symbol]) -> None:
        self.slow = slow
        self.symbols = cache(self._symbols)
        self.size = cache(self._size)
        self.terms = cache(self._terms)
        self.factor = cache(self._factor)
        self.operations = cache(self._operations)

    def _symbols(self, node: Expr) -> frozenset[Symbol]:
        return frozenset([node] if node.is_Symbol else []).union(*map(self.symbols, node.args))

    def _size(self, node: Expr) -> int:
        return 1 + sum(map(self.size, node.args))

    def is_slow(self, node: Expr) -> bool:
        return self.symbols(node) <= self.slow

    def is_scaling(self, node: Expr) -> bool:
        """Whether the node is slow, or one product of symbols."""
        terms = list(self.terms(node))
        return len(terms) <= 1 and not any(term.has(Add, sympy.Function) for term in terms)

    def collect(self, node: Expr) -> Expr:
        return Add(*(coefficient * term for term, coefficient in self.terms(node).items()))

    def _terms(self, node: Expr) -> dict[Expr, Expr]:
        one = sympy.Integer(1)
        if self.is_slow(node):
            return {one: node}
        if node.is_Add:
            total: dict[Expr, Expr] = {}
            for argument in node.args:
                for term, coefficient in self.terms(argument).items():
                    total[term] = total.get(term, 0) + coefficient
            return {term: coefficient for term, coefficient in total.items() if coefficient != 0}
        if node.is_Mul:
            scale = Mul(*filter(self.is_slow, node.args))
            factors = [factor for factor in node.args if not self.is_slow(factor)]
            if len(factors) == 1:
                return {term: scale * inner for term, inner in self.terms(factors[0]).items()}
            product = Mul.make_args(scale * Mul(*map(self.factor, map(self.collect, factors))))
            fast = Mul(*(factor for factor in product if not self.is_slow(factor)))
            return {fast: Mul(*filter(self.is_slow, product))}
        rebuilt = node.func(*map(self.collect, node.args)) if node.args else node
        return {node: one} if rebuilt == node else self.terms(rebuilt)

    def _factor(self, node: Expr) -> Expr:
        """Take out of each sum the factors that several of its terms share."""
        if self.is_slow(node) or not node.args:
            return node
        if not node.is_Add:
            return node.func(*map(self.factor, node.args))
        factors = {}
        for term in (term for term in node.args if not self.is_slow(term)):
            scale = Mul(*filter(self.is_slow, Mul.make_args(term)))
            scale = -scale if scale.could_extract_minus_sign() else scale
            fast = [factor for factor in Mul.make_args(term) if not self.is_slow(factor)]
            factors[term] = [*fast, scale] if not scale.is_Number else fast
        counts = Counter(factor for shares in factors.values() for factor in shares)
        common, count = counts.most_common(1)[0]
        if count == 1:
            return Add(*map(self.factor, node.args))
        sharing = [term for term in factors if common in factors[term]]
        rest = Add(*(term for term in node.args if term not in sharing))
        inner = Add(*(term / common for term in sharing))
        return self.factor(common) * self.factor(inner) + self.factor(rest)

    def cost(self, values: dict[Symbol, Expr]) -> int:
        """Count the operations, and those that several steps share only once."""
        return len(frozenset().union(*(self.operations(self.factor(v)) for v in values.values())))

    def _operations(self, node: Expr) -> frozenset[tuple[Expr, int]]:
        if self.is_slow(node) or not node.args:
            return frozenset()
        parts, count = node.args, 1
        if node.is_Add:
            count = sum(not self.is_slow(a) for a in parts) + any(map(self.is_slow, parts)) - 1
        elif node.is_Mul:
            fast = [factor for factor in node.args if not self.is_slow(factor)]
            scale = Mul(*filter(self.is_slow, node.args))
            if scale == 1:
                count = len(fast) - 1
            else:
                parts, count = (Mul(*fast),), int(scale != -1)
        own = frozenset((node, k) for k in range(count))
        return own.union(*map(self.operations, parts))
