"""Makes steps cheap by writing them into each other, so that slow coefficients multiply out."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import sympy
from sympy import Add, Expr, Mul, Symbol

from pvmprt.compilers.embedded.steps import Assign, Solve, Step, needed

_LARGEST_FOLD = 10_000  # nodes: a value that is written into its users can double at each step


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
        inner = self.collect(Add(*(term / common for term in sharing)))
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
