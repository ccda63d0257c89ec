"""Puts a compiled model, the runtime, their binaries and their description into an FMU."""

import hashlib
import re
import uuid
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from pvmprt.compilers.archive import write_archive
from pvmprt.compilers.datasheet import documentation_page
from pvmprt.compilers.embedded.compiled import CompiledModel
from pvmprt.compilers.embedded.description import (
    all_variables,
    build_description,
    declarations,
    model_description,
)
from pvmprt.compilers.embedded.toolchain import compile_binaries
from pvmprt.errors import BuildError

_RUNTIME = Path(__file__).parent / "runtime"


def write_fmu(
    model: CompiledModel, path: Path, *, fmi: int = 2, all_platforms: bool = False
) -> None:
    """Write an FMU for co-simulation and model exchange, with its sources and documentation.

    It holds a binary for this machine or, through ziglang, for Linux, Windows and macOS. The same
    model and C compiler give the same bytes. If the build fails, a file at ``path`` stays as it is.
    """
    if fmi not in (2, 3):
        raise BuildError(f"The FMI version must be 2 or 3, not {fmi!r}.")
    _check_variables(model)

    sources = _runtime(fmi) | {name: text.encode() for name, text in model.sources.items()}
    sources["identity.h"] = _identity(model, fmi, sources).encode()
    token = _fingerprint(sources | {"description": model_description(model, fmi, "", ())})
    sources["declarations.c"] = declarations(model, fmi, token).encode()
    c_files = sorted(name for name in sources if name.endswith(".c"))
    description = model_description(model, fmi, token, c_files)
    binaries = compile_binaries(model.name, sources, fmi=fmi, all_platforms=all_platforms)

    files = {
        "modelDescription.xml": description,
        "documentation/index.html": documentation_page(description, model.documentation).encode(),
        "sources/buildDescription.xml": build_description(model, c_files),
        **{f"sources/{name}": content for name, content in sources.items()},
        **{f"binaries/{name}": content for name, content in binaries.items()},
    }
    write_archive(path, files)


def _check_variables(model: CompiledModel) -> None:
    names = Counter(variable.name for variable in all_variables(model, 3))
    for variable in model.variables:
        if names[variable.name] > 1:
            raise BuildError(f"{model.name} declares {variable.name}, which is the FMU's own name.")
        if variable.role not in ("parameter", "constant", "input"):
            continue
        if variable.start is None:
            raise BuildError(f"The {variable.role} {variable.name} has no default value.")
        too_low = variable.minimum is not None and variable.start < variable.minimum
        too_high = variable.maximum is not None and variable.start > variable.maximum
        if too_low or too_high:
            raise BuildError(
                f"The default of {variable.name}, {variable.start:g}, is "
                f"{'below its minimum' if too_low else 'above its maximum'}."
            )


def _runtime(fmi: int) -> dict[str, bytes]:
    """The runtime's files for one version of FMI, with the same line ends in every checkout."""
    other_version = "fmi3" if fmi == 2 else "fmi2"
    return {
        file.name: file.read_text(encoding="utf-8").encode()
        for file in _RUNTIME.glob("*.[ch]")
        if not file.name.startswith(other_version)
    }


def _identity(model: CompiledModel, fmi: int, sources: Mapping[str, bytes]) -> str:
    """Return ``identity.h``, with which several FMUs' sources can be linked into one program."""
    headers = (sources["model.h"] + sources["instance.h"]).decode()
    names = re.findall(r"^(?!static|typedef)\w[\w *]*[ *](\w+)[(\[]", headers, re.MULTILINE)
    prefix, slopes = f"FMI{fmi}_FUNCTION_PREFIX", len(all_variables(model, fmi))
    return (
        "/* Generated. A shared library, for which CMake defines _EXPORTS, has no prefix. */\n"
        f"#if !defined {prefix} && !defined FMI{fmi}_OVERRIDE_FUNCTION_PREFIX && \\\n"
        f"    !defined {model.name}_EXPORTS\n#define {prefix} {model.name}_\n"
        f"#define pvmprtStepLanes {model.name}_pvmprtStepLanes\n#endif\n\n"
        + "".join(f"#define {name} {model.name}_{name}\n" for name in names)
        + f"\n#define N_SLOPES {slopes - len(all_variables(model, 2))}\n"
    )


def _fingerprint(files: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256(repr(sorted(files.items())).encode()).digest()
    return f"{{{uuid.UUID(bytes=digest[:16])}}}"
