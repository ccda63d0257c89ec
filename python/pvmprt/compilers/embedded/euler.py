"""The Euler step of co-simulation as pieces of C: a full step, and a fast one for any lane."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from sympy import Rational, Symbol

from pvmprt.compilers.embedded.emit import CONSTANT, FAST, Code, Emitter
from pvmprt.compilers.embedded.fast_path import FastPath
from pvmprt.compilers.embedded.fold import fold
from pvmprt.compilers.embedded.program import TOLERANCE_IN_STEPS, Program
from pvmprt.compilers.embedded.steps import Assign, Solve, iterated, needed, previous
from pvmprt.compilers.embedded.symbolic import TIME, derivative_of

_STEP, _TAKEN = Symbol("step size"), Symbol("steps taken")
# The bits of a slow value's mask. Inputs beyond the last bit share the bits of earlier ones.
_HOT_BIT, _CALL_BIT, _ANCHOR_BIT = 1, 1 << 30, 1 << 31


class _StepEmitter(Emitter):
    """Works out each slow value in a group with those of its mask, and keeps it if others read it.

    With ``slots``, fast statements read nothing else, so that the same text serves every lane.
    """

    def __init__(self, *arguments: Any, slots: Iterable[str] | None = None) -> None:
        super().__init__(*arguments)
        self.slots = None if slots is None else list(slots)
        self.kept: list[str] = []
        self.groups: dict[int, list[str]] = defaultdict(list)
        self.names: dict[str, str] = {}  # by the C text

    def _stored(self, code: Code, values: list[str], form: str) -> str:
        if code.text not in values:
            values.append(code.text)
            mask = _CALL_BIT if code.rate == CONSTANT else code.rate
            self.groups[mask].append(f"{form.format(len(values) - 1)} = {code.text};")
        return form.format(values.index(code.text))

    def _outside_its_group(self, code: Code) -> str:
        if code.text not in self.names.values():
            return code.text
        return self._stored(code, self.kept, f"{self.prefix}_kept[{{}}]")

    def operand(self, code: Code) -> str:
        if self.slots is None or code.rate == FAST or code.is_literal:
            return self._outside_its_group(code)
        return self._stored(code, self.slots, "SLOT({})")

    def hoisted(self, form: str, operands: Sequence[Code], rate: int) -> str:
        if rate == CONSTANT:
            return super().hoisted(form, operands, rate)
        text = form.format(
            *(c.text if c.rate == rate else self._outside_its_group(c) for c in operands)
        )
        if text not in self.names:
            self.names[text] = f"{self.prefix}s{len(self.names)}"
            self.groups[rate].append(f"const double {self.names[text]} = {text};")
        return self.names[text]

    def slow(self) -> dict[str, Any]:
        """A subset of a mask is a smaller number, so its group comes first."""
        return {"groups": sorted(self.groups.items()), "kept": len(self.kept)}


def _with_guards(statements: list[str], guards: list[str]) -> list[str]:
    """Put each guard right after the values that it reads, so that they do not queue at the end."""
    made = {name: k for k, line in enumerate(statements) for name in re.findall(r"(\w+) =", line)}
    lines = [(k, 0, line) for k, line in enumerate(statements)]
    for guard in guards:
        place = max((made.get(name, -1) for name in re.findall(r"\w+", guard)), default=-1)
        lines.append((place, 1, f"leaves = {guard} ? -1 : leaves;"))
    return [line for *_, line in sorted(lines)]


def euler_step(program: Program) -> dict[str, Any]:
    schedule, states, ramped = program.schedule, program.schedule.states, program.schedule.ramped
    updates = [Assign(Symbol(f"next {x}"), x + _STEP * derivative_of(x)) for x in states]
    watches = [Assign(Symbol(f"watch {k}"), w) for k, w in enumerate(schedule.watches)]
    due = [watch.symbol for watch in watches]
    steps = needed([*schedule.flow, *updates, *watches], [s.symbol for s in updates] + due)[0]
    guessed = iterated(steps)
    results = [update.symbol for update in updates] + guessed

    # The fast step ramps the first input, and its like: the irradiances of an array.
    units = [schedule.declarations[symbol].unit for symbol in ramped]
    bits = [_HOT_BIT if unit == units[0] else 2 << k % 29 for k, unit in enumerate(units)]
    names = {symbol: Code(0, f"u{k}", bits[k]) for k, symbol in enumerate(ramped)}
    fixed = {s: place for place, s in program.stored("input").items() if s not in names}
    fixed |= {symbol: program.cells[symbol] for symbol in schedule.held} | {_STEP: "step"}
    names |= {symbol: Code(0, place, _CALL_BIT) for symbol, place in fixed.items()}
    slow = {*program.roles["parameter"], *program.roles["constant"], *names}
    variables = {f"x{k}": state for k, state in enumerate(states)}
    variables |= {f"g{k}": previous(symbol) for k, symbol in enumerate(guessed)}
    names = program.names() | names | {s: Code(0, name, FAST) for name, s in variables.items()}
    names[TIME] = Code(0, "(m->v[TIME] + (double)n * step)", FAST)

    path = FastPath(steps, slow, program.scales, TOLERANCE_IN_STEPS)
    anchors = {a.symbol: Code(0, f"a{k}", _ANCHOR_BIT) for k, a in enumerate(path.anchors)}
    folded = fold(path.steps, results + path.guards + due, slow | set(anchors))
    unchanged = {Assign(update.symbol, x) for update, x in zip(updates, states, strict=True)}
    resting = {symbol for step in folded if step in unchanged for symbol in step.writes}
    common = program.constants, program.scales, TOLERANCE_IN_STEPS
    full = _StepEmitter("f", names, *common)
    fast = _StepEmitter("q", names | anchors, *common, slots=[*variables, "taken"])

    fast.known[_TAKEN] = Code(-100, "taken", FAST)  # ready long before any state
    lines = {TIME: ("m->v[TIME]", "1.0")}
    for k in (k for k, bit in enumerate(bits) if bit == _HOT_BIT):
        lines[ramped[k]] = program.places["input"][k], f"slopes[{k}]"
    for symbol, texts in lines.items():
        start, slope = Symbol(f"{symbol} at first"), Symbol(f"slope of {symbol}")
        fast.known[start], fast.known[slope] = (Code(0, text, _CALL_BIT) for text in texts)
        fast.known[symbol] = fast.code(start + slope * _STEP * _TAKEN)

    statements = fast.statements(folded, "goto leave_fast_path;")
    guards = path.guards + due
    homes = program.places["state"] + [program.guesses[symbol] for symbol in guessed]
    return {
        "bits": bits,
        "anchor_bit": _ANCHOR_BIT,
        "homes": dict(zip(variables, homes, strict=True)),
        "has_lanes": not any(isinstance(step, Solve) for step in folded),
        "full": {
            "statements": full.statements([*steps, *path.anchors], "STOP({});"),
            "stores": {v: full[s] for v, s in zip(variables, results, strict=True)},
            "watches": [full[symbol] for symbol in due],
            "anchors": [full[symbol] for symbol in anchors],
            **full.slow(),
        },
        "fast": {
            "statements": statements,
            "stores": {v: fast[s] for v, s in zip(variables, results, strict=True)}
            | {"taken": fast[_TAKEN + Rational(1)]},
            "resting": [v for v, s in zip(variables, results, strict=True) if s in resting],
            "guards": [fast[symbol] for symbol in guards],
            # A lane has passed the slow guards before it joins the others.
            "lane_statements": _with_guards(
                statements, [fast[s] for s in guards if fast.code(s).rate == FAST]
            ),
            "slots": fast.slots,
            **fast.slow(),
        },
    }
