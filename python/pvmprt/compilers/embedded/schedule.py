"""What is worked out when: at the start, at an event, and between events."""

from dataclasses import replace

import sympy
from sympy import Expr, S, Symbol

from pvmprt.compilers.embedded.aliases import inherit, merge_aliases
from pvmprt.compilers.embedded.events import without_events
from pvmprt.compilers.embedded.flat import Equation, FlatModel, unsupported
from pvmprt.compilers.embedded.initial import start
from pvmprt.compilers.embedded.matching import sources
from pvmprt.compilers.embedded.sort import listing, sort
from pvmprt.compilers.embedded.steps import Assign, Step, affected, needed, rewritten, substituted
from pvmprt.compilers.embedded.symbolic import (
    INITIAL,
    SIMPLIFIED,
    SOON,
    TIME,
    AtLeast,
    Equal,
    Floor,
    Greater,
    Negated,
    derivative_of,
    pre_of,
)
from pvmprt.errors import BuildError

# Margin(above, a, b) is about a - b, but just after an event it is never zero.
Margin = sympy.Function("Margin")


class Schedule:
    def __init__(self, model: FlatModel) -> None:
        self.system, self.aliases = merge_aliases(without_events(model), model.declarations)

        def in_full(attribute: Expr) -> Expr:
            expanded = attribute.xreplace(model.shared)
            return attribute if expanded == attribute else in_full(expanded)

        written = rewritten(model.declarations, in_full)
        self.declarations, doubts = inherit(written, self.aliases)
        system, declarations = self.system, self.declarations

        running = substituted(system, {INITIAL: S.Zero, SIMPLIFIED: S.Zero})
        expressions = [*(e.residual for e in running.equations), *running.rules.values()]
        used = set().union(*sources([*expressions, *running.reinits.values()], running.shared))
        self.states, unknowns = self._choose_states(used)
        self.inputs = [s for s, declared in declarations.items() if declared.kind == "input"]
        self.ramped = [
            s
            for s in self.inputs
            if declarations[s].type == "Real" and not declarations[s].discrete
        ]
        self.held = [*system.rules, *system.discrete]
        # Other variables that pre() is taken of. All but the discrete inputs move between events.
        self.remembered = [s for s in declarations if pre_of(s) in used and s not in self.held]
        self.reinits = self._reinits(running.reinits)

        self.event = sort(running, unknowns, declarations, self.aliases)
        self.instants: list[Expr] = list(system.instants)
        self.watches: list[Expr] = []  # an event is due if any of these is true
        self.indicators: list[Expr] = []
        self.flow: list[Step] = []  # the steps between events
        self.repeats = self._split()

        fixed = [
            Equation((pre_of(s) if s in system.discrete else s) - declared.start, declared.place)
            for s, declared in written.items()
            if declared.fixed and declared.kind in ("output", "local")
        ]
        conditions = system.initial_equations + substituted(fixed, self.aliases)
        starting = replace(system, initial_equations=conditions)
        self.start = start(starting, self.states, unknowns, declarations, self.aliases)
        if doubtful := [state for state in self.start.unconditioned if state in doubts]:
            raise BuildError(
                f"{declarations[doubtful[0]].place}: {listing(doubts[doubtful[0]])} are one "
                "variable with different start values. Give one of them fixed=true."
            )

    def _choose_states(self, used: set[Symbol]) -> tuple[list[Symbol], list[Symbol]]:
        """Return the states, and the unknowns that follow from them."""
        states, unknowns = [], []
        for symbol, declared in self.declarations.items():
            is_given = declared.kind in ("parameter", "input")
            if derivative_of(symbol) in used:
                if is_given or symbol in self.system.discrete:
                    kind = declared.kind if is_given else "discrete variable"
                    raise unsupported(declared.place, f"the derivative of the {kind} {symbol}")
                states.append(symbol)
                unknowns.append(derivative_of(symbol))
            elif not is_given and symbol not in self.aliases:
                unknowns.append(symbol)
        return states, unknowns

    def _reinits(self, values: dict[Symbol, Expr]) -> dict[Symbol, Expr]:
        reinits: dict[Symbol, Expr] = {}
        for symbol, value in values.items():
            sign, state = self.aliases.get(symbol, symbol).as_coeff_Mul()
            if state not in self.states or state in reinits:
                place = self.declarations[symbol].place
                raise unsupported(place, f"reinit() of {symbol}, which is not a state of its own")
            reinits[state] = sign * value
        return reinits

    def _split(self) -> list[Symbol]:
        """Find the flow, and what ends it. Return the symbols whose change prolongs an event."""
        system, held, steps = self.system, set(self.held), self.event.steps
        quiet = [step for step in steps if step.writes[0] not in system.pulses]
        quiet = substituted(quiet, dict.fromkeys(system.pulses, S.Zero))
        settled = {pre_of(symbol): symbol for symbol in self.held + self.remembered}
        self.flow = substituted([step for step in quiet if step.writes[0] not in held], settled)
        moving = affected(self.flow, [TIME, *self.ramped, *self.states])

        rules = [step for step in quiet if isinstance(step, Assign) and step.symbol in held]
        for rule in rules:
            symbol, value = rule.symbol, rule.expression.xreplace(settled)
            if moving.isdisjoint(value.free_symbols):
                continue
            if symbol in system.relations and (timed := self._timed(rule.expression, moving)):
                index = next(k for k, step in enumerate(steps) if symbol in step.writes)
                steps[index] = Assign(symbol, timed)
                continue
            is_fatal = symbol in system.violations and system.violations[symbol].level == "error"
            self.watches.append(value if is_fatal else Negated(Equal(value, symbol)))
            if symbol in system.relations and isinstance(value, Floor):
                self.indicators += [Margin(1 - k, value.args[0], symbol + k) for k in (0, 1)]
            elif symbol in system.relations:
                self.indicators.append(Margin(symbol, *value.args))

        changing = [rule.symbol for rule in rules if rule.expression != pre_of(rule.symbol)]
        read = needed([s for s in quiet if s not in rules or s.writes[0] in changing], changing)[1]
        return [s for s in self.held + self.remembered if pre_of(s) in read or s in system.ticks]

    def _timed(self, relation: Expr, moving: set[Symbol]) -> Expr | None:
        """If the relation turns at a known time, note that time and return the relation to it."""
        if isinstance(relation, Floor):
            return None
        rest, term = (relation.args[0] - relation.args[1]).as_independent(TIME, as_Add=True)
        slope = term / TIME
        if not slope.is_Number or slope == 0 or not moving.isdisjoint(rest.free_symbols):
            return None
        self.instants.append(instant := -rest / slope)
        return AtLeast(SOON, instant) if slope > 0 else Greater(instant, SOON)
