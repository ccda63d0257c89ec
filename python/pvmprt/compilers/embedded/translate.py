"""A Modelica model to C code that implements ``runtime/model.h``."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
from sympy import Expr, Rational, Symbol

from pvmprt.compilers.annotations import documentation, experiment
from pvmprt.compilers.embedded.compiled import CompiledModel, Role, Variable
from pvmprt.compilers.embedded.emit import CONSTANT, FAST, Code, Emitter
from pvmprt.compilers.embedded.flat import Declaration, FlatModel, unsupported
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.embedded.optimize import fast_path, fold, previous
from pvmprt.compilers.embedded.sort import SortedModel, sort
from pvmprt.compilers.embedded.symbolic import (
    SIMPLIFIED,
    TIME,
    Assign,
    Solve,
    derivative_of,
    needed,
)
from pvmprt.resources import LIBRARY

_HERE = Path(__file__).parent
_STEP = Symbol("step size")
_MOST_INPUTS = 30  # each has a bit in a mask
# Newton's method stops at a change this small, relative to the nominal value. The error that is
# left is about the square of it.
_TOLERANCE_IN_STEPS = Rational(1, 10**4)
_TOLERANCE_IN_OUTPUTS = Rational(1, 10**8)


def translate(
    library: Path = LIBRARY, model: str = "PVPlant", structure: Mapping[str, float] | None = None
) -> CompiledModel:
    """Compile a model of a Modelica library, or raise BuildError.

    The model's name may leave out the library's. ``structure`` has values for parameters that
    decide the structure, such as the size of an array.
    """
    is_relative = library.joinpath(model.partition(".")[0]).is_dir() or "." not in model
    flat = flatten(library, f"PVMPRT.{model}" if is_relative else model, structure or {})
    program = _Program(flat, sort(flat))
    if len(program.inputs) > _MOST_INPUTS:
        raise unsupported(model, f"more than {_MOST_INPUTS} inputs")
    context = program.context()
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return CompiledModel(
        name=re.sub(r"\W", "_", model.rpartition(".")[2]),
        description=flat.description,
        documentation=documentation(flat.source),
        variables=program.variables(),
        sources={
            name: environment.get_template(f"{name}.j2").render(context)
            for name in ("model_sizes.h", "model.c")
        },
        stop_time=experiment(flat.source, "StopTime", 1.0),
        step_size=experiment(flat.source, "Interval", 0.002),
    )


class _Program:
    def __init__(self, flat: FlatModel, model: SortedModel) -> None:
        self.declared = flat.declarations
        self.model = model
        self.parameters, self.inputs, self.outputs = (
            [symbol for symbol, declared in self.declared.items() if declared.kind == kind]
            for kind in ("parameter", "input", "output")
        )
        self.derivatives = [derivative_of(state) for state in model.states]
        self.iterated = [step.symbol for step in model.steps if isinstance(step, Solve)]
        self.constants: dict[str, str] = {}

    def nominal(self, symbol: Symbol) -> Expr:
        return (symbol in self.declared and self.declared[symbol].nominal) or Rational(1)

    def variables(self) -> tuple[Variable, ...]:
        def number(value: Expr | None) -> float | None:
            return float(value) if value is not None and value.is_number else None

        def reads(symbol: Symbol) -> tuple[str, ...]:
            live = needed(self.model.steps, [symbol])[1]
            return tuple(state_name(s) for s in self.inputs + self.model.states if s in live)

        def state_name(symbol: Symbol) -> str:
            return f"{symbol}.state" if symbol in self.outputs else symbol.name

        def describe(declared: Declaration, role: Role) -> Variable:
            return Variable(
                state_name(declared.symbol) if role == "state" else declared.symbol.name,
                role,
                declared.description,
                declared.unit,
                number(declared.start) if role in ("parameter", "input") else None,
                number(declared.minimum),
                number(declared.maximum),
                number(declared.nominal),
                reads(declared.symbol) if role == "output" else (),
            )

        def describe_derivative(state: Symbol) -> Variable:
            name, unit = state_name(state), self.declared[state].unit
            rate = f"{unit}2" if unit.endswith("/s") else f"{unit}/s"
            if "/" in unit and not unit.endswith("/s"):
                rate = f"({unit})/s"
            return Variable(
                f"der({name})",
                "derivative",
                f"Rate of change of {name}",
                rate if unit else "",
                depends_on=reads(derivative_of(state)),
            )

        return (
            Variable("time", "time", "Simulated time", "s"),
            *(describe(self.declared[symbol], "parameter") for symbol in self.parameters),
            *(describe(self.declared[symbol], "input") for symbol in self.inputs),
            *(describe(self.declared[symbol], "output") for symbol in self.outputs),
            *(describe(self.declared[symbol], "state") for symbol in self.model.states),
            *map(describe_derivative, self.model.states),
        )

    def emitter(self, prefix: str, more: dict[Symbol, Code]) -> Emitter:
        """Return an emitter for a scope that has x for the states and g for Newton's guesses."""
        names = {TIME: Code(0, "m->v[TIME]", FAST)}
        for k, symbol in enumerate(self.parameters):
            names[symbol] = Code(0, f"m->v[FIRST_PARAMETER + {k}]", CONSTANT)
        for k, symbol in enumerate(self.inputs):
            names[symbol] = Code(0, f"u{k}", 1 << k)
        for k, symbol in enumerate(self.model.states):
            names[symbol] = Code(0, f"x{k}", FAST)
        for k, symbol in enumerate(self.iterated):
            names[symbol] = names[previous(symbol)] = Code(0, f"g{k}", FAST)
        return Emitter(prefix, names | more, self.constants)

    def context(self) -> dict[str, Any]:
        """Return what the templates need."""
        states = self.model.states
        start = self.emitter("i", {})
        guesses = [
            self.declared[s].start if s in self.declared else Rational(0) for s in self.iterated
        ]
        return {
            "parameters": self.parameters,
            "inputs": self.inputs,
            "outputs": self.outputs,
            "states": states,
            "start": {
                "states": [start[self.model.starts[state]] for state in states],
                "nominals": [start[self.nominal(state)] for state in states],
                "at_rest": [int(state in self.model.at_rest) for state in states],
                "guesses": [start[guess] for guess in guesses],
                "slow": start.slow_groups(),
            },
            "evaluate": self.evaluation(),
            **self.euler_step(),
            "constants": self.constants,
        }

    def evaluation(self) -> dict[str, Any]:
        results = self.outputs + self.derivatives + self.iterated
        scope = self.emitter("e", {SIMPLIFIED: Code(0, "simplified", FAST)})
        tolerances = {s: self.nominal(s) * _TOLERANCE_IN_OUTPUTS for s in self.iterated}
        return {
            "statements": scope.statements(needed(self.model.steps, results)[0], tolerances),
            "outputs": [scope[symbol] for symbol in self.outputs],
            "derivatives": [scope[symbol] for symbol in self.derivatives],
            "guesses": [scope[symbol] for symbol in self.iterated],
            "slow": scope.slow_groups(),
        }

    def euler_step(self) -> dict[str, Any]:
        updates = [
            Assign(Symbol(f"next {state}"), state + _STEP * derivative_of(state))
            for state in self.model.states
        ]
        results = [update.symbol for update in updates] + self.iterated
        actual = {SIMPLIFIED: Rational(0)}
        steps = [type(s)(s.symbol, s.expression.xreplace(actual)) for s in self.model.steps]
        steps = needed([*steps, *updates], results)[0]
        tolerances = {s: self.nominal(s) * _TOLERANCE_IN_STEPS for s in self.iterated}
        slow = {*self.parameters, *self.inputs, _STEP}
        path = fast_path(steps, slow, tolerances)
        anchors = [anchor.symbol for anchor in path.anchors]

        # Above the inputs' bits come one for the step size and one for the anchors.
        clock = {
            _STEP: Code(0, "step", 1 << len(self.inputs)),
            TIME: Code(0, "(m->v[TIME] + (double)n * step)", FAST),
        }
        anchor_bit = 2 << len(self.inputs)
        full = self.emitter("f", clock)
        fast = self.emitter(
            "q", clock | {s: Code(0, f"a{k}", anchor_bit) for k, s in enumerate(anchors)}
        )
        folded = fold(path.steps, results + path.guards, slow | set(anchors))
        return {
            "anchor_bit": anchor_bit,
            "full": {
                "statements": full.statements([*steps, *path.anchors], tolerances),
                "results": [full[symbol] for symbol in results],
                "anchors": [full[symbol] for symbol in anchors],
                "slow": full.slow_groups(),
            },
            "fast": {
                "statements": fast.statements(folded, {}),
                "results": [fast[symbol] for symbol in results],
                "guards": [fast[symbol] for symbol in path.guards],
                "slow": fast.slow_groups(),
            },
        }
