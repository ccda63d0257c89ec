"""Keeps models working that were written for an earlier version of the library.

Modelica has no default for an input that an equation or a connection may also give. So a component
that has gained inputs gets their neutral values here, if the model mentions none of them.
"""

import logging
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from sympy import Symbol

from pvmprt.compilers import source
from pvmprt.compilers.embedded.description import SOLVER_STEP
from pvmprt.compilers.embedded.flat import Equation, FlatModel
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.embedded.matching import sources
from pvmprt.compilers.embedded.steps import substituted
from pvmprt.compilers.embedded.symbolic import TIME
from pvmprt.errors import BuildError

# By class: its newer inputs, and in how many of its own equations each stands at most.
_NEWER_INPUTS: dict[str, tuple[dict[str, float], int]] = {
    "PVPlant": ({"gridPhase": 0, "vdcNoise": 0, "pRef": 1e12, "pAvailable": 1e12}, 1),
    "Grid": ({"phase": 0}, 2),
    "PLL": ({"share": 1}, 1),
    "VoltageFloor": ({"v.d": 1, "v.q": 0}, 1),
    "DCVoltageControl": ({"noise": 0}, 1),
    "CurrentLimit": ({"share": 1, "permit": 1, "ceiling": 1e12}, 1),
}
_OBSOLETE = re.compile(r"\b(Export\.|extends\s+)FixedStepPlant\b")
_log = logging.getLogger(__name__)


def warn_of_obsolete(library: Path) -> None:
    for file in sorted(library.rglob("[!.]*.mo")):
        if found := _OBSOLETE.search(text := source.read(file)):
            line = text.count("\n", 0, found.start()) + 1
            _log.warning(f"{file}:{line}: Export.FixedStepPlant is obsolete. Use PVPlant instead.")


def upgraded(model: FlatModel) -> FlatModel:
    """Return the model with the inputs that it lacks, and without the clock of FixedStepPlant."""
    if lacking := _lacking_inputs(model):
        _log.warning(_advice(model, lacking))
    supplied = [Equation(s - value, model.declarations[s].place) for s, value in lacking.items()]
    return _without_clock(replace(model, equations=model.equations + supplied))


def modifiers_for(
    error: BuildError, library: Path, name: str, structure: Mapping[str, float]
) -> dict[str, float]:
    """Return the inputs for lack of which OpenModelica's export failed, or raise its error."""
    if "Too few equations" not in str(error):
        raise error
    try:
        model = flatten(library, name, structure, "openmodelica")
    except BuildError:
        raise error from None
    if not (lacking := _lacking_inputs(model)):
        raise error
    if any("[" in symbol.name for symbol in lacking):  # no modifier reaches an array's element
        raise BuildError(_advice(model, lacking)) from None
    _log.warning(_advice(model, lacking))
    return {symbol.name: value for symbol, value in lacking.items()}


def _lacking_inputs(model: FlatModel) -> dict[Symbol, float]:
    unknowns = {s for s, d in model.declarations.items() if d.kind in ("output", "local")}
    if len(model.equations) + sum(len(w[0].assignments) for w in model.whens) >= len(unknowns):
        return {}
    reads = sources([equation.residual for equation in model.equations], model.shared)
    uses = Counter(symbol for read in reads for symbol in read)
    lacking: dict[Symbol, float] = {}
    for equation, read in zip(model.equations, reads, strict=True):
        values, own_uses = _NEWER_INPUTS.get(_class_at(equation.place), ({}, 0))
        for component in {symbol.name.rpartition(".")[0] for symbol in read}:
            inputs = {Symbol(f"{component}.{name}"): value for name, value in values.items()}
            if all(s in unknowns and uses[s] <= own_uses for s in inputs):
                lacking |= inputs
    return {symbol: lacking[symbol] for symbol in model.declarations if symbol in lacking}


def _advice(model: FlatModel, lacking: Mapping[Symbol, float]) -> str:
    lines = "".join(f"\n  {symbol} = {value:g};" for symbol, value in lacking.items())
    return (
        "The model gives no values to inputs that the library has gained. With these equations "
        f"it works as before, so add them to it:{lines}"
    )


def _without_clock(model: FlatModel) -> FlatModel:
    """The embedded FMU divides its steps by itself, and has a solverStep of its own."""
    step, tick = model.declarations.get(Symbol("solverStep")), Symbol("tick")
    clock = next((when for when in model.whens if tick in when[0].assignments), None)
    if not step or not clock or _class_at(clock[0].place) != "FixedStepPlant":
        return model
    if step.start.is_number and float(step.start) != SOLVER_STEP.start:
        _log.warning(f"The FMU has its own solverStep: set that to {float(step.start):g} s.")
    gone = {step.symbol: step.start, tick: TIME}
    kept = {s: declared for s, declared in model.declarations.items() if s not in gone}
    whens = [when for when in model.whens if when is not clock]
    return substituted(replace(model, declarations=kept, whens=whens), gone)


def _class_at(place: str) -> str:
    return Path(place.rpartition(":")[0]).stem
