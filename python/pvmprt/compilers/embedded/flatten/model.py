"""Reads the whole of a front end's flat model."""

from functools import cache

from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flat import Equation, FlatModel
from pvmprt.compilers.embedded.flatten.declarations import declare
from pvmprt.compilers.embedded.flatten.equations import Sides, algorithm, paired, sides, when
from pvmprt.compilers.embedded.flatten.reading import Reading
from pvmprt.compilers.embedded.flatten.references import is_known, is_solved, symbols
from pvmprt.compilers.embedded.flatten.statements import require
from pvmprt.compilers.embedded.flatten.values import Invalid, at, leaves
from pvmprt.compilers.embedded.symbolic import TIME, Event, If, Rising, Sample, derivative_of


def read_model(reading: Reading, defaults: dict[Symbol, Expr]) -> FlatModel:
    flat, model, place = reading.flat, reading.model, reading.origin.place
    unknown = [variable for variable in flat["variables"].values() if not is_known(variable)]
    reading.variables = {s.expr for variable in unknown for s in leaves(symbols(variable, reading))}
    solved = [variable for variable in flat["variables"].values() if is_solved(variable)]
    reading.solved = {s.expr for variable in solved for s in leaves(symbols(variable, reading))}
    for variable in flat["variables"].values():
        with at(place(variable)):
            model.declarations |= {d.symbol: d for d in declare(variable, defaults, reading)}

    whole: set[Symbol] = set()  # in an equation of Integers or Booleans, or set by a when

    def add(found: Sides, where: str, equations: list[Equation]) -> None:
        for left, right in found:
            equations.append(Equation(residual := left.expr - right.expr, where))
            is_whole = "Real" not in (left.type, right.type) or left.expr in reading.set_by_when
            if is_whole and equations is model.equations:
                whole.update(residual.free_symbols)
                reading.must_be_discrete.append((residual, where, f"this {left.type}"))

    for variable in unknown:
        if variable["binding"]:
            with at(where := place(variable["binding"])):
                value = reading.evaluate(variable["binding"])
                add(paired(symbols(variable, reading), value), where, model.equations)
    model.whens += [when(chain, reading) for chain in flat["when_chains"]]
    for prefix, equations, assertions in (
        ("", model.equations, model.assertions),
        ("initial_", model.initial_equations, model.initial_assertions),
    ):
        with reading.within(events=not prefix, assertions=assertions):
            for node in flat[f"{prefix}equations"]:
                with at(place(node)):
                    add(sides(node["residual"], reading), place(node), equations)
            for node in flat[f"{prefix}algorithms"]:
                with at(place(node)):
                    add(algorithm(node["statements"], reading), place(node), equations)
            for node in flat[f"{prefix}assert_equations"]:
                require(node, reading)
    _check_discrete(reading, whole)
    for assertion in model.assertions + model.initial_assertions:
        if assertion.condition == 0 and assertion.level == "error":
            with at(assertion.place):
                raise Invalid(assertion.message)
    return model


def _check_discrete(reading: Reading, whole: set[Symbol]) -> None:
    """Refuse what should change at events only, but would change between them."""
    model = reading.model
    held = {symbol for branches in model.whens for symbol in branches[0].assignments}
    moving = {TIME}
    for symbol, declared in model.declarations.items():
        if declared.kind in ("parameter", "calculated") or declared.solved or symbol in held:
            continue
        if declared.type == "Real" and not declared.discrete:
            moving |= {symbol, derivative_of(symbol)}
        elif declared.kind != "input" and symbol not in whole:
            with at(declared.place):
                needs = "when" if declared.type == "Real" else f"equation of type {declared.type}"
                raise Invalid(f"no {needs} sets the discrete variable {symbol}")

    @cache
    def cause(expr: Expr) -> Symbol | None:
        if expr in moving:
            return expr
        parts = [model.shared[expr]] if expr in model.shared else expr.args
        if expr.func == If and expr.args[0].func == Rising:
            parts = expr.args[2:]
        return None if expr.func in (Event, Sample) else next(filter(None, map(cause, parts)), None)

    for symbol in model.shared:  # in order, so that the recursion stays shallow
        cause(symbol)
    for expr, place, what in reading.must_be_discrete:
        if found := cause(expr):
            with at(place):
                raise Invalid(
                    f"{what} may change only at events, but it follows {found} between them. "
                    "A comparison causes no event in a function or under noEvent."
                )
