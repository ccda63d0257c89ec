"""Chooses who reads the Modelica source for the embedded compiler."""

import logging
from functools import cache
from pathlib import Path
from typing import Literal

from pvmprt.compilers import omc, source
from pvmprt.errors import BuildError
from pvmprt.fingerprint import fingerprint
from pvmprt.resources import LIBRARY, PARAMETER_LIST

FrontEnd = Literal["auto", "openmodelica", "rumoca"]

# The digest of the library as shipped, which the tests hold both front ends to read alike.
CHECKED = LIBRARY.with_suffix(".sha256")
_OLDEST = (1, 26)
_INSTALL = "Install OpenModelica by environment.yml, or from https://openmodelica.org/download/."


def choose_front_end(front_end: FrontEnd, library: Path) -> Literal["openmodelica", "rumoca"]:
    """``auto`` takes OpenModelica for an edited library. Warn if it does not read one."""
    edited = digest(library)
    if front_end != "openmodelica" and CHECKED.is_file() and edited == CHECKED.read_text().strip():
        return "rumoca"
    obstacle = "--front-end rumoca was given" if front_end == "rumoca" else _obstacle()
    if not obstacle:
        return "openmodelica"
    if front_end == "openmodelica":
        raise BuildError(f"--front-end openmodelica cannot be used: {obstacle}. {_INSTALL}")
    _warn_once(library, edited, obstacle)
    return "rumoca"


def digest(library: Path) -> str:
    """Hash a library's Modelica text, whatever its encoding and its line ends."""
    files = {file.relative_to(library).as_posix(): file for file in library.rglob("*.mo")}
    visible = sorted(name for name in files if "/." not in f"/{name}")
    return fingerprint([(name, source.read(files[name])) for name in visible])


def _obstacle() -> str | None:
    if not (found := omc.find_omc()):
        return "there is no omc on the PATH or in OPENMODELICAHOME"
    version = omc.version(found)
    is_old = tuple(map(int, version.split("."))) < _OLDEST
    return f"omc {version} is older than {_OLDEST[0]}.{_OLDEST[1]}" if is_old else None


@cache
def _warn_once(library: Path, edit: str, obstacle: str) -> None:
    logging.getLogger(__name__).warning(
        "Warning: OpenModelica has not read the edited library %s, since %s. "
        "The front end that did, rumoca, is less proven.",
        library,
        obstacle,
    )


if __name__ == "__main__":
    from pvmprt.compilers.parameter_list import parameter_list

    PARAMETER_LIST.write_text(parameter_list(LIBRARY), encoding="utf-8")
    CHECKED.write_text(f"{digest(LIBRARY)}\n")
