"""Joins the classes that a model may use, from its library and from MODELICAPATH, into one text.

A class of a package is left out if nothing that is kept has its name. So a few files of the
Modelica Standard Library are read, and not thousands.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import rumoca

from pvmprt.compilers import source
from pvmprt.compilers.embedded.flatten.tokens import KINDS, Token, arguments, find, tokenize
from pvmprt.errors import BuildError

_CLASS_PREFIXES = {"encapsulated", "partial", "final", "operator", "expandable", "pure", "impure"}


@dataclass
class Class:
    name: str
    file: Path
    tokens: list[Token] = field(default_factory=list)
    # Of an opened class: runs of its own tokens, and the classes between them if it is a package.
    parts: list["list[Token] | Class"] = field(default_factory=list)

    def open(self) -> None:
        if self.parts:
            return
        folder = self.file.parent if not self.tokens and self.file.name == "package.mo" else None
        tokens = self.tokens = self.tokens or read_class(self.file)
        if self.name != class_name(tokens) or next(_ends(tokens, 0)) != len(tokens):
            raise BuildError(f"{self.file}:1: the file must define {self.name}, and nothing else")
        start = find(tokens, [self.name]) + 1
        if tokens[start - 2] != "package" or tokens[start] == "=":
            self.parts = [tokens]
            return
        while tokens[start][0] in '"+':
            start += 1
        self.parts = [tokens[:start]]
        for path in sorted(folder.iterdir()) if folder else ():
            file = source.top_file(path)
            if file != self.file and file.suffix == ".mo" and file.is_file():
                self.parts.append(Class(path.name.removesuffix(".mo"), file))
        for end in _ends(tokens, start):
            element, start = tokens[start:end], end
            name = class_name(element)
            self.parts.append(Class(name, self.file, element) if name else element)

    def members(self) -> "list[Class]":
        return [part for part in self.parts if isinstance(part, Class)]

    def text(self) -> list[Token]:
        return [
            t for part in self.parts for t in (part.text() if isinstance(part, Class) else part)
        ]


def class_name(tokens: list[Token]) -> str | None:
    plain = [token for token in tokens[:8] if token not in _CLASS_PREFIXES]
    return str(plain[1]) if len(plain) > 1 and plain[0] in KINDS else None


def _ends(tokens: list[Token], start: int) -> Iterator[int]:
    """Yield the position after each element, a whole class being one."""
    is_open = []
    for k in range(start, len(tokens)):
        if tokens[k] in (*KINDS, "operator") and tokens[k + 2] != "=":
            if tokens[k + 1] not in KINDS and tokens[k - 1] not in ("(", ",", "="):
                is_open.append(tokens[k + 2 if tokens[k + 1] == "extends" else k + 1])
        elif tokens[k] == "end" and is_open and tokens[k + 1] == is_open[-1]:
            is_open.pop()
        elif tokens[k] == ";" and not is_open:
            yield k + 1


def gather(library: Path, model: str) -> tuple[list[Token], str, Class]:
    """Return the tokens, the model's full name, and the class that holds its text."""
    file = source.top_file(library)
    own = Class(class_name(read_class(file)) or library.name, file)
    path = [own.name, *model.removeprefix(f"{own.name}.").split(".")]
    roots = [own] + [
        Class(other.name.removesuffix(".mo").split(" ")[0], source.top_file(other))
        for other in source.external_libraries(library)
    ]
    names, waiting = set(path), list(roots)
    while wanted := [one for one in waiting if one.name in names]:
        waiting = [one for one in waiting if one.name not in names]
        for one in wanted:
            one.open()
            names.update(one.text())
            waiting += one.members()
    _write_out_bases(own)
    found = own
    for name in path[1:]:
        if not (matches := [member for member in found.members() if member.name == name]):
            raise BuildError(f"{library}: the library has no model {model}")
        found = matches[0]
    return [token for root in roots for token in root.text()], ".".join(path), found


def _write_out_bases(library: Class) -> None:
    """Give the heirs of the package Bases its text, in the place of their extends clause.

    rumoca cannot break what a class has inherited, and puts that after what it declares itself.
    """
    package = [member for member in library.members() if member.name == "Bases"]
    bases = {base.name: base for each in package for base in each.members()}

    def written_out(tokens: list[Token], prefix: list[str]) -> list[Token]:
        for name, base in bases.items():
            clause = ["extends", *prefix, name, ";"]
            for k in (k for k in range(len(tokens)) if tokens[k : k + len(clause)] == clause):
                text = written_out(base.tokens, [])
                first = find(text, [name]) + 1
                first += text[first][0] == '"'
                last = len(text) - len(("end", name, ";"))
                closing = tokenize("; annotation(none=0);", "")
                if text[last - len(closing) : last] == closing:
                    last -= len(closing) - 1
                public = tokenize("public", tokens[k].place)
                return tokens[:k] + text[first:last] + public + tokens[k + len(clause) :]
        return tokens

    for heir in library.members():
        if heir.parts == [heir.tokens]:
            heir.parts = [written_out(heir.tokens, ["Bases", "."])]


def read_class(file: Path) -> list[Token]:
    """Return a file's tokens with no ``within`` and bare annotations, or its first syntax error."""
    return _read_class(str(file), source.read(file))


@lru_cache(maxsize=512)
def _read_class(file: str, text: str) -> list[Token]:
    for found in rumoca.validate_source(text):
        if found.rule == "syntax-error":
            line = re.search(r"\.mo:(\d+):\d+\]", found.message)
            cause = re.search(r"\N{MULTIPLICATION SIGN} (.*)", found.message)
            summary = cause[1] if cause else found.message.splitlines()[0]
            raise BuildError(f"{file}:{line[1] if line else found.line}: syntax error: {summary}")
    tokens, kept = tokenize(text, file, 1), []
    k = find(tokens, [";"]) + 1 if tokens[:1] == ["within"] else 0
    while k < len(tokens):
        kept.append(tokens[k])
        if tokens[k] == "annotation":
            parts, k = arguments(tokens, k + 1)
            evaluate = ["Evaluate", "=", "true"] in parts
            kept += tokenize("(Evaluate=true)" if evaluate else "(none=0)", kept[-1].place)
        k += 1
    return kept
