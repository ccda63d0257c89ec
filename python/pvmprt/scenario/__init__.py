"""Scenarios: from a TOML file to cases that are ready to run.

``loading`` reads a file and its overrides into the tables of ``schema``. ``preparation`` then
works out each case, with the packages ``plant`` and ``signals``.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvmprt.scenario.loading import load_scenario, parse_value
    from pvmprt.scenario.preparation import prepare
    from pvmprt.scenario.schema import Scenario

__all__ = ["Scenario", "load_scenario", "parse_value", "prepare"]


def __getattr__(name: str) -> Any:
    """Import on first use, since a worker that unpickles a case needs none of these."""
    if name in __all__:
        home = {"Scenario": "schema", "prepare": "preparation"}.get(name, "loading")
        return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
