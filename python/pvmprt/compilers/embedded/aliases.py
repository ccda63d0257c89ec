"""Merges the variables that an equation a = b or a = -b makes one."""

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr, Symbol

from pvmprt.compilers.embedded.events import System
from pvmprt.compilers.embedded.flat import Declaration
from pvmprt.compilers.embedded.steps import substituted, symbols_in
from pvmprt.compilers.embedded.symbolic import derivative_of


def merge_aliases(
    system: System, declarations: Mapping[Symbol, Declaration]
) -> tuple[System, dict[Symbol, Expr]]:
    """Return the system without its aliases, and the value of each.

    This also merges the currents of inductors in series.
    """
    used = symbols_in([*(e.residual for e in system.equations), *system.shared.values()])

    def rank(symbol: Symbol) -> tuple[bool, bool, bool, bool, str]:
        declared = declarations[symbol]
        is_input, is_state = declared.kind == "input", derivative_of(symbol) in used
        return is_input, declared.preferred_state, is_state, declared.start != 0, symbol.name

    variables = {s for s, d in declarations.items() if d.kind != "parameter"} - {*system.discrete}
    aliases: dict[Symbol, Expr] = {}
    rest = []
    for equation in system.equations:
        terms = equation.residual.xreplace(aliases).as_coefficients_dict()
        if len(terms) == 2 and set(terms) <= variables and set(terms.values()) <= {1, -1}:
            dropped, kept = sorted(terms, key=rank)
            if declarations[dropped].kind != "input":
                sign = -terms[kept] * terms[dropped]
                new = {dropped: sign * kept, derivative_of(dropped): sign * derivative_of(kept)}
                aliases = substituted(aliases, new) | new
                continue
        rest.append(equation)
    return substituted(replace(system, equations=rest), aliases), aliases


def inherit(
    declarations: Mapping[Symbol, Declaration], aliases: Mapping[Symbol, Expr]
) -> tuple[dict[Symbol, Declaration], dict[Symbol, list[Symbol]]]:
    """Give each variable that is kept the start and nominal values of its aliases.

    The start value that is nearest to the top model wins. Also returns, for each variable whose
    start value that leaves in doubt, the aliases that disagree.
    """
    families: dict[Symbol, list[tuple[Expr, Declaration]]] = {}
    for symbol, declared in declarations.items():
        sign, kept = aliases.get(symbol, symbol).as_coeff_Mul()
        families.setdefault(kept, []).append((sign, declared))
    merged, doubts = dict(declarations), {}
    for kept, family in families.items():
        own = declarations[kept]
        if own.kind == "input":
            continue
        nominals = [d.nominal for d in (own, *(d for _, d in family)) if d.nominal is not None]
        merged[kept] = replace(own, nominal=next(iter(nominals), None))
        given = {d.symbol: sign * d.start for sign, d in family if d.has_start or d.start != 0}
        if given:
            depth = min(symbol.name.count(".") for symbol in given)
            nearest = [symbol for symbol in given if symbol.name.count(".") == depth]
            start = given[kept if kept in nearest else nearest[0]]
            merged[kept] = replace(merged[kept], start=start, has_start=True)
            if any(given[symbol] != start for symbol in nearest):
                doubts[kept] = nearest
    return merged, doubts
