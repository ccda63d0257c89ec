"""Which equation gives which unknown, judged only by the symbols that each one reads."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array
from sympy import Expr, Symbol

from pvmprt.compilers.embedded.flat import Equation


def sources(expressions: Sequence[Expr], shared: Mapping[Symbol, Expr]) -> list[set[Symbol]]:
    """Return the symbols that each expression reads, itself or through shared values."""
    behind: dict[Symbol, set[Symbol]] = {}

    def look_through(expression: Expr) -> set[Symbol]:
        return set().union(*(behind.get(s, {s}) for s in expression.free_symbols))

    for symbol, value in shared.items():
        behind[symbol] = look_through(value)
    return [look_through(expression) for expression in expressions]


class Matching:
    def __init__(
        self, equations: Sequence[Equation], unknowns: Sequence[Symbol], reads: list[set[Symbol]]
    ) -> None:
        self.equations, self.unknowns = equations, unknowns
        columns = {unknown: k for k, unknown in enumerate(unknowns)}
        self.incidence = np.zeros((len(equations), len(unknowns)), bool)
        for row, symbols in zip(self.incidence, reads, strict=True):
            row[[columns[symbol] for symbol in symbols if symbol in columns]] = True

    def spare_equations(self) -> list[Equation]:
        """The equations of which there are more than their unknowns need."""
        return [self.equations[k] for k in _surplus(self.incidence)]

    def free_unknowns(self) -> list[Symbol]:
        """The unknowns that have too few equations among them."""
        return [self.unknowns[k] for k in _surplus(self.incidence.T)]

    def blocks(self) -> list[tuple[list[Equation], list[Symbol]]]:
        """The smallest sets of equations that must be solved together, if none is amiss."""
        match = _match(self.incidence)
        depends = csr_array(self.incidence[:, match])
        count, labels = csgraph.connected_components(depends, connection="strong")
        return [
            ([self.equations[k] for k in rows.tolist()], [self.unknowns[k] for k in match[rows]])
            for rows in (np.flatnonzero(labels == label) for label in range(count))
        ]


def _match(incidence: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Return a column for as many rows as can have their own, and -1 for the others."""
    return np.asarray(csgraph.maximum_bipartite_matching(csr_array(incidence), perm_type="column"))


def _surplus(incidence: NDArray[np.bool_]) -> list[int]:
    """Return the rows that some largest matching leaves without a column."""
    match = _match(incidence)
    unmatched = np.flatnonzero(match < 0)
    if not unmatched.size or not incidence.size:
        return list(unmatched)
    rivals = csr_array(incidence[:, match] & (match >= 0))
    distances = csgraph.dijkstra(rivals, indices=unmatched, unweighted=True, min_only=True)
    return list(np.flatnonzero(np.isfinite(distances)))
