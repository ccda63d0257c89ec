"""Decoding Modelica files, and finding libraries on MODELICAPATH."""

import codecs
import os

import pytest

from pvmprt.compilers import source
from pvmprt.errors import BuildError

TEXT = 'model M "25 \N{DEGREE SIGN}C, 3 \N{EURO SIGN}"\nend M;\n'


def package(folder, annotation="", body=""):
    name = folder.name.split(" ")[0]
    folder.mkdir(parents=True)
    (folder / "package.mo").write_text(
        f"package {name}\n{body}\nannotation({annotation});\nend {name};"
    )
    return folder


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("cp1252"),
        TEXT.encode("utf-16"),
    ],
)
def test_a_staged_copy_is_plain_utf8(tmp_path, data):
    library = package(tmp_path / "Mine")
    (library / "M.mo").write_bytes(data)
    source.stage(library, tmp_path / "copy")
    assert (tmp_path / "copy/M.mo").read_bytes() == TEXT.encode()


def test_lists_the_libraries_that_are_used(tmp_path, monkeypatch):
    first, second = tmp_path / "first", tmp_path / "second"
    old = package(first / "Parts 1.9.0", 'version="1.9.0", uses(Base(version="3"))')
    new = package(second / "Parts 1.10.0+build", 'version="1.10.0"')
    base = package(second / "Base")
    package(second / "Unused")
    monkeypatch.setenv("MODELICAPATH", f"{first}{os.pathsep}{second}")
    body = 'Parts.A a "Unused"; // Unused'
    assert source.external_libraries(package(tmp_path / "Any", body=body)) == [new]
    pinned = package(tmp_path / "Pinned", 'uses(Parts(version="1.9.0"))', body)
    assert source.external_libraries(pinned) == [old, base]
    other = package(tmp_path / "Other", 'uses(Parts(version="2.0"))', body)
    with pytest.raises(BuildError, match=r"uses Parts 2\.0, but .* only 1\.10\.0, 1\.9\.0"):
        source.external_libraries(other)
    package(first / "Parts", 'version="2.1", conversion(noneFromVersion="2.0")')
    assert source.external_libraries(other) == [first / "Parts"]
