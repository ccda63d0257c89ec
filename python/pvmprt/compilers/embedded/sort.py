"""Flat equations to an ordered list of steps that gives the derivatives and outputs."""

from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np
import sympy
from scipy.sparse import csgraph, csr_array
from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flat import Equation, FlatModel, unsupported
from pvmprt.compilers.embedded.symbolic import Assign, Solve, Step, derivative_of

_LARGEST_LOOP = 8  # the symbolic inverse grows steeply


@dataclass(frozen=True)
class SortedModel:
    states: list[Symbol]
    steps: list[Step]
    starts: dict[Symbol, Expr]  # of each state: its initial value, or a guess at it
    at_rest: set[Symbol]  # the states whose derivative is zero at first


def sort(model: FlatModel) -> SortedModel:
    """Merge aliases, then solve the equations block by block."""
    used = set().union(*(equation.residual.free_symbols for equation in model.equations))
    differentiated = {symbol for symbol in model.declarations if derivative_of(symbol) in used}
    aliases, equations = _merge_aliases(model, differentiated)
    used = set().union(*(equation.residual.free_symbols for equation in equations))

    states, unknowns = [], []
    for symbol, declaration in model.declarations.items():
        if declaration.kind in ("parameter", "input"):
            if derivative_of(symbol) in used:
                raise unsupported(symbol.name, f"the derivative of the {declaration.kind} {symbol}")
        elif derivative_of(symbol) in used:
            states.append(symbol)
            unknowns.append(derivative_of(symbol))
        elif symbol not in aliases:
            unknowns.append(symbol)

    steps = [step for block in _blocks(equations, unknowns) for step in _solve(*block)]
    steps += [Assign(symbol, value) for symbol, value in aliases.items()]
    return SortedModel(states, steps, *_initial_conditions(model, states, aliases))


def _merge_aliases(
    model: FlatModel, differentiated: set[Symbol]
) -> tuple[dict[Symbol, Expr], list[Equation]]:
    """Remove each a = b and a = -b. This also merges the currents of inductors in series."""

    def rank(symbol: Symbol) -> tuple[bool, bool, bool, bool, str]:
        declared = model.declarations[symbol]
        is_input, guessed = declared.kind == "input", declared.start != 0
        return is_input, declared.preferred_state, symbol in differentiated, guessed, symbol.name

    variables = {s for s, declared in model.declarations.items() if declared.kind != "parameter"}
    aliases: dict[Symbol, Expr] = {}
    rest = []
    for equation in model.equations:
        terms = equation.residual.xreplace(aliases).as_coefficients_dict()
        if len(terms) == 2 and set(terms) <= variables and set(terms.values()) <= {1, -1}:
            dropped, kept = sorted(terms, key=rank)
            if model.declarations[dropped].kind != "input":
                sign = -terms[kept] * terms[dropped]
                new = {dropped: sign * kept, derivative_of(dropped): sign * derivative_of(kept)}
                aliases = {old: value.xreplace(new) for old, value in aliases.items()} | new
                continue
        rest.append(equation)
    return aliases, [Equation(e.residual.xreplace(aliases), e.place) for e in rest]


def _blocks(
    equations: list[Equation], unknowns: list[Symbol]
) -> Iterator[tuple[list[Equation], list[Symbol]]]:
    """Yield the smallest sets of equations that must be solved together, in order."""
    reads = [equation.residual.free_symbols for equation in equations]
    incidence = np.array([[unknown in read for unknown in unknowns] for read in reads])
    match = csgraph.maximum_bipartite_matching(csr_array(incidence), perm_type="column")
    if len(equations) != len(unknowns) or (match < 0).any():
        place = next((e.place for e, k in zip(equations, match, strict=True) if k < 0), "the model")
        free = ", ".join(u.name for k, u in enumerate(unknowns) if k not in match)
        raise unsupported(place, f"singular systems or index reduction (nothing sets {free})")
    depends = incidence[:, match]
    count, labels = csgraph.connected_components(csr_array(depends), connection="strong")
    members = [np.flatnonzero(labels == label) for label in range(count)]
    graph = {
        label: sorted(set(labels[depends[rows].any(axis=0)].tolist()) - {label})
        for label, rows in enumerate(members)
    }
    for label in TopologicalSorter(graph).static_order():
        rows = members[label]
        yield [equations[row] for row in rows], [unknowns[match[row]] for row in rows]


def _solve(equations: list[Equation], unknowns: list[Symbol]) -> list[Step]:
    """Solve a block in closed form, or by iterating on the one unknown that is nonlinear."""
    residuals = [equation.residual for equation in equations]
    if len(unknowns) <= _LARGEST_LOOP:
        if (solution := _solve_linear(residuals, unknowns)) is not None:
            return [Assign(symbol, value) for symbol, value in solution.items()]
        # Iterate on a nonlinear equation, so that the cheap linear ones give the other unknowns.
        residuals.sort(key=lambda residual: _is_linear([residual], unknowns))
        for torn in unknowns:
            for residual in residuals:
                others = [other for other in residuals if other is not residual]
                solution = _solve_linear(others, [u for u in unknowns if u != torn])
                if solution is not None:
                    rest = [Assign(symbol, value) for symbol, value in solution.items()]
                    return [Solve(torn, residual.xreplace(solution)), *rest]
    raise unsupported(
        equations[0].place,
        f"algebraic loops with over {_LARGEST_LOOP} unknowns, or that are nonlinear in more than "
        f"one ({', '.join(unknown.name for unknown in unknowns)})",
    )


def _is_linear(residuals: list[Expr], unknowns: list[Symbol]) -> bool:
    return not any(r.diff(unknown).has(*unknowns) for r in residuals for unknown in unknowns)


def _solve_linear(residuals: list[Expr], unknowns: list[Symbol]) -> dict[Symbol, Expr] | None:
    if not unknowns:
        return {}
    if not _is_linear(residuals, unknowns):
        return None
    matrix = sympy.Matrix(residuals).jacobian(unknowns)
    # The adjugate has no pivot that some parameter value could make zero. Standing in a symbol
    # for each entry keeps SymPy from expanding them.
    names = {e: Symbol(f"entry {k}") for k, e in enumerate(matrix) if not e.is_number}
    entries = {name: entry for entry, name in names.items()}
    plain = matrix.applyfunc(lambda entry: names.get(entry, entry))
    determinant = plain.det(method="laplace").xreplace(entries)
    if determinant == 0:
        return None
    constants = sympy.Matrix(residuals).xreplace(dict.fromkeys(unknowns, sympy.Integer(0)))
    adjugate = plain.adjugate(method="laplace") if len(unknowns) > 1 else sympy.eye(1)
    values = adjugate.xreplace(entries) * constants
    return {u: -value / determinant for u, value in zip(unknowns, values, strict=True)}


def _initial_conditions(
    model: FlatModel, states: list[Symbol], aliases: dict[Symbol, Expr]
) -> tuple[dict[Symbol, Expr], set[Symbol]]:
    known = {s for s, d in model.declarations.items() if d.kind in ("parameter", "input")}
    conditions = model.initial_equations + [
        Equation(symbol - declared.start, symbol.name)
        for symbol, declared in model.declarations.items()
        if declared.fixed and symbol not in known
    ]
    starts = {state: model.declarations[state].start for state in states}
    state_of = {derivative_of(state): state for state in states}
    at_rest = set()
    for condition in conditions:
        residual = condition.residual.xreplace(aliases)
        unknowns = list(residual.free_symbols - known)
        solution = _solve_linear([residual], unknowns) if len(unknowns) == 1 else None
        if solution and unknowns[0] in starts:
            starts |= solution
        elif solution and unknowns[0] in state_of and solution[unknowns[0]] == 0:
            at_rest.add(state_of[unknowns[0]])
        else:
            raise unsupported(
                condition.place, "initial conditions other than der(state) = 0 and state = value"
            )
    return starts, at_rest
