"""The variables that a model shows in its FMU."""

from sympy import Expr, Symbol

from pvmprt.compilers.embedded.compiled import Role, Variable
from pvmprt.compilers.embedded.schedule import Schedule
from pvmprt.compilers.embedded.steps import needed, symbols_in
from pvmprt.compilers.embedded.symbolic import derivative_of, pre_of
from pvmprt.compilers.units import per_second


def by_role(schedule: Schedule) -> dict[Role, list[Expr]]:
    """Return what each variable but the time stands for, in the order of Model.v."""
    declarations = schedule.declarations.values()
    parameters = [declared for declared in declarations if declared.kind == "parameter"]
    read = set().union(*(step.reads for step in schedule.event.steps))
    discrete_states = [symbol for symbol in schedule.system.discrete if pre_of(symbol) in read]
    return {
        "parameter": [declared.symbol for declared in parameters if not declared.structural],
        "constant": [declared.symbol for declared in parameters if declared.structural],
        "input": sorted(schedule.inputs, key=lambda symbol: symbol not in schedule.ramped),
        "output": [declared.symbol for declared in declarations if declared.kind == "output"],
        "local": [
            declared.symbol
            for declared in declarations
            if declared.kind == "local"
            and (declared.public or declared.symbol in discrete_states)
            and declared.symbol not in schedule.states
        ],
        "calculated": [d.symbol for d in declarations if d.kind == "calculated"],
        "indicator": schedule.indicators,
        "state": schedule.states,
        "derivative": [derivative_of(state) for state in schedule.states],
    }


def variables(schedule: Schedule) -> tuple[Variable, ...]:
    roles = by_role(schedule)

    def number(value: Expr | None) -> float | None:
        return float(value) if value is not None and value.is_number else None

    def reads(value: Expr) -> tuple[str, ...]:
        live = needed(schedule.event.steps, symbols_in([value]))[1]
        return tuple(state_name(s) for s in roles["input"] + roles["state"] if s in live)

    def state_name(symbol: Symbol) -> str:
        return f"{symbol}.state" if symbol in roles["output"] else symbol.name

    def describe(symbol: Symbol, role: Role) -> Variable:
        declared = schedule.declarations[symbol]
        return Variable(
            state_name(symbol) if role == "state" else symbol.name,
            role,
            declared.description,
            declared.unit,
            number(declared.start) if role in ("parameter", "constant", "input") else None,
            number(declared.minimum),
            number(declared.maximum),
            number(declared.nominal),
            reads(symbol) if role == "output" else (),
            declared.type,
            symbol not in schedule.ramped if role == "input" else symbol in schedule.held,
        )

    def describe_derivative(state: Symbol) -> Variable:
        name, unit = state_name(state), schedule.declarations[state].unit
        rate, depends_on = per_second(unit), reads(derivative_of(state))
        description = f"Rate of change of {name}"
        return Variable(f"der({name})", "derivative", description, rate, depends_on=depends_on)

    def describe_indicator(k: int, value: Expr) -> Variable:
        name, description = f"eventIndicator[{k}]", "Changes its sign at an event"
        return Variable(name, "indicator", description, "", depends_on=reads(value))

    declared_roles: list[Role] = ["parameter", "constant", "input", "output", "local", "calculated"]
    return (
        Variable("time", "time", "Simulated time", "s"),
        *(describe(symbol, role) for role in declared_roles for symbol in roles[role]),
        *(describe_indicator(k, value) for k, value in enumerate(roles["indicator"], 1)),
        *(describe(symbol, "state") for symbol in schedule.states),
        *map(describe_derivative, schedule.states),
    )
