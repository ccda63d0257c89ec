"""Solves equations that belong together: in closed form, or by iterating on a few unknowns."""

from collections.abc import Collection, Sequence

import sympy
from sympy import Expr, Symbol

from pvmprt.compilers.embedded.steps import Assign, Solve, Step, affected, needed, symbols_in
from pvmprt.compilers.embedded.symbolic import Condition, Floor

_LARGEST_INVERSE = 8  # unknowns: the symbolic inverse grows steeply
_LARGEST_TORN = 2  # the same, of a larger loop, whose entries are large too
_LARGEST_RESIDUALS = 1000  # nodes, with the steps of their loop written into them


def solve(
    residuals: list[Expr],
    unknowns: list[Symbol],
    shared: Sequence[Assign],
    guessed: Collection[Symbol],
    parameters: set[Symbol],
) -> list[Step] | None:
    """Return the steps, or None if the equations are singular.

    Newton's method rather iterates on the ``guessed`` unknowns, which have a start value.
    """
    within = affected(shared, unknowns) & needed(shared, symbols_in(residuals))[1]
    residuals, inner = _inlined(residuals, [step for step in shared if step.symbol in within])
    if inner:
        return [Solve(tuple(unknowns), tuple(residuals), tuple(inner))]
    if len(unknowns) <= _LARGEST_INVERSE and _is_linear(residuals, unknowns):
        return _closed_form(residuals, unknowns)
    torn, explicit, residuals = _tear(residuals, unknowns, guessed, parameters)
    residuals, inner = _inlined(residuals, explicit)
    if not inner and len(torn) <= _LARGEST_TORN and _is_linear(residuals, torn):
        solved = _closed_form(residuals, torn)
        return solved and [*solved, *explicit]
    return [Solve(tuple(torn), tuple(residuals), tuple(inner)), *explicit]


def _closed_form(residuals: list[Expr], unknowns: list[Symbol]) -> list[Step] | None:
    adjugate, determinant = inverse(sympy.Matrix(residuals).jacobian(unknowns))
    if determinant == 0:
        return None
    values = adjugate * sympy.Matrix(residuals).xreplace(dict.fromkeys(unknowns, sympy.S.Zero))
    return [Assign(u, -value / determinant) for u, value in zip(unknowns, values, strict=True)]


def inverse(matrix: sympy.Matrix) -> tuple[sympy.Matrix, Expr]:
    """Return the adjugate and the determinant, which have no pivot that could become zero."""
    # Standing in a symbol for each entry keeps SymPy from expanding them.
    names = {e: Symbol(f"entry {k}") for k, e in enumerate(matrix) if not e.is_number}
    entries = {name: entry for entry, name in names.items()}
    plain = matrix.applyfunc(lambda entry: names.get(entry, entry))
    adjugate = plain.adjugate(method="laplace") if matrix.rows > 1 else sympy.eye(1)
    return adjugate.xreplace(entries), plain.det(method="laplace").xreplace(entries)


def linearized(loop: Solve) -> tuple[list[Assign], list[list[Expr]]]:
    """Return the steps of one round, and for each residual its derivatives and then itself."""
    steps = list(loop.inner)
    columns = []
    for unknown in loop.writes:
        slopes = {unknown: sympy.S.One}
        for step in loop.inner:
            if not step.reads.isdisjoint(slopes):
                steps.append(Assign(Symbol(f"slope {len(steps)}"), _chain(step.expression, slopes)))
                slopes[step.symbol] = steps[-1].symbol
        columns.append([_chain(residual, slopes) for residual in loop.residuals])
    return steps, [list(row) for row in zip(*columns, loop.residuals, strict=True)]


def _chain(expression: Expr, slopes: dict[Symbol, Expr]) -> Expr:
    return sympy.Add(*(expression.diff(s) * slopes[s] for s in expression.free_symbols & {*slopes}))


def _is_linear(residuals: Sequence[Expr], unknowns: Sequence[Symbol]) -> bool:
    jumps = (jump for residual in residuals for jump in residual.atoms(Condition, Floor))
    slopes = (residual.diff(unknown) for residual in residuals for unknown in unknowns)
    return not any(part.has(*unknowns) for parts in (jumps, slopes) for part in parts)


def _inlined(residuals: list[Expr], steps: list[Assign]) -> tuple[list[Expr], list[Assign]]:
    """Write the steps into the residuals, unless that makes them too large."""
    sizes: dict[Symbol, int] = {}

    def size(expression: Expr) -> int:
        return sum(sizes.get(node, 1) for node in sympy.preorder_traversal(expression))

    for step in steps:
        sizes[step.symbol] = size(step.expression)
    if sum(map(size, residuals)) > _LARGEST_RESIDUALS:
        return residuals, steps
    for step in reversed(steps):
        residuals = [residual.xreplace({step.symbol: step.expression}) for residual in residuals]
    return residuals, []


def _tear(
    residuals: list[Expr], unknowns: list[Symbol], guessed: Collection[Symbol], safe: set[Symbol]
) -> tuple[list[Symbol], list[Assign], list[Expr]]:
    """Return the unknowns to iterate on, steps that give the others, and the residuals left.

    A step divides only by the ``safe`` symbols, since a variable may pass through zero.
    """
    # The cheap linear equations give the steps, so that a nonlinear one is iterated on.
    left = sorted(residuals, key=lambda residual: not _is_linear([residual], unknowns))
    nonlinear = {u for u in unknowns if not _is_linear(residuals, [u])}
    unsolved, torn, explicit = list(unknowns), [], []

    def step_from(residual: Expr) -> Assign | None:
        found = [unknown for unknown in unsolved if residual.has(unknown)]
        if len(found) != 1 or not _is_linear([residual], found):
            return None
        slope = residual.diff(found[0])
        if slope == 0 or not slope.free_symbols <= safe:
            return None
        return Assign(found[0], -residual.xreplace({found[0]: sympy.S.Zero}) / slope)

    def merit(unknown: Symbol) -> tuple[bool, bool, int]:
        return unknown in nonlinear, unknown in guessed, sum(r.has(unknown) for r in left)

    while unsolved:
        for residual in left:
            if step := step_from(residual):
                explicit.append(step)
                left.remove(residual)
                unsolved.remove(step.symbol)
                break
        else:
            torn.append(max(unsolved, key=merit))
            unsolved.remove(torn[-1])
    return torn, explicit, left
