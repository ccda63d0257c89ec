"""Finds the user's own file and line for what omc has flattened, or has refused.

omc prints no place, but it does keep descriptions. So in the copy that it reads, each equation and
statement has its place as its description. A declaration is found by the model's tree of instances.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from pvmprt.compilers import source
from pvmprt.compilers.embedded.flatten.nodes import Node, parts_of, tagged
from pvmprt.compilers.embedded.flatten.reading import steps
from pvmprt.compilers.embedded.flatten.tokens import (
    BLOCKS,
    IDENTIFIER,
    KINDS,
    Token,
    find,
    outermost,
    pieces,
    tokenize,
)
from pvmprt.compilers.embedded.flatten.values import current_place

_MARK = re.compile(r' ?"?pvmprt place (\d+)"?')
_MESSAGE = re.compile(
    r"^(?:\[(.*?):(\d+):\d+-\d+:\d+:\w+\] )?(Error|Warning|Notification): ", re.MULTILINE
)


class Places:
    """``copy`` is the folder that omc reads in the place of ``library``. It is marked at once."""

    def __init__(self, library: Path, copy: Path) -> None:
        self.library, self.copy = library, copy
        self.home = f"{source.top_file(library)}:1"
        self.tree: Node = {}
        self.marks: list[Token] = []  # the first token of each equation or statement
        self.tokens = cache(lambda file: tokenize(source.read(file), str(file), 1))
        self.first_uses = cache(self._first_uses)
        for file in sorted(copy.rglob("*.mo")):
            with suppress(IndexError):  # a syntax error, which omc will name
                file.write_bytes(self._marked(library / file.relative_to(copy)).encode())

    def _marked(self, file: Path) -> str:
        text, parts, done, opened = source.read(file), [], 0, []
        for section, piece in pieces(self.tokens(file)):
            if section and piece[0] in BLOCKS:
                opened.append(piece[0])
            elif section and piece[-1] == ";":
                end = first = find(piece, (";", "annotation"))
                while piece[first - 1][0] == '"' and piece[first - 2] == "+":
                    first -= 2
                is_value = piece[first - 2] in ("=", ":=", "else", "==", "<>", "<", ">", "<=", ">=")
                first = first - 1 if piece[first - 1][0] == '"' and not is_value else end
                lines = "\n" * text.count("\n", piece[first].start, piece[end].start)
                parts += [text[done : piece[first].start], f' "pvmprt place {len(self.marks)}"']
                parts.append(lines)
                self.marks.append(opened.pop() if piece[0] == "end" else piece[0])
                done = piece[end].start
        return "".join(parts) + text[done:]

    def own_file(self, name: str) -> Path | None:
        """Return the user's file for one of omc's, unless that is in another library."""
        file = Path(name)
        return self.library / file.relative_to(self.copy) if self.copy in file.parents else None

    def place(self, node: Node) -> str:
        """What has no place of its own is part of something larger that has."""
        body = node if "place" in node else tagged(node)[1]
        return (isinstance(body, dict) and body.get("place")) or current_place() or self.home

    def check_call(self, call: Node, function: Node | None) -> None:
        """omc has looked up each function itself."""

    def attach(self, nodes: Node, variables: dict[str, Node] | None) -> None:
        """Give places to equations or statements. One of another library's is in a component."""
        for body in _commented(nodes):
            if mark := _MARK.fullmatch(body["comment"]):
                first = self.marks[int(mark[1])]
                body["place"], body["is_written"] = first.place, first != "connect"
            elif variables is not None:
                names = [found["name"]["name"] for found in parts_of(body, "VarRef")]
                inner = [name for name in names if self.declaration(name)]
                body["place"] = self.of(max(inner, key=lambda n: n.count("."), default=""))

    def of_text(self, text: str) -> str:
        """Return the place of the first line of a part of the flat model."""
        statement = text.partition(";\n")[0]
        if mark := _MARK.search(statement):
            return self.marks[int(mark[1])].place
        names = re.findall(rf"(?:{IDENTIFIER})(?:(?:\[[\d,]+\])?\.(?:{IDENTIFIER}))*", statement)
        return self.of(next((name for name in names if self.declaration(name)), ""))

    def declaration(self, name: str) -> list[tuple[Node, list[Node]]]:
        """Return each component on the way to a name, with the classes that lead to its own."""
        found, kind = [], self.tree
        for step in (step for step in steps(name) if isinstance(step, str)) if name else ():
            if not (match := next((m for m in _components(kind) if m[0]["name"] == step), None)):
                break
            found.append(match)
            kind = match[0].get("type")
        return found

    def of(self, name: str, *, value: bool = False) -> str:
        """Return where the user declares a variable or its component, or gives it its value."""
        path, place = self.declaration(name), self.home
        names = [component["name"] for component, _ in path]
        for depth, (component, classes) in enumerate(path):
            for kind, base in zip(classes, [*classes[1:], component], strict=True):
                if not (line := self._line(kind, base["name"].rpartition(".")[2])):
                    inside = ".".join(names[:depth]) or kind["name"]
                    return f"{place}: in {inside}"
                place = line
            if value and _modifies(component.get("modifiers"), names[depth + 1 :]):
                break
        return place

    def _line(self, kind: Node, name: str) -> str | None:
        """Return where a class of the user's declares or extends a name."""
        if not (file := self.own_file(kind.get("source", {}).get("filename", ""))):
            return None if "source" in kind else self.home
        first, last = kind["source"]["lineStart"], kind["source"]["lineEnd"]
        return self.first_uses(file, first, last).get(name, f"{file}:{first}")

    def _first_uses(self, file: Path, first: int, last: int) -> dict[str, str]:
        """Return where each name in a class is declared, in it rather than in a class within it."""
        tokens = [t for t in self.tokens(file) if first <= int(t.place.rpartition(":")[2]) <= last]
        uses, depth, before = [], 0, ""
        for k, token in outermost(tokens):
            following = [*tokens[k + 1 : k + 3], "", ""]
            depth += token in KINDS and following[1] != "="
            depth -= token == "end" and following[0] not in BLOCKS
            if before not in (*KINDS, "end", "=", "+", "-", "*", "/", "if"):
                uses.append((depth, k, token))
            before = token
        return {token: token.place for *_, token in sorted(uses, reverse=True)}

    def messages(self, said: str, level: str) -> list[str]:
        """Return omc's messages of one level, each led by a place of the user's."""
        fields, found = _MESSAGE.split(said)[1:], []
        lead = None  # the line that omc gives before a message, as "From here"
        for file, line, kind, text in zip(*(fields[k::4] for k in range(4)), strict=True):
            own = self.own_file(file or "")
            text = _MARK.sub("", text.strip()).replace(self.copy.as_posix(), str(self.library))
            if kind == level and (own or level == "Error"):
                place = f"{own}:{line}" if own else lead or self._user_of(file, text)
                found.append(f"{place}: {text}" + f" ({file}:{line})" * bool(file and not own))
            lead = own and text == "From here:" and f"{own}:{line}"
        return found

    def _user_of(self, file: str | None, text: str) -> str:
        """Return the component that a message names, or else one whose class is in a file."""
        dotted = re.findall(r"\b[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)+", text, re.ASCII)
        names = [name for name in dotted if self.declaration(name)]
        return self.of(next(iter(names), None) or next(_instances(self.tree, file), ""))


def _commented(node: Node) -> Iterator[Node]:
    """Yield the body of each equation or statement within a node."""
    if isinstance(node, dict) and "comment" in node:
        yield node
    if isinstance(node, dict | list):
        for part in node.values() if isinstance(node, dict) else node:
            yield from _commented(part)


def _components(kind: Node) -> Iterator[tuple[Node, list[Node]]]:
    """Yield a class's components, each with the classes through which it is inherited."""
    for element in kind.get("elements", []) if isinstance(kind, dict) else ():
        if element["$kind"] == "component":
            yield element, [kind]
        elif element["$kind"] == "extends":
            yield from ((c, [kind, *classes]) for c, classes in _components(element["baseClass"]))


def _instances(kind: Node, file: str | None) -> Iterator[str]:
    """Yield the names of the components that a file declares."""
    for component, classes in _components(kind):
        if file and any(one.get("source", {}).get("filename") == file for one in classes):
            yield component["name"]
        yield from (f"{component['name']}.{n}" for n in _instances(component.get("type"), file))


def _modifies(modifiers: Node, path: list[str]) -> bool:
    for name in path:
        if not isinstance(modifiers, dict):
            break
        modifiers = modifiers.get(name)
    return isinstance(modifiers, str) or "$value" in (modifiers or {})
