"""The Euler step of co-simulation as pieces of C: a full step, and a fast one for any lane."""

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


class _LaneEmitter(Emitter):
    """Reads every slow value from a slot of the lane, so that the same text serves all lanes."""

    def __init__(self, first_slot: int, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.slots: dict[str, str] = {}
        self.first_slot = first_slot

    def operand(self, code: Code) -> str:
        if code.rate == FAST or code.is_literal:
            return code.text
        if code.text not in self.slots:
            self.slots[code.text] = slot = f"SLOT({self.first_slot + len(self.slots)})"
            self.slow[slot] = Code(0, code.text, _CALL_BIT if code.rate == CONSTANT else code.rate)
        return self.slots[code.text]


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
    common = program.constants, program.scales, TOLERANCE_IN_STEPS
    full = Emitter("f", names, *common)
    fast = _LaneEmitter(len(variables) + 1, "q", names | anchors, *common)

    fast.known[_TAKEN] = Code(-100, "taken", FAST)  # ready long before any state
    lines = {TIME: ("m->v[TIME]", "1.0")}
    for k in (k for k, bit in enumerate(bits) if bit == _HOT_BIT):
        lines[ramped[k]] = program.places["input"][k], f"slopes[{k}]"
    for symbol, texts in lines.items():
        start, slope = Symbol(f"{symbol} at first"), Symbol(f"slope of {symbol}")
        fast.known[start], fast.known[slope] = (Code(0, text, _CALL_BIT) for text in texts)
        fast.known[symbol] = fast.code(start + slope * _STEP * _TAKEN)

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
            "slow": full.slow_groups(),
            "slow_count": len(full.slow),
        },
        "fast": {
            "statements": fast.statements(folded, "goto leave_fast_path;"),
            "stores": {v: fast[s] for v, s in zip(variables, results, strict=True)}
            | {"taken": fast[_TAKEN + Rational(1)]},
            "guards": [fast[symbol] for symbol in path.guards + due],
            "slow": fast.slow_groups(),
            "slow_count": len(fast.slow),
            "slot_count": fast.first_slot + len(fast.slots),
        },
    }
