"""Modules by name, from the CEC database that pvlib carries."""

from functools import cache
from typing import Any

from pvmprt.errors import ScenarioError
from pvmprt.nameplate import Module
from pvmprt.spelling import letters, nearest

PAPER_MODULE = "Canadian_Solar_Inc__CS6P_250P"

_ROWS = ("I_L_ref", "I_o_ref", "R_s", "R_sh_ref", "a_ref", "alpha_sc", "Adjust")  # as in Module


def find_module(name: str) -> Module:
    """Return the module with this name, as pvlib or the CEC spells it."""
    if letters(name) == letters(PAPER_MODULE):
        return Module()
    database, spellings = _database()
    matches = [name] if name in database else spellings.get(letters(name), [])
    if len(matches) == 1:
        return Module(*(float(database[matches[0]][row]) for row in _ROWS))
    holding = [names[0] for key, names in spellings.items() if letters(name) in key]
    near = matches or nearest(name, holding or database.columns, count=5)
    raise ScenarioError(
        f"plant.module: the CEC database has no {name!r}. The nearest names are {', '.join(near)}"
    )


@cache
def _database() -> tuple[Any, dict[str, list[str]]]:
    from pvlib.pvsystem import retrieve_sam

    database = retrieve_sam("CECMod")
    spellings: dict[str, list[str]] = {}
    for name in database.columns:
        spellings.setdefault(letters(name), []).append(name)
    return database, spellings
