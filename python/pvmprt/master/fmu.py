"""Opens an FMU, and checks that the master can drive it."""

import hashlib
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from math import inf
from pathlib import Path
from typing import Any

import fmpy
from fmpy.model_description import ModelDescription

from pvmprt.case import OUTPUTS
from pvmprt.errors import SimulationError
from pvmprt.master.binary import Binary
from pvmprt.variables import Variable

INPUTS = ("irradiance", "cellTemperature", "vdcRef", "qRef", "gridVoltage", "gridFrequency")
_NUMBERS = ("Real", "Float", "Int", "UInt", "Boolean", "Enumeration")  # how their types begin


@dataclass(frozen=True)
class Fmu:
    """An unpacked FMU that has the plant's inputs and outputs."""

    path: Path
    folder: Path
    sha256: str
    description: ModelDescription
    is_shipped: bool = False  # built here, from the library as it came with the package

    @property
    def compiler(self) -> str:
        return self.description.generationTool or "an unnamed compiler"

    @property
    def is_fmi3(self) -> bool:
        return self.description.fmiVersion.startswith("3.")

    @property
    def may_crash(self) -> bool:
        """Whether a fault in it can end the process. The embedded compiler's return a status."""
        return not self.compiler.startswith("pvmprt")

    @cached_property
    def has_unchecked_step(self) -> bool:
        """Whether it has a fixed step that it does not shorten, as earlier releases built it."""
        steps = (each for each in self.description.modelVariables if each.name == "solverStep")
        return any("shortens" not in (step.description or "") for step in steps)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """Those that hold one number, by name."""
        return {
            each.name: _variable(each, self.is_fmi3)
            for each in self.description.modelVariables
            if each.type.startswith(_NUMBERS) and not each.dimensions
        }

    def find(self, names: Iterable[str], causality: str) -> list[Variable]:
        """Return the variables of these names, or say which the FMU lacks."""
        names = list(names)
        if missing := self._missing(names, causality):
            raise SimulationError(f"{self.path} has no {causality} {', '.join(missing)}.")
        return [self.variables[name] for name in names]

    def _missing(self, names: Iterable[str], causality: str) -> list[str]:
        known = self.variables
        return [name for name in names if name not in known or known[name].causality != causality]

    def values(self, names: Iterable[str], parameters: Mapping[str, float]) -> dict[str, float]:
        """Return those of these parameters and constants that it has, once the others are set."""
        wanted = [self.variables[name] for name in names if name in self.variables]
        found = {each.name: parameters.get(each.name, each.start) for each in wanted}
        if None not in found.values():
            return {name: value for name, value in found.items() if value is not None}
        with closing(self.load()) as binary, binary.explaining("The FMU could not start"):
            binary.start(zip(self.find(parameters, "parameter"), parameters.values(), strict=True))
            return {each.name: binary.get(each) for each in wanted}

    def load(self) -> Binary:
        """Return a new instance, which the caller closes."""
        return Binary(self.path, self.folder, self.description)


def _variable(declared: Any, is_fmi3: bool) -> Variable:
    def attribute(name: str) -> Any:
        return getattr(declared, name) or getattr(declared.declaredType, name, None)

    start = {"true": "1", "false": "0"}.get(declared.start, declared.start)
    is_guess = declared.initial in ("approx", "calculated") or start is None
    return Variable(
        declared.name,
        declared.valueReference,
        declared.causality,
        declared.type.replace("Enumeration", "Int64" if is_fmi3 else "Integer"),
        None if is_guess else float(start),
        float(attribute("min") or -inf),
        float(attribute("max") or inf),
        "" if attribute("unit") in (None, "1") else attribute("unit"),
    )


@contextmanager
def open_fmu(path: Path, is_shipped: bool = False) -> Iterator[Fmu]:
    """Unpack an FMU for as long as the context lasts, or raise SimulationError."""
    with tempfile.TemporaryDirectory(prefix="pvmprt-", ignore_cleanup_errors=True) as folder:
        try:
            checksum = hashlib.sha256(path.read_bytes()).hexdigest()
        except OSError as error:
            raise SimulationError(f"Cannot read the FMU {path}: {error.strerror}.") from None
        try:
            with zipfile.ZipFile(path) as archive:
                wanted = (name for name in archive.namelist() if not name.startswith("sources/"))
                archive.extractall(folder, wanted)
            if not Path(folder, "modelDescription.xml").is_file():
                raise ValueError("it has no modelDescription.xml")
            description = fmpy.read_model_description(folder, validate=False)
        except OSError as error:
            raise SimulationError(f"Cannot unpack {path} into {folder}: {error}.") from None
        except Exception as error:  # zlib, lxml and FMPy each raise their own
            raise SimulationError(f"{path} is not an FMU, or is damaged: {error}.") from None
        fmu = Fmu(path, Path(folder), checksum, description, is_shipped)
        _check(fmu)
        yield fmu


def _check(fmu: Fmu) -> None:
    description = fmu.description
    if description.fmiVersion == "1.0":
        raise SimulationError(f"{fmu.path} is for FMI 1.0. The master needs FMI 2.0 or 3.0.")
    if description.coSimulation is None:
        raise SimulationError(f"{fmu.path} has no co-simulation interface.")
    problems = [
        f"has no {causality} {', '.join(missing)}."
        for names, causality in ((INPUTS, "input"), (OUTPUTS, "output"))
        if (missing := fmu._missing(names, causality))
    ]
    if problems:
        raise SimulationError(f"{fmu.path} is not a pvmprt plant. It {' It '.join(problems)}")
    here = fmpy.platform_tuple if fmu.is_fmi3 else fmpy.platform
    binary = description.coSimulation.modelIdentifier + fmpy.sharedLibraryExtension
    if not (fmu.folder / "binaries" / here / binary).is_file():
        present = sorted({file.parent.name for file in fmu.folder.glob("binaries/*/*")})
        raise SimulationError(
            f"{fmu.path} has no binary for this platform ({here}); it has "
            f"{', '.join(present) or 'none'}. Build one here with 'pvmprt build'."
        )
