"""Symbolic steps to C statements, with each subexpression where it runs least often."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import sympy
from sympy import Add, Expr, Mul, Symbol

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.solve import linearized
from pvmprt.compilers.embedded.steps import Solve, Step, previous
from pvmprt.compilers.embedded.symbolic import Condition

# What a value changes with, as a bit mask: nothing, some inputs or anchors, or the states.
CONSTANT = 0
FAST = -1

_FORMS = {
    "Greater": "({} > {})",
    "AtLeast": "({} >= {})",
    "Equal": "({} == {})",
    "Both": "({} && {})",
    "Either": "({} || {})",
    "Negated": "(!{})",
    "Select": "({} ? {} : {})",
    "If": "({} ? {} : {})",
    "Magnitude": "fabs({})",
    "Abs": "fabs({})",
    "Pow": "pow({}, {})",
    "Floor": "floor({})",
    "Margin": "margin({}, {}, {})",
    "atan2": "atan2({}, {})",
    **{name: f"{name}({{}})" for name in ("exp", "log", "sin", "cos", "tan", "asin", "acos")},
    **{name: f"{name}({{}})" for name in ("atan", "sinh", "cosh", "tanh")},
    "cot": "(1.0 / tan({}))",  # SymPy's form of tan(pi/2 - x)
}
_DIVISION_DELAY = 4  # in additions


def c_string(text: str) -> str:
    def spell(byte: int) -> str:
        return chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"

    return '"' + "".join(map(spell, text.encode())) + '"'


def c_number(value: float) -> str:
    text = repr(float(value)).replace("inf", "INFINITY").replace("nan", "NAN")
    return f"({text})" if text.startswith("-") else text


@dataclass(frozen=True, order=True)
class Code:
    """A C expression, and how many operations lie between the states and its value."""

    delay: int
    text: str
    rate: int
    is_literal: bool = False
    factors: tuple[str, ...] = ()  # of a fast product, which a sum can take in with one rounding


class Emitter:
    """Writes the statements of one C scope.

    Constants go to ``constants``, which all scopes share. Newton's method stops at a change of
    ``tolerance`` times the unknown's scale.
    """

    def __init__(
        self,
        prefix: str,
        names: dict[Symbol, Code],
        constants: dict[str, str],
        scales: dict[Symbol, Expr],
        tolerance: Expr,
    ) -> None:
        self.prefix, self.scales, self.tolerance = prefix, scales, tolerance
        self.numbers = count()
        self.known: dict[Expr, Code] = dict(names)
        self.constants = constants  # the place in Model.work, by the C text

    def __getitem__(self, node: Expr) -> str:
        return self.operand(self.code(node))

    def operand(self, code: Code) -> str:
        """The text of a value where a fast statement reads it."""
        return code.text

    def statements(self, steps: Sequence[Step], on_failure: str) -> list[str]:
        """``on_failure`` is the statement for a loop with no solution, with {} for the message."""
        lines = []
        for step in steps:
            name = f"{self.prefix}{next(self.numbers)}"
            if isinstance(step, Solve):
                lines += self._loop(step, name, on_failure)
                continue
            code = self.code(step.expression)
            # A condition is cheapest where it is tested, but a chain of them must stay short.
            is_test = isinstance(step.expression, Condition) and len(code.text) < 1000
            if code.rate == FAST and not is_test:
                lines.append(f"const double {name} = {code.text};")
                code = Code(code.delay, name, FAST)
            self.known[step.symbol] = code
        return lines

    def _loop(self, loop: Solve, name: str, on_failure: str) -> list[str]:
        def array(values: Iterable[Expr]) -> str:
            return f"{{{', '.join(self[value] for value in values)}}}"

        size, names = len(loop.writes), ", ".join(symbol.name for symbol in loop.writes)
        fault = c_string(f"found no solution of the equation{'s' * (size > 1)} for {names}")
        self.known |= {s: Code(0, f"{name}[{k}]", FAST) for k, s in enumerate(loop.writes)}
        outside = dict(self.known)
        (steps, rows), tolerance = linearized(loop), self[self.tolerance]
        body = [
            *self.statements(steps, on_failure),
            f"double rows[] = {array(entry for row in rows for entry in row)};",
            f"const double scales[] = {array(self.scales[s] for s in loop.writes)};",
            f"const int verdict = newton({size}, {name}, rows, scales, {tolerance}, memory);",
            "if (verdict == SOLVED) break;",
            f"if (verdict == STUCK) {on_failure.replace('{}', fault)}",
        ]
        self.known = outside
        return [
            f"double {name}[] = {array(map(previous, loop.writes))};",
            f"for (double memory[NEWTON_MEMORY({size})] = {{0}};;) {{",
            *(f"    {line}" for line in body),
            "}",
        ]

    def code(self, node: Expr) -> Code:
        if node not in self.known:
            self.known[node] = self._translate(node)
        return self.known[node]

    def _translate(self, node: Expr) -> Code:
        if node.is_number:
            value = node.evalf(20)
            return Code(0, c_number(value if value.is_extended_real else math.nan), CONSTANT, True)
        if node.is_Mul and node.args[0] == -1:
            positive = self.code(-node)
            factors = positive.factors and (f"(-{positive.factors[0]})", positive.factors[1])
            return replace(self._apply("(-{})", 0, positive), factors=factors)
        if node.is_Add or node.is_Mul:
            return self._chain(node)
        if node.is_Pow:
            base, power = node.args
            if power in (-4, -3, -2, 2, 3, 4):
                unit = base if power > 0 else 1 / base
                return self._product(self.code(node / unit), self.code(unit))
            if power.is_Number and power < 0:
                return self._apply("(1.0 / {})", _DIVISION_DELAY, self.code(base**-power))
            if power == sympy.S.Half:
                return self._apply("sqrt({})", _DIVISION_DELAY, self.code(base))
        if (form := _FORMS.get(type(node).__name__)) is None:
            raise unsupported("the model", f"this use of {node}")
        return self._apply(form, 1, *map(self.code, node.args))

    def _chain(self, node: Add | Mul) -> Code:
        """Join the slowest operands first, then those that are ready first."""
        join = self._sum if node.is_Add else self._product
        heap = [(c.rate == FAST, c.delay, c.rate, c) for c in map(self.code, node.args)]
        heapq.heapify(heap)
        while len(heap) > 1:
            c = join(heapq.heappop(heap)[-1], heapq.heappop(heap)[-1])
            heapq.heappush(heap, (c.rate == FAST, c.delay, c.rate, c))
        return heap[0][-1]

    def _product(self, a: Code, b: Code) -> Code:
        code = self._apply("({} * {})", 1, a, b)
        return (
            replace(code, factors=(self.operand(a), self.operand(b))) if code.rate == FAST else code
        )

    def _sum(self, early: Code, late: Code) -> Code:
        product, other = (late, early) if late.factors else (early, late)
        if not product.factors:
            return self._apply("({} + {})", 1, early, late)
        text = f"add_product(fused, {', '.join(product.factors)}, {self.operand(other)})"
        return Code(1 + max(c.delay for c in (early, late) if c.rate == FAST), text, FAST)

    def _apply(self, form: str, delay: int, *operands: Code) -> Code:
        rate = CONSTANT
        for operand in operands:
            rate |= operand.rate
        if rate == FAST:
            delay += max(operand.delay for operand in operands if operand.rate == FAST)
            return Code(delay, form.format(*map(self.operand, operands)), FAST)
        return Code(0, self.hoisted(form, operands, rate), rate)

    def hoisted(self, form: str, operands: Sequence[Code], rate: int) -> str:
        """Return where a value that is not fast is found."""
        text = form.format(*(operand.text for operand in operands))
        return self.constants.setdefault(text, f"k[{len(self.constants)}]")
