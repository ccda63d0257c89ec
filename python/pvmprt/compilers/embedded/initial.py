"""The equations of the start: checks that they are neither too many nor too few, and sorts them."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Expr, S, Symbol

from pvmprt.compilers.embedded.events import System
from pvmprt.compilers.embedded.flat import Declaration, Equation, unsupported
from pvmprt.compilers.embedded.matching import Matching, sources
from pvmprt.compilers.embedded.sort import Sorted, listing, sort
from pvmprt.compilers.embedded.steps import Assign, Step, affected, substituted
from pvmprt.compilers.embedded.symbolic import INITIAL, derivative_of, pre_of
from pvmprt.errors import BuildError


@dataclass(frozen=True)
class Start:
    sorted: Sorted  # gives all else from the resting states
    resting: list[Symbol]  # the states that are moved until their derivatives are zero
    unconditioned: list[Symbol]  # the states that take their start values for want of a condition
    guess: list[Step]  # gives each looped relation as the start values would have it


def start(
    system: System,
    states: Sequence[Symbol],
    unknowns: Sequence[Symbol],
    declarations: Mapping[Symbol, Declaration],
    aliases: Mapping[Symbol, Expr],
) -> Start:
    """The system's initial equations already include those of the fixed start values."""
    solved = {symbol for symbol, declared in declarations.items() if declared.solved}
    kept_as_found = {symbol - pre_of(symbol) for symbol in solved}
    system = replace(
        system,
        equations=[e for e in system.equations if e.residual not in kept_as_found],
        discrete=[symbol for symbol in system.discrete if symbol not in solved],
    )
    values = {INITIAL: S.One} | substituted(system.pulses, {INITIAL: S.One})
    values |= {pre_of(s): aliases.get(s, s) for s in declarations if s not in system.discrete}
    system = substituted(replace(system, pulses={}), values)
    unknowns = [*unknowns, *states, *map(pre_of, system.discrete)]
    conditions = list(system.initial_equations)
    reads = sources([e.residual for e in conditions + system.equations], system.shared)
    variable_of = {form(s): s for s in declarations for form in (derivative_of, pre_of)}
    subjects = {
        condition: {variable_of.get(symbol, symbol) for symbol in read & {*unknowns}}
        for condition, read in zip(conditions, reads, strict=False)
    }
    for condition, read in zip(conditions, reads, strict=False):
        if strays := [s for s in read - {*unknowns} if s in variable_of]:
            raise unsupported(condition.place, f"{strays[0]} here, since that is not a state")

    equations = conditions + system.equations
    matching = Matching(equations, unknowns, reads)
    if spare := matching.spare_equations():
        raise _too_many([e for e in spare if e in subjects] or spare, subjects)

    # Where conditions are too few, start values make up for them, as in every Modelica tool.
    conditioned = set().union(*subjects.values())
    candidates = [*map(pre_of, system.discrete)]
    candidates += sorted(states, key=lambda s: (s in conditioned, not declarations[s].has_start))
    assumed = []
    while free := set(matching.free_unknowns()).intersection(candidates):
        assumed.append(next(symbol for symbol in candidates if symbol in free))
        declared = declarations[variable_of.get(assumed[-1], assumed[-1])]
        equations.append(Equation(assumed[-1] - declared.start, declared.place))
        reads.append({assumed[-1]})
        matching = Matching(equations, unknowns, reads)
    unconditioned = [state for state in states if state in assumed]
    if lacking := [state for state in unconditioned if not declarations[state].has_start]:
        logging.getLogger(__name__).warning(
            f"{declarations[lacking[0]].place}: there is no initial condition for "
            f"{listing(lacking)}, so the start is at 0. "
            "Give start and fixed=true, or an initial equation such as "
            f"der({lacking[0].name.rpartition('.')[2]}) = 0."
        )

    # A search that follows the model's own motion finds a steady state where Newton's method fails.
    pinned = [read & {*unknowns} for read in reads[: len(conditions)]] + [{s} for s in assumed]
    rests = {c.residual.as_coeff_Mul()[1]: c for c in conditions}
    resting = [s for s in states if derivative_of(s) in rests and {s} not in pinned]
    dropped = {rests[derivative_of(state)] for state in resting}
    kept = [k for k, equation in enumerate(equations) if equation not in dropped]
    others = [unknown for unknown in unknowns if unknown not in resting]
    if Matching([equations[k] for k in kept], others, [reads[k] for k in kept]).free_unknowns():
        resting = []
    else:
        equations, unknowns = [equations[k] for k in kept], others
    steps = sort(replace(system, equations=equations), unknowns, declarations, aliases)
    return Start(steps, resting, unconditioned, _from_start_values(steps, declarations))


def _from_start_values(found: Sorted, declarations: Mapping[Symbol, Declaration]) -> list[Step]:
    """Cut each loop through a relation, at the variables with a start value or else at all."""
    steps = found.steps
    for cuts in ([s for s in declarations if declarations[s].has_start], [*declarations]):
        looped = affected(steps, map(pre_of, found.looped)).intersection(cuts)
        steps = [
            cut
            for step in steps
            for cut in (
                [step]
                if looped.isdisjoint(step.writes)
                else [
                    Assign(s, declarations[s].start if s in declarations else S.Zero)
                    for s in step.writes
                ]
            )
        ]
    return steps


def _too_many(spare: list[Equation], subjects: Mapping[Equation, set[Symbol]]) -> BuildError:
    uses = Counter(symbol for equation in spare for symbol in subjects.get(equation, ()))
    spare = [e for e in spare if any(uses[s] > 1 for s in subjects.get(e, ()))] or spare

    def spelt(equation: Equation) -> str:
        right, left = equation.residual.as_independent(*unknown, as_Add=True)
        return f"{left} = {-right} at {equation.place}"

    variables = set(uses)
    unknown = variables | {*map(derivative_of, variables), *map(pre_of, variables)}
    return BuildError(
        f"{spare[-1].place}: there are too many initial conditions. "
        f"Remove one of these: {listing(map(spelt, spare))}."
    )
