"""Symbolic steps to C statements, with each subexpression where it runs least often."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, Mul, Symbol

from pvmprt.compilers.embedded.symbolic import CONDITIONS, Solve, Step

# What a value changes with, as a bit mask: nothing, some inputs or anchors, or the states.
CONSTANT = 0
FAST = -1

_FORMS = {
    "Greater": "({} > {})",
    "AtLeast": "({} >= {})",
    "Both": "({} && {})",
    "Either": "({} || {})",
    "Negated": "!{}",
    "Select": "({} ? {} : {})",
    "If": "({} ? {} : {})",
    "Magnitude": "fabs({})",
}
_DIVISION_DELAY = 4  # in additions


@dataclass(frozen=True, order=True)
class Code:
    """A C expression, and how many operations lie between the states and its value."""

    delay: int
    text: str
    rate: int


class Emitter:
    """Writes the statements of one C scope.

    Constants go to ``constants``, which all scopes share, and slow values to ``slow``.
    """

    def __init__(self, prefix: str, names: dict[Symbol, Code], constants: dict[str, str]) -> None:
        self.prefix = prefix
        self.known: dict[Expr, Code] = dict(names)
        self.constants = constants  # the place in Model.work, by the C text
        self.slow: dict[str, Code] = {}  # by name

    def __getitem__(self, node: Expr) -> str:
        return self.code(node).text

    def slow_groups(self) -> list[tuple[int, dict[str, str]]]:
        """Return the slow assignments by mask. A subset of a mask is smaller, so it comes first."""
        groups: dict[int, dict[str, str]] = defaultdict(dict)
        for name, code in self.slow.items():
            groups[code.rate][name] = code.text
        return sorted(groups.items())

    def statements(self, steps: Sequence[Step], tolerances: dict[Symbol, Expr]) -> list[str]:
        lines = []
        for index, step in enumerate(steps):
            name = f"{self.prefix}{index}"
            if isinstance(step, Solve):
                guess = self[step.symbol]
                self.known[step.symbol] = Code(0, name, FAST)
                change = self[step.expression / step.expression.diff(step.symbol)]
                label = step.symbol.name.encode("ascii", "replace").decode()
                label = "".join(c if c.isalnum() or c in "._()" else "_" for c in label)
                tolerance = self[tolerances[step.symbol]]
                lines.append(f"double {name} = {guess};")
                lines.append(f'NEWTON({name}, {change}, {tolerance}, "{label}");')
                continue
            code = self.code(step.expression)
            if code.rate == FAST and not isinstance(step.expression, CONDITIONS):
                lines.append(f"const double {name} = {code.text};")
                code = Code(code.delay, name, FAST)
            self.known[step.symbol] = code
        return lines

    def code(self, node: Expr) -> Code:
        if node not in self.known:
            self.known[node] = self._translate(node)
        return self.known[node]

    def _translate(self, node: Expr) -> Code:
        if node.is_number and (value := node.evalf(20)).is_Number:
            return Code(0, repr(float(value)) if value >= 0 else f"({float(value)!r})", CONSTANT)
        if node.is_Mul and node.args[0] == -1:
            return self._apply("(-{})", 0, self.code(-node))
        if node.is_Add or node.is_Mul:
            return self._chain(node)
        if node.is_Pow:
            base, power = node.args
            if power in (-4, -3, -2, 2, 3, 4):
                unit = base if power > 0 else 1 / base
                return self._apply("({} * {})", 1, self.code(node / unit), self.code(unit))
            if power.is_Number and power < 0:
                return self._apply("(1.0 / {})", _DIVISION_DELAY, self.code(base**-power))
            if power == sympy.S.Half:
                return self._apply("sqrt({})", _DIVISION_DELAY, self.code(base))
        name = type(node).__name__
        form = _FORMS.get(name) or f"{name.lower()}({', '.join(['{}'] * len(node.args))})"
        return self._apply(form, 1, *map(self.code, node.args))

    def _chain(self, node: Add | Mul) -> Code:
        """Join the slowest operands first, then those that are ready first."""
        form = "({} + {})" if node.is_Add else "({} * {})"
        heap = [(c.rate == FAST, c.delay, c.rate, c) for c in map(self.code, node.args)]
        heapq.heapify(heap)
        while len(heap) > 1:
            c = self._apply(form, 1, heapq.heappop(heap)[-1], heapq.heappop(heap)[-1])
            heapq.heappush(heap, (c.rate == FAST, c.delay, c.rate, c))
        return heap[0][-1]

    def _apply(self, form: str, delay: int, *operands: Code) -> Code:
        text = form.format(*(operand.text for operand in operands))
        rate = CONSTANT
        for operand in operands:
            rate |= operand.rate
        if rate == FAST:
            return Code(delay + max(operand.delay for operand in operands), text, FAST)
        if rate == CONSTANT:
            return Code(0, self.constants.setdefault(text, f"k[{len(self.constants)}]"), rate)
        code = Code(0, text, rate)
        name = next((name for name, old in self.slow.items() if old == code), None)
        name = name or f"{self.prefix}s{len(self.slow)}"
        self.slow[name] = code
        return Code(0, name, rate)
