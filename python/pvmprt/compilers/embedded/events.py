"""Rewrites when-equations, relations, samples and assertions as ordinary equations.

What is left of events is a set of *held* symbols. They keep their values between events. At an
event the equations are solved again and again, with pre() giving the values of the pass before.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from sympy import Expr, Integer, S, Symbol

from pvmprt.compilers.embedded.flat import Assertion, Branch, Equation, FlatModel
from pvmprt.compilers.embedded.steps import rewritten
from pvmprt.compilers.embedded.symbolic import (
    INITIAL,
    SOON,
    TIME,
    AtLeast,
    Both,
    Either,
    Event,
    Floor,
    Greater,
    Negated,
    Rising,
    Sample,
    Select,
    pre_of,
)


@dataclass
class System:
    """A model with no construct but equations."""

    equations: list[Equation] = field(default_factory=list)
    initial_equations: list[Equation] = field(default_factory=list)
    shared: dict[Symbol, Expr] = field(default_factory=dict)
    discrete: list[Symbol] = field(default_factory=list)  # the variables that are held
    rules: dict[Symbol, Expr] = field(default_factory=dict)  # the other held symbols
    pulses: dict[Symbol, Expr] = field(default_factory=dict)  # true in one pass: a when is taken
    reinits: dict[Symbol, Expr] = field(default_factory=dict)
    # These are among the rules.
    relations: list[Symbol] = field(default_factory=list)
    instants: list[Symbol] = field(default_factory=list)  # each sample's next time
    ticks: list[Symbol] = field(default_factory=list)  # a sample within a larger expression
    violations: dict[Symbol, Assertion] = field(default_factory=dict)


def without_events(model: FlatModel) -> System:
    lowering = _Lowering()
    system = lowering.system
    system.shared = rewritten(model.shared, lowering.lower)
    system.equations = rewritten(model.equations, lowering.lower)
    system.initial_equations = rewritten(model.initial_equations, lowering.lower)
    for symbol, declared in model.declarations.items():
        if declared.solved:
            system.equations.append(Equation(symbol - pre_of(symbol), declared.place))
        elif declared.kind == "calculated":
            system.equations.append(Equation(symbol - declared.start, declared.place))
    for branches in model.whens:
        lowering.add_when(branches)
    for assertion in model.assertions:
        violated = Negated(lowering.lower(assertion.condition))
        lowering.add_assertion(assertion, violated, lasts=assertion.condition.has(Rising))
    for assertion in model.initial_assertions:
        violated = Both(INITIAL, Negated(lowering.lower(assertion.condition)))
        lowering.add_assertion(assertion, violated)
    assigned = {s for branches in model.whens for branch in branches for s in branch.assignments}
    system.discrete = [
        symbol
        for symbol, declared in model.declarations.items()
        if declared.solved
        or (
            declared.kind in ("output", "local")
            and (declared.discrete or declared.type != "Real" or symbol in assigned)
        )
    ]
    return system


class _Lowering:
    def __init__(self) -> None:
        self.system = System()
        self.held: dict[Expr, Symbol] = {}
        self.pulses: dict[Expr, Symbol] = {}

    def hold(self, value: Expr, kind: list[Symbol] | None = None) -> Symbol:
        if value not in self.held:
            self.held[value] = symbol = Symbol(f"held {len(self.system.rules)}")
            self.system.rules[symbol] = value
            if kind is not None:
                kind.append(symbol)
        return self.held[value]

    def pulse(self, value: Expr) -> Symbol:
        symbol = self.pulses.setdefault(value, Symbol(f"pulse {len(self.pulses)}"))
        self.system.pulses[symbol] = value
        return symbol

    def lower(self, node: Expr) -> Expr:
        if not node.has(Event, Sample, Rising):
            return node
        if node.func == Rising:
            return self.trigger(node.args)
        if node.func == Sample:
            return self.hold(self.sample(node), self.system.ticks)
        arguments = [self.lower(argument) for argument in node.args]
        if node.func != Event:
            return node.func(*arguments)
        (value,) = arguments
        is_relation = isinstance(value, Greater | AtLeast | Floor)
        return self.hold(value, self.system.relations) if is_relation else value

    def sample(self, node: Expr) -> Symbol:
        """Return the pulse of a sample(start, interval)."""
        start, interval = map(self.lower, node.args)
        instant = Symbol(f"next sample({start}, {interval})")
        last = pre_of(instant)
        tick = self.pulse(Select(INITIAL, 0, AtLeast(SOON, last)))
        if instant in self.system.rules:
            return tick
        passed = -Floor((start + SOON - 2 * TIME) / interval)
        first = start + interval * Select(Greater(passed, 0), passed, 0)
        following = start + interval * Floor((last - start) / interval + 3 * S.Half)
        self.system.rules[instant] = Select(INITIAL, first, Select(tick, following, last))
        self.system.instants.append(instant)
        empty, missed = (
            Assertion(S.One, f"the interval of a sample() is {fault}", "")
            for fault in ("not positive", "shorter than the solver's step")
        )
        self.add_assertion(empty, Negated(Greater(interval, 0)))
        self.add_assertion(missed, Both(tick, AtLeast(SOON, instant)), lasts=True)
        return tick

    def trigger(self, conditions: Sequence[Expr]) -> Symbol:
        """Return a pulse for when any of the conditions becomes true."""
        edges = []
        for condition in conditions:
            if condition.func == Sample:
                edges.append(self.sample(condition))
            elif condition != INITIAL:
                now = self.hold(self.lower(condition))
                edges.append(Both(now, Negated(pre_of(now))))
        at_start = any(c.has(INITIAL) and c.xreplace({INITIAL: S.One}) == 1 for c in conditions)
        return self.pulse(Select(INITIAL, Integer(at_start), reduce(Either, edges, S.Zero)))

    def add_when(self, branches: Sequence[Branch]) -> None:
        system = self.system
        pulses = [self.trigger(branch.conditions) for branch in branches]

        def choose(values: Sequence[Expr | None], otherwise: Expr) -> Expr:
            result = otherwise
            for pulse, value in reversed(list(zip(pulses, values, strict=True))):
                result = Select(pulse, otherwise if value is None else self.lower(value), result)
            return result

        for symbol in {s: None for branch in branches for s in branch.assignments}:
            value = choose([branch.assignments.get(symbol) for branch in branches], pre_of(symbol))
            system.equations.append(Equation(symbol - value, branches[0].place))
        for state in {s: None for branch in branches for s in branch.reinits}:
            values = [branch.reinits.get(state) for branch in branches]
            system.reinits[state] = choose(values, system.reinits.get(state, state))
            at_start = {p: system.pulses[p].xreplace({INITIAL: S.One}) for p in pulses}
            if (value := choose(values, state).xreplace(at_start)) != state:
                system.initial_equations.append(Equation(state - value, branches[0].place))
        for branch in branches:
            for assertion in branch.assertions:
                values = [Negated(assertion.condition) if b is branch else None for b in branches]
                self.add_assertion(assertion, choose(values, S.Zero), lasts=True)

    def add_assertion(self, assertion: Assertion, violated: Expr, *, lasts: bool = False) -> None:
        """A violation that lasts is still there when the event is over."""
        symbol = Symbol(f"violation {len(self.system.violations)}")
        before = Select(INITIAL, 0, pre_of(symbol)) if lasts else S.Zero
        self.system.rules[symbol] = Either(before, violated)
        self.system.violations[symbol] = replace(assertion, condition=S.One)
