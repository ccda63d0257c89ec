"""A study's FMUs: the one that the user gave, or a cached build for each structure."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pvmprt.compilers import cached_fmu
from pvmprt.compilers.build import Compiler, Solver
from pvmprt.compilers.front_ends import FrontEnd
from pvmprt.errors import ScenarioError
from pvmprt.master.fmu import Fmu, open_fmu
from pvmprt.scenario import Scenario
from pvmprt.scenario.own_plant import scenario_kind
from pvmprt.variables import Structure


@dataclass
class Plants:
    """Call it for a structure's FMU, which stays open for as long as the context lasts."""

    fmu: str | Path | None = None
    compiler: Compiler | None = None
    library: str | Path | None = None
    solver: Solver | None = None
    front_end: FrontEnd | None = None

    def __post_init__(self) -> None:
        for name in ("compiler", "library", "solver", "front_end"):
            if self.fmu and getattr(self, name):
                raise ScenarioError(f"Give an FMU or a {name} to build one with, not both.")
        self._stack = ExitStack()
        self._built: dict[object, Path] = {}
        self.opened: dict[object, Fmu] = {}

    def __call__(self, structure: Structure) -> Fmu:
        key = () if self.fmu else tuple(sorted(structure.items()))
        if key not in self.opened:
            is_shipped = not (self.fmu or self.library)
            self.opened[key] = self._stack.enter_context(
                open_fmu(self._path(structure), is_shipped)
            )
        return self.opened[key]

    def scenario_kind(self) -> type[Scenario]:
        """Return the class of scenario whose keys are these plants' parameters."""
        if not (self.fmu or self.library):
            return Scenario
        with open_fmu(self._path({})) as fmu:
            return scenario_kind(fmu.variables.values())

    def _path(self, structure: Structure) -> Path:
        if self.fmu:
            return Path(self.fmu)
        if (key := tuple(sorted(structure.items()))) not in self._built:
            self._built[key] = cached_fmu(
                compiler=self.compiler or ("auto" if self.solver == "cvode" else "embedded"),
                solver=self.solver or "fixed",
                library=self.library,
                structure=structure,
                front_end=self.front_end,
            )
        return self._built[key]

    @property
    def first(self) -> Fmu:
        """The FMU of the first case. All are from the same compiler and library."""
        return next(iter(self.opened.values()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
