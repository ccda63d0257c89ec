"""OpenModelica's front end. Only this package knows the flat model that omc prints.

That print is read rather than omc's Base Modelica, which does not say what is final or protected,
and garbles a subscript that varies.
"""

from collections.abc import Mapping
from pathlib import Path

from sympy import Expr, Symbol

from pvmprt.compilers import omc, source
from pvmprt.compilers.embedded.flat import FlatModel
from pvmprt.compilers.embedded.flatten.expressions import evaluate
from pvmprt.compilers.embedded.flatten.functions import call
from pvmprt.compilers.embedded.flatten.model import read_model
from pvmprt.compilers.embedded.flatten.nodes import Node, tagged
from pvmprt.compilers.embedded.flatten.omc.parameters import keep_open
from pvmprt.compilers.embedded.flatten.omc.places import Places
from pvmprt.compilers.embedded.flatten.omc.session import Session
from pvmprt.compilers.embedded.flatten.reading import Reading, Structural
from pvmprt.compilers.embedded.flatten.references import symbols
from pvmprt.compilers.embedded.flatten.tokens import modifier
from pvmprt.compilers.embedded.flatten.values import Invalid, Scalar, Value, at, leaves


def flatten(library: Path, model: str, structure: Mapping[str, object] | None) -> FlatModel:
    settings = {name: " ".join(modifier(name, value)) for name, value in (structure or {}).items()}
    with omc.workspace(library) as folder:
        session = Session(library, model, folder)
        flat = keep_open(session.flatten(settings), session, settings)
    places = session.places
    structural = {name for name, variable in flat["variables"].items() if variable["final"]}
    while True:
        with at(places.home):
            try:
                result = _read(flat, places, structural)
                break
            except Structural as found:
                if not (names := {s.name.partition("[")[0] for s in found.symbols} - structural):
                    raise Invalid("the structure of this model cannot be decided") from None
                structural |= names
    result.description = places.tree.get("comment", "")
    result.source = source.read(Path(places.home.rpartition(":")[0]))
    result.front_end = f"OpenModelica {omc.version(session.omc)}"
    return result


def _read(flat: Node, places: Places, structural: set[str]) -> FlatModel:
    """The top model's parameters can be set, if their values rest on no others that can."""
    reading = Reading(places, flat, evaluate, call)
    defaults: dict[Symbol, Expr] = {}
    candidates = [
        name
        for name, variable in flat["variables"].items()
        if tagged(variable["variability"])[0] == "Parameter"
        and variable["public"]
        and "[" not in name
        and (not variable["final"] or variable["evaluated"])
    ]

    def adopt(name: str, value: Value) -> Value:
        numbers = [isinstance(leaf, Scalar) and leaf.expr.is_number for leaf in leaves(value)]
        if name not in candidates or not all(numbers):
            return value
        own = symbols(flat["variables"][name], reading)
        defaults.update((a.expr, b.expr) for a, b in zip(leaves(own), leaves(value), strict=True))
        if name in structural:
            return value
        reading.parameters.update(scalar.expr for scalar in leaves(own))
        return own

    reading.adopt = adopt
    return read_model(reading, defaults)
