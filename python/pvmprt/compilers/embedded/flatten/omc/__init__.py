"""OpenModelica's front end. Only this package knows the flat model that omc prints.

That print is read rather than omc's Base Modelica, which does not say what is final or protected,
and garbles a subscript that varies.
"""

from collections.abc import Mapping
from pathlib import Path

from pvmprt.compilers import omc, source
from pvmprt.compilers.embedded.flat import FlatModel
from pvmprt.compilers.embedded.flatten.model import read_model
from pvmprt.compilers.embedded.flatten.omc.parameters import hide, reading_with
from pvmprt.compilers.embedded.flatten.omc.session import Session
from pvmprt.compilers.embedded.flatten.reading import Structural
from pvmprt.compilers.embedded.flatten.tokens import modifier
from pvmprt.compilers.embedded.flatten.values import at


def flatten(library: Path, model: str, structure: Mapping[str, object] | None) -> FlatModel:
    settings = {name: " ".join(modifier(name, value)) for name, value in (structure or {}).items()}
    with omc.workspace(library) as folder:
        session = Session(library, model, folder)
        plain, places = session.flatten(settings), session.places
        with at(places.home):
            flat, settable = hide(plain, session, settings)
    while True:
        with at(places.home):
            try:
                result = read_model(*reading_with(settable, flat, places))
                break
            except Structural as found:
                names = {symbol.name.partition("[")[0] for symbol in found.symbols}
                settable = [name for name in settable if name not in names]
    result.description = places.tree.get("comment", "")
    result.source = source.read(Path(places.home.rpartition(":")[0]))
    result.front_end = f"OpenModelica {omc.version(session.omc)}"
    return result
