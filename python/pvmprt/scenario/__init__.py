"""Scenarios: from a TOML file to cases that are ready to run.

``loading`` reads a file and its overrides into the tables of ``schema``. ``preparation`` then
works out each case: its ``plant``, its ``signals`` and the ``conditions`` that a worker steps
through.
"""

from pvmprt.scenario.loading import load_scenario, parse_value
from pvmprt.scenario.preparation import prepare
from pvmprt.scenario.schema import Scenario

__all__ = ["Scenario", "load_scenario", "parse_value", "prepare"]
