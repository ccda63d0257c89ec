"""Equations to an ordered list of steps, or an error that names what is amiss."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from sympy import Expr, Symbol

from pvmprt.compilers.embedded.events import System
from pvmprt.compilers.embedded.flat import Declaration, unsupported
from pvmprt.compilers.embedded.matching import Matching, sources
from pvmprt.compilers.embedded.solve import solve
from pvmprt.compilers.embedded.steps import Assign, Solve, Step, substituted
from pvmprt.compilers.embedded.symbolic import derivative_of, pre_of
from pvmprt.errors import BuildError

_MOST_NAMED = 6


@dataclass(frozen=True)
class Sorted:
    steps: list[Step]
    # Relations that their own results rest on. The steps read pre() of them, and must be taken
    # again until that is their value.
    looped: list[Symbol]


def listing(items: Iterable[object]) -> str:
    """Join the first few names or places for a message."""
    names = list(dict.fromkeys(map(str, items)))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def sort(
    system: System,
    unknowns: Sequence[Symbol],
    declarations: Mapping[Symbol, Declaration],
    aliases: Mapping[Symbol, Expr],
) -> Sorted:
    reads = sources([equation.residual for equation in system.equations], system.shared)
    matching = Matching(system.equations, unknowns, reads)
    _check_balance(matching, declarations)

    shared = [Assign(symbol, value) for symbol, value in system.shared.items()]
    guessed = {symbol for symbol, declared in declarations.items() if declared.has_start}
    parameters = {s for s, declared in declarations.items() if declared.kind == "parameter"}
    discrete = {*system.discrete, *map(pre_of, system.discrete)}
    steps: list[Step] = []
    for equations, block in matching.blocks():
        place = equations[0].place
        solved = solve([e.residual for e in equations], block, shared, guessed, parameters)
        if solved is None:
            raise BuildError(f"{place}: the equations for {listing(block)} are singular.")
        if not discrete.isdisjoint(block) and (len(block) > 1 or isinstance(solved[0], Solve)):
            raise _discrete_loop(place, block)
        steps += solved
    definitions = {**system.rules, **system.pulses, **aliases}
    steps += shared + [Assign(symbol, value) for symbol, value in definitions.items()]
    return _ordered(steps, system, declarations)


def _check_balance(matching: Matching, declarations: Mapping[Symbol, Declaration]) -> None:
    spare, free = matching.spare_equations(), matching.free_unknowns()
    if not spare and not free:
        return
    places = {s: d.place for s, d in declarations.items()}
    places |= {derivative_of(symbol): place for symbol, place in places.items()}
    excess = len(matching.equations) - len(matching.unknowns)
    if excess < 0:
        # The culprit is most likely a variable that stands on the left of no equation.
        terms = [equation.residual.as_coefficients_dict() for equation in matching.equations]
        free = [u for u in free if not any(each.get(u) == 1 for each in terms)] or free
        lack = f"has no equation for {free[0]}"
        if len(free) > -excess:
            lack = f"is {-excess} short of equations for {listing(free)}"
        elif len(free) > 1:
            lack = f"has no equations for {listing(free)}"
        raise BuildError(f"{places.get(free[0], 'the model')}: the model {lack}.")
    spare.sort(key=lambda equation: len(equation.residual.free_symbols))
    names = sorted(s.name for s in spare[0].residual.free_symbols if s in places)
    subject = f"the equation of {listing(names)}" if names else "this equation"
    if excess > 0:
        rivals = f" or one at {listing(e.place for e in spare[1:])}" if spare[1:] else ""
        raise BuildError(
            f"{spare[0].place}: the model has {excess} more equations than unknowns. "
            f"Remove {subject} here{rivals}."
        )
    raise unsupported(
        spare[0].place,
        f"singular systems or index reduction ({subject} gives nothing new, and nothing sets "
        f"{listing(free)})",
    )


def _ordered(
    steps: list[Step], system: System, declarations: Mapping[Symbol, Declaration]
) -> Sorted:
    writer = {symbol: k for k, step in enumerate(steps) for symbol in step.writes}
    looped: list[Symbol] = []
    while True:
        graph = {k: sorted(writer[s] for s in t.reads if s in writer) for k, t in enumerate(steps)}
        try:
            return Sorted([steps[k] for k in TopologicalSorter(graph).static_order()], looped)
        except CycleError as error:
            cycle = [symbol for k in error.args[1] for symbol in steps[k].writes]
        relation = next((symbol for symbol in cycle if symbol in system.relations), None)
        if relation is None or any(symbol in system.pulses for symbol in cycle):
            named = [symbol for symbol in cycle if symbol in declarations]
            raise _discrete_loop(declarations[named[0]].place if named else "the model", named)
        looped.append(relation)
        guess = {relation: pre_of(relation)}
        steps = [substituted(s, guess) if relation in s.reads else s for s in steps]


def _discrete_loop(place: str, names: Sequence[Symbol]) -> BuildError:
    return unsupported(
        place,
        f"a discrete variable that rests on its own new value ({listing(names)}); "
        "pre() breaks such a loop",
    )
