"""Opens an FMU, and checks that the master can drive it."""

import hashlib
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import fmpy
from fmpy.model_description import ModelDescription

from pvmprt.errors import SimulationError

INPUTS = ("irradiance", "cellTemperature", "vdcRef", "qRef", "gridVoltage", "gridFrequency")
OUTPUTS = ("vdc", "ipv", "ppv", "pac", "qac")


@dataclass(frozen=True)
class Fmu:
    """An unpacked FMU that has the plant's inputs and outputs."""

    path: Path
    folder: Path
    sha256: str
    description: ModelDescription

    @property
    def compiler(self) -> str:
        return self.description.generationTool or "an unnamed compiler"

    @property
    def is_fmi3(self) -> bool:
        return self.description.fmiVersion.startswith("3.")

    def references(self, names: Iterable[str], causality: str) -> list[int]:
        """Return the value references of real variables, or say which the FMU lacks."""
        known = {
            variable.name: variable.valueReference
            for variable in self.description.modelVariables
            if variable.causality == causality and variable.type in ("Real", "Float64")
        }
        names = list(names)
        if missing := [name for name in names if name not in known]:
            raise SimulationError(f"{self.path} has no {causality} {', '.join(missing)}.")
        return [known[name] for name in names]


@contextmanager
def open_fmu(path: Path) -> Iterator[Fmu]:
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
        fmu = Fmu(path, Path(folder), checksum, description)
        _check(fmu)
        yield fmu


def _check(fmu: Fmu) -> None:
    description = fmu.description
    if description.fmiVersion == "1.0":
        raise SimulationError(f"{fmu.path} is for FMI 1.0. The master needs FMI 2.0 or 3.0.")
    if description.coSimulation is None:
        raise SimulationError(f"{fmu.path} has no co-simulation interface.")
    problems = []
    for names, causality in ((INPUTS, "input"), (OUTPUTS, "output")):
        try:
            fmu.references(names, causality)
        except SimulationError as error:
            problems.append(str(error).removeprefix(f"{fmu.path} "))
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
