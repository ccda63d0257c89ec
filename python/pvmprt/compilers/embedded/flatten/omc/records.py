"""Reads from the source what omc does not print: the modifiers of a record in a function."""

import re
from collections.abc import Sequence
from pathlib import Path

from pvmprt.compilers import source
from pvmprt.compilers.embedded.flatten.nodes import Node, parts_of
from pvmprt.compilers.embedded.flatten.omc.parse import parse_attributes
from pvmprt.compilers.embedded.flatten.tokens import (
    IDENTIFIER,
    KINDS,
    Token,
    arguments,
    find,
    outermost,
    tokenize,
)


def modifiers_of(
    name: str, function: str, scalars: set[str], roots: Sequence[Path]
) -> dict[str, Node] | None:
    """Return the values in ``R name(a = 1)``, or None unless they are surely known.

    Only numbers and the function's ``scalars`` mean in the source what they do in the flat model.
    """
    tokens = _source_of(function, roots)
    header = tokens[: find(tokens, ("algorithm", "external", "end"))]
    uses = [k for k, token in outermost(header) if token == name]
    if not uses or {"extends", *KINDS} & {*header}:
        return None
    start = find(header, ("(", "=", ",", ";", "annotation"), uses[0])
    if header[start] != "(":
        return {} if len(uses) == 1 else None
    written = header[start : arguments(header, start)[1] + 1]
    modifiers = parse_attributes(" ".join(written))
    names = {found["name"]["name"] for found in parts_of(modifiers, "VarRef")}
    is_plain = names <= scalars and not parts_of(modifiers, "args") and "{" not in written
    return modifiers if is_plain else None


def class_file(library: Path, name: str) -> tuple[Path, list[str]]:
    """Return the file in which a class is written, and its path there from the file's own class."""
    path, names = library, re.findall(IDENTIFIER, name)
    while names[1:] and path.is_dir():
        inner = [p for p in (path / names[1], path / f"{names[1]}.mo") if p.exists()]
        if not inner:
            break
        path, names = inner[0], names[1:]
    return source.top_file(path), names


def _source_of(name: str, roots: Sequence[Path]) -> list[Token]:
    """Return what is inside a class, or nothing if it is not written out under that name."""
    for root in filter(Path.is_file, roots):
        file, names = class_file(root.parent if root.name == "package.mo" else root, name)
        top = tokenize(source.read(root), "")
        if _inside(top, name.partition(".")[0]):
            tokens = tokenize(source.read(file), "")
            for one in names:
                tokens = _inside(tokens, one)
            return tokens
    return []


def _inside(tokens: list[Token], name: str) -> list[Token]:
    """Return the text of one of the outermost classes."""
    k = 0
    while k < len(tokens) - 2:
        own, k = tokens[k + 1], k + 1
        if tokens[k - 1] in (*KINDS, "operator") and own not in KINDS and tokens[k + 1] != "=":
            own = tokens[k + 1] if own == "extends" else own
            ends = (j for j in range(k, len(tokens)) if tokens[j : j + 2] == ["end", own])
            end = next(ends, k)
            if own == name:
                return tokens[k + 1 : end + 1] if tokens[k] == own else []
            k = end
    return []
