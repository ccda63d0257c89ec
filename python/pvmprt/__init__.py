"""Study PV power curtailment with a Modelica plant, its FMU and Python controllers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvmprt.checks.driver import check
    from pvmprt.compilers import build_fmu
    from pvmprt.controllers import Controller
    from pvmprt.errors import PvmprtError
    from pvmprt.master.simulation import Simulation
    from pvmprt.master.study import StudyError, run
    from pvmprt.nameplate import Nameplate
    from pvmprt.results import Results, load_results
    from pvmprt.scenario import Scenario, load_scenario
    from pvmprt.sweeps.driver import sweep

__version__ = "0.1.0"
__all__ = [
    "Controller",
    "Nameplate",
    "PvmprtError",
    "Results",
    "Scenario",
    "Simulation",
    "StudyError",
    "build_fmu",
    "check",
    "load_results",
    "load_scenario",
    "run",
    "sweep",
]

# Each name is imported on first use, so that the command line and the workers start quickly.
_HOMES = {
    "Controller": "controllers",
    "Nameplate": "nameplate",
    "PvmprtError": "errors",
    "Results": "results",
    "Scenario": "scenario",
    "Simulation": "master.simulation",
    "StudyError": "master.study",
    "build_fmu": "compilers",
    "check": "checks.driver",
    "load_results": "results",
    "load_scenario": "scenario",
    "run": "master.study",
    "sweep": "sweeps.driver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pvmprt' has no attribute {name!r}")
    return getattr(import_module(f"pvmprt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
