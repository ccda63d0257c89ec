"""Splits Modelica text into tokens that remember their file and line."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import rumoca

from pvmprt.compilers import source
from pvmprt.errors import BuildError

IDENTIFIER = r"[A-Za-z_]\w*|'(?:[^'\\\n]|\\.)+'"
_TOKEN = re.compile(
    r"(\s+|//[^\n]*|/\*.*?\*/)"
    rf'|{IDENTIFIER}|"[^"\\]*(?:\\.[^"\\]*)*"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?'
    r"|:=|[<>=]=|<>|\.[-+*/^]|.",
    re.DOTALL,
)
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Token(str):
    place: str


def tokenize(text: str, place: str, line: int | None = None) -> list[Token]:
    """Split a text. Given its first line, the place is a file, and each token adds its line."""
    tokens = []
    for match in _TOKEN.finditer(text):
        if not match[1]:
            tokens.append(Token(match[0].replace("\n", r"\n")))
            tokens[-1].place = place if line is None else f"{place}:{line}"
        if line is not None:
            line += match[0].count("\n")
    return tokens


def fill(template: str, *parts: Sequence[Token], place: str) -> list[Token]:
    """Return the tokens of a template, with one of the parts for each $."""
    rest = iter(parts)
    return [
        t for token in tokenize(template, place) for t in (next(rest) if token == "$" else [token])
    ]


def outermost(tokens: Sequence[Token], start: int = 0) -> Iterator[tuple[int, Token]]:
    """Yield the tokens that no pair of brackets encloses, with the first of each pair."""
    depth = 0
    for k in range(start, len(tokens)):
        if not depth:
            yield k, tokens[k]
        depth += _DEPTH.get(tokens[k], 0)


def find(tokens: Sequence[Token], wanted: Sequence[str], start: int = 0) -> int:
    """Return the position of the first such token outside brackets, or else the length."""
    return next((k for k, token in outermost(tokens, start) if token in wanted), len(tokens))


def arguments(tokens: list[Token], start: int) -> tuple[list[list[Token]], int]:
    """Split a call from its opening bracket, and return the position of the closing one too."""
    found = []
    while tokens[start] != ")":
        end = find(tokens, (",", ")"), start + 1)
        found.append(tokens[start + 1 : end])
        start = end
    return found, start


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
