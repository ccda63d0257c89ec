"""Modelica source to flat symbolic equations.

A front end, ``omc`` or ``rumoca``, looks up names, instantiates and connects. Then ``model`` reads
its tree against closed lists of forms, and writes out arrays, functions and algorithms.
"""

from collections.abc import Mapping
from pathlib import Path

from pvmprt.compilers.embedded.flat import FlatModel
from pvmprt.compilers.embedded.flatten import omc, rumoca


def flatten(
    library: Path,
    model: str = "PVPlant",
    structure: Mapping[str, object] | None = None,
    front_end: str = "rumoca",
) -> FlatModel:
    """Flatten a model of a library, or raise BuildError. Its name may begin with the library's.

    ``structure`` modifies the model's parameters. Each value is a number, a bool or a list.
    """
    return {"openmodelica": omc, "rumoca": rumoca}[front_end].flatten(library, model, structure)
