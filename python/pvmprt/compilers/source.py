"""Finds and decodes Modelica files, for both compilers."""

import codecs
import os
import re
import shutil
from pathlib import Path

from pvmprt.errors import BuildError

_NOT_CODE = re.compile(r'//[^\n]*|/\*.*?\*/|("[^"\\]*(?:\\.[^"\\]*)*")', re.DOTALL)


def read(path: Path) -> str:
    """Return a file's text, be it UTF-8, UTF-16 with a byte-order mark, or Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise BuildError(f"{path}: {error.strerror}") from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def stage(library: Path, copy: Path) -> None:
    """Copy a library to a new folder, with its Modelica files as plain UTF-8, line for line."""

    def copy_file(original: str, new: str) -> None:
        if original.endswith((".mo", ".order")):
            Path(new).write_bytes(read(Path(original)).encode())
        else:
            shutil.copyfile(original, new)

    shutil.copytree(library, copy, copy_function=copy_file, ignore=shutil.ignore_patterns(".*"))


def top_file(library: Path) -> Path:
    """Return the file that defines a library, which is a folder or a single file."""
    return library / "package.mo" if library.is_dir() else library


def find_library(name: str, user: Path) -> Path | None:
    """Return the folder or file on MODELICAPATH of a library that the library ``user`` names.

    Of several versions, this is the one in the user's ``uses`` annotation, or else the newest.
    """
    copies = _installed().get(name, [])
    if not copies:
        return None
    wanted = _uses(user).get(name)
    newest_first = sorted(copies, key=lambda copy: _numbers(_version(copy)), reverse=True)
    if not wanted:
        return newest_first[0]
    for copy in copies:
        if _numbers(_version(copy)) == _numbers(wanted):
            return copy
    for copy in newest_first:
        unchanged_from = re.findall(r'\bnoneFromVersion\s*=\s*"([^"]*)"', _code(top_file(copy)))
        if wanted in unchanged_from or not _version(copy):
            return copy
    raise BuildError(
        f"{top_file(user)}: this uses {name} {wanted}, but MODELICAPATH has only "
        f"{', '.join(map(_version, newest_first))}. Add that version, or change the annotation."
    )


def external_libraries(library: Path) -> list[Path]:
    """Return the folders and files on MODELICAPATH that a library uses, directly or not."""
    installed = _installed()
    if not installed:
        return []
    code = " ".join(_NOT_CODE.sub(" ", read(path)) for path in library.rglob("*.mo"))
    names = set(re.findall(r"(?<![\w.])\.?(\w+)", code)) - {library.name}
    wanted = sorted(names & set(installed))
    found: dict[str, Path] = {}
    for name in wanted:  # which grows
        if name not in found and (path := find_library(name, library)):
            found[name] = path
            wanted += _uses(path)
    return list(found.values())


def _installed() -> dict[str, list[Path]]:
    """Return the libraries on MODELICAPATH, which may have a version after their name."""
    found: dict[str, list[Path]] = {}
    for folder in filter(None, os.environ.get("MODELICAPATH", "").split(os.pathsep)):
        for path in sorted(Path(folder).absolute().glob("*")):
            if os.access(path / "package.mo", os.R_OK) or path.suffix == ".mo":
                found.setdefault(path.name.removesuffix(".mo").split(" ")[0], []).append(path)
    return found


def _code(path: Path) -> str:
    """Return a file's text without its comments, and with only its short strings."""
    if not path.is_file():
        return ""
    return _NOT_CODE.sub(lambda m: m[1] if m[1] and len(m[1]) < 40 else '""', read(path))


def _uses(library: Path) -> dict[str, str]:
    listed = re.search(r"\buses\s*\(((?:[^()]|\([^()]*\))*)\)", _code(top_file(library)))
    return dict(re.findall(r'(\w+)\s*\(\s*version\s*=\s*"([^"]*)"', listed[1] if listed else ""))


def _version(library: Path) -> str:
    own = re.sub(r"\b(uses|conversion)\s*\((?:[^()]|\([^()]*\))*\)", "", _code(top_file(library)))
    stated = re.findall(r'\bversion\s*=\s*"([^"]*)"', own)
    return stated[-1] if stated else library.name.removesuffix(".mo").partition(" ")[2]


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", re.split(r"[ +-]", version)[0])]
