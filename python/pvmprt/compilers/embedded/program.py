"""A schedule to the pieces of C that the templates put together."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from sympy import Expr, Rational, S, Symbol

from pvmprt.compilers.embedded.emit import CONSTANT, FAST, Code, Emitter, c_string
from pvmprt.compilers.embedded.matching import sources
from pvmprt.compilers.embedded.schedule import Schedule
from pvmprt.compilers.embedded.sort import listing
from pvmprt.compilers.embedded.steps import (
    Step,
    iterated,
    needed,
    previous,
    symbols_in,
)
from pvmprt.compilers.embedded.symbolic import (
    SIMPLIFIED,
    SOON,
    TIME,
    Magnitude,
    pre_of,
)
from pvmprt.compilers.embedded.variables import by_role

# Newton's method stops at a change this small, relative to the unknown's scale. The error that is
# left is about the square of it.
TOLERANCE_IN_STEPS = Rational(1, 10**4)
_TOLERANCE_ELSEWHERE = Rational(1, 10**8)
_SMALLEST_SCALE = Rational(1, 1000)  # of an unknown that has no nominal value


class Program:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.roles = by_role(schedule)
        self.constants: dict[str, str] = {}
        self.guessed = list(dict.fromkeys(iterated(schedule.flow + schedule.start.sorted.steps)))
        self.scales = {s: self.nominal(s) or Magnitude(s) + _SMALLEST_SCALE for s in self.guessed}
        self.places = {
            role: [f"m->v[FIRST_{role.upper()} + {k}]" for k in range(len(values))]
            for role, values in self.roles.items()
        }
        cells = schedule.held + schedule.remembered
        self.cells = {symbol: f"m->held[{k}]" for k, symbol in enumerate(cells)}
        self.guesses = {symbol: f"m->work[{k}]" for k, symbol in enumerate(self.guessed)}

    def nominal(self, symbol: Symbol) -> Expr | None:
        declared = self.schedule.declarations.get(symbol)
        return Magnitude(declared.nominal) if declared and declared.nominal else None

    def stored(self, *roles: Any) -> dict[str, Expr]:
        """Return the values of some roles by their places in the model's memory."""
        return {p: v for r in roles for p, v in zip(self.places[r], self.roles[r], strict=True)}

    def names(self) -> dict[Symbol, Code]:
        """Return where a function finds what it is given."""
        places = self.stored("input", "state")
        places |= {"m->v[TIME]": TIME, "soon(m)": SOON, "simplified": SIMPLIFIED}
        names = {symbol: Code(0, place, FAST) for place, symbol in places.items()}
        for place, symbol in self.stored("parameter", "constant").items():
            names[symbol] = Code(0, place, CONSTANT)
        for symbol, place in self.cells.items():
            names[pre_of(symbol)] = Code(0, place, FAST)
        names |= {symbol: names[pre_of(symbol)] for symbol in self.schedule.held}
        names |= {previous(s): Code(0, place, FAST) for s, place in self.guesses.items()}
        return names

    def function(
        self,
        steps: Sequence[Step],
        stores: dict[str, Expr],
        tolerance: Expr = _TOLERANCE_ELSEWHERE,
        **lists: Sequence[Expr],
    ) -> dict[str, Any]:
        """Return a function that takes the steps, and then stores values all at once."""
        scope = Emitter("e", self.names(), self.constants, self.scales, tolerance)
        results = symbols_in(e for each in (stores.values(), *lists.values()) for e in each)
        return {
            "statements": scope.statements(needed(steps, results)[0], "return {};"),
            "stores": {place: scope[value] for place, value in stores.items()},
            **{name: [scope[value] for value in values] for name, values in lists.items()},
        }

    def context(self) -> dict[str, Any]:
        """Return what the templates need, but for the Euler step."""
        schedule, cells = self.schedule, self.cells
        held = {place: symbol for symbol, place in cells.items()}
        guesses = {self.guesses[symbol]: symbol for symbol in iterated(schedule.flow)}
        results = self.stored("output", "local", "calculated", "indicator", "derivative")
        moving = {p: s for p, s in held.items() if s in schedule.remembered}
        for symbol in {*schedule.inputs} - {*schedule.ramped}:
            moving.pop(cells.get(symbol, ""), None)
        reinits = {
            place: schedule.reinits[state]
            for place, state in self.stored("state").items()
            if state in schedule.reinits
        }
        early = self.early_violations()
        return {
            "places": self.places,
            "cells": len(cells),
            "guesses": len(self.guesses),
            "untimed": len(schedule.watches) + len(schedule.inputs) - len(schedule.ramped),
            "assertions": [
                (list(cells).index(symbol), assertion.level.upper(), self.message(symbol))
                for symbol, assertion in schedule.system.violations.items()
                if symbol not in early
            ],
            "evaluate": self.function(schedule.flow, results | guesses, watches=schedule.watches),
            "remember": self.function(schedule.flow, moving),
            "update": self.function(
                schedule.event.steps,
                held | reinits,
                # A relation must agree with its indicator, but a sample needs no more than a step.
                _TOLERANCE_ELSEWHERE if schedule.watches else TOLERANCE_IN_STEPS,
                instants=schedule.instants,
                looped=schedule.event.looped,
                guessed=[pre_of(symbol) for symbol in schedule.event.looped],
            ),
            "repeats": {
                place: c_string(f"the event does not come to an end: {name} keeps changing")
                for place, name in [
                    *((cells[s], self.spelt(s)) for s in schedule.repeats),
                    *((p, s.name) for p, s in self.stored("state").items() if p in reinits),
                ]
            },
            **self.initialization(held, early),
            "constants": self.constants,
        }

    def spelt(self, symbol: Symbol) -> str:
        return symbol.name if symbol in self.schedule.declarations else "a condition"

    def message(self, violation: Symbol) -> str:
        """Name the file without its folder, so that the FMU is the same wherever it is built."""
        assertion = self.schedule.system.violations[violation]
        place = f" ({PurePath(assertion.place).name})" if assertion.place else ""
        return c_string(assertion.message + place)

    def early_violations(self) -> list[Symbol]:
        """An error in the parameters alone is checked once, before it can spoil the start."""
        system, parameters = self.schedule.system, {*self.roles["parameter"]}
        reads = sources(list(system.violations), system.shared | system.rules)
        return [
            symbol
            for (symbol, assertion), read in zip(system.violations.items(), reads, strict=True)
            if assertion.level == "error" and read <= parameters
        ]

    def initialization(self, held: dict[str, Expr], early: list[Symbol]) -> dict[str, Any]:
        schedule, start = self.schedule, self.schedule.start
        steps, looped = start.sorted.steps, start.sorted.looped
        guesses = {place: symbol for symbol, place in self.guesses.items()}
        resting = {p: s for p, s in self.stored("state").items() if s in start.resting}
        first = {
            place: declared.start if (declared := schedule.declarations.get(symbol)) else S.Zero
            for place, symbol in (guesses | resting).items()
        }
        fault = "found no steady state for the initial inputs and parameters: {} does not settle"
        if start.unconditioned:
            fault += f", with {listing(start.unconditioned)} held for want of an initial condition"
        return {
            "start": self.function(
                steps,
                self.stored("state", "derivative") | held | guesses,
                looped=looped,
                guessed=[pre_of(symbol) for symbol in looped],
            ),
            "guess": self.function(start.guess, {self.cells[symbol]: symbol for symbol in looped}),
            "prepare": self.function(
                steps,
                first,
                violations=early,
                nominals=[self.nominal(state) or S.Zero for state in start.resting],
            ),
            "early": [self.message(symbol) for symbol in early],
            "resting": {
                schedule.states.index(state): c_string(fault.replace("{}", state.name, 1))
                for state in start.resting
            },
        }
