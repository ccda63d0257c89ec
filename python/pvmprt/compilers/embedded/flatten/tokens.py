"""Splits Modelica text into tokens that remember their file and line."""

import re
from collections.abc import Iterator, Sequence

from pvmprt.errors import BuildError

IDENTIFIER = r"[A-Za-z_]\w*|'(?:[^'\\\n]|\\.)+'"
_TOKEN = re.compile(
    r"(\s+|//[^\n]*|/\*.*?\*/)"
    rf'|{IDENTIFIER}|"[^"\\]*(?:\\.[^"\\]*)*"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?'
    r"|:=|[<>=]=|<>|\.[-+*/^]|.",
    re.DOTALL,
)
KINDS = {"class", "model", "block", "record", "connector", "type", "package", "function"}
BLOCKS = ("if", "for", "when", "while")
_SECTION_ENDS = ("public", "protected", "equation", "algorithm", "external", "annotation")
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Token(str):
    place: str
    start: int  # in its text


def tokenize(text: str, place: str, line: int | None = None) -> list[Token]:
    """Split a text. Given its first line, the place is a file, and each token adds its line."""
    tokens = []
    for match in _TOKEN.finditer(text):
        if not match[1]:
            tokens.append(Token(match[0].replace("\n", r"\n")))
            tokens[-1].start = match.start()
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


def subscripts(tokens: list[Token], start: int) -> list[list[Token]]:
    """Split the subscripts whose bracket opens at a position, if one does."""
    found: list[list[Token]] = []
    while tokens[start : start + 1] == ["," if found else "["]:
        end = find(tokens, (",", "]"), start + 1)
        found.append(tokens[start + 1 : end])
        start = end
    return found


def pieces(tokens: list[Token]) -> Iterator[tuple[str, list[Token]]]:
    """Yield each header or run of tokens up to a semicolon, with its kind of section if any."""
    section, start = "", 0
    while start < len(tokens):
        first, end = tokens[start], find(tokens, (";", "equation", "algorithm"), start)
        is_end = first == "end" and tokens[start + 1] not in BLOCKS
        if is_end or first in _SECTION_ENDS or tokens[min(end, len(tokens) - 1)] != ";":
            section = ""
        if section and first in (*BLOCKS, "elseif", "elsewhen", "else"):
            end = _end_of_header(tokens, start)
        yield section, tokens[start : end + 1]
        if tokens[end] in ("equation", "algorithm"):
            section = tokens[end]
        start = end + 1


def _end_of_header(tokens: list[Token], start: int) -> int:
    waiting = 0  # if-expressions in the header, each of which has a "then" of its own
    for k, token in outermost(tokens, start):
        waiting += token in ("if", "elseif") and k > start
        if token in ("then", "loop") or (token == "else" and k == start):
            if not waiting:
                break
            waiting -= 1
    return k


def modifier(name: str, value: object) -> list[Token]:
    """Return ``name = value``, for a number, a bool or a list of them."""

    def text(part: object) -> str:
        if isinstance(part, list | tuple):
            return f"{{{', '.join(map(text, part))}}}"
        if isinstance(part, bool):
            return str(part).lower()
        if not isinstance(part, int | float) or part - part != 0:
            raise BuildError(f"The setting {name} must be a number, true or false, not {part!r}.")
        return repr(int(part) if isinstance(part, int) else float(part))

    if not re.fullmatch(rf"({IDENTIFIER})(\.({IDENTIFIER}))*", name):
        raise BuildError(f"The setting {name!r} is not the name of a parameter.")
    return tokenize(f"{name} = {text(value)}", f"The setting {name}")
