"""Reads tokens that rumoca has found well formed as classes, components and modifiers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from pvmprt.compilers.embedded.flatten.tokens import (
    IDENTIFIER,
    KINDS,
    Token,
    arguments,
    find,
    outermost,
    pieces,
    subscripts,
)

_CLASSES = {*KINDS, "operator"}
_PREFIXES = """public protected initial import extends redeclare replaceable each final inner outer
    flow stream discrete parameter constant input output encapsulated partial expandable pure
    impure"""
_KEYWORDS = "if then elseif else and or not for in loop when elsewhen while end function"


@dataclass(eq=False)
class Element:
    """A class, a component, an extends clause, an import or a modifier."""

    name: Token
    prefixes: set[str]
    type: list[Token] = field(default_factory=list)  # the name of the class that it stands on
    owner: "Element | None" = None  # that it modifies
    modifiers: "list[Element]" = field(default_factory=list)
    constraint: "Element | None" = None
    value: list[Token] = field(default_factory=list)
    # Its subscripts and condition, or each equation and statement of a class.
    code: list[list[Token]] = field(default_factory=list)
    body: "list[Element]" = field(default_factory=list)
    text: list[Token] = field(default_factory=list)  # without that of the classes within it

    @property
    def is_class(self) -> bool:
        return bool(self.prefixes & _CLASSES)

    def owners(self) -> "list[Element]":
        """Return the modifiers around a modifier, and last the declaration that has them all."""
        return [self.owner, *self.owner.owners()] if self.owner else []


def parse(tokens: list[Token]) -> Element:
    """Return a class that holds all the others."""
    opened = [Element(tokens[0], {"package"})]
    for section, piece in pieces(tokens):
        prefixes, rest = _prefixed(piece)
        while not section and prefixes & _CLASSES and rest[1] != "=":
            opened[-1].body.append(new := Element(rest[0], prefixes - {"extends"}))
            opened.append(new)
            end = arguments(rest, 1)[1] + 1 if rest[1] == "(" else 1
            if "extends" in prefixes:
                new.prefixes.add("redeclare")
                new.body += _declared({"extends"}, rest[:end])
            prefixes, rest = _prefixed(rest[end:])
        opened[-1].text += piece
        if section or rest[0] == "external":
            opened[-1].code.append(piece)
        elif rest[0] == "end":
            opened.pop()
        elif "import" in prefixes:
            opened[-1].body += _imports(rest[: find(rest, ("annotation", ";"))])
        elif rest[0] not in ("annotation", "equation", "algorithm"):
            opened[-1].body += _declared(prefixes, rest)
    return opened[0]


def references(tokens: list[Token]) -> Iterator[tuple[list[Token], list[list[Token]] | None]]:
    """Yield each name that is to be looked up, with its arguments if it is called."""
    end = 0
    indices = {token for token, after in pairwise(tokens) if after == "in"}
    for k in range(len(tokens)):
        before = tokens[k - 1] if k else ""
        if k >= end and before != "]" and (name := _name(tokens[k:])):
            end = k + len(name)
            after = tokens[end : end + 1]
            if name[0] not in indices and not (before in ("(", ",") and after == ["="]):
                yield name, arguments(tokens, end)[0] if after == ["("] else None
        elif before == "]" and tokens[k] == ".":
            end = k + len(_name(tokens[k:]))


def dotted(tokens: list[Token]) -> Iterator[list[tuple[Token, list[list[Token]]]]]:
    """Yield each name that has a dot, as its parts with their subscripts."""
    seen: set[int] = set()
    for k in range(len(tokens)):
        parts = []
        while k not in seen and _name(tokens[k : k + 1]):
            seen.add(k)
            parts.append((tokens[k], subscripts(tokens, k + 1)))
            end = next((end for end, token in outermost(tokens, k + 1) if token != "["), k)
            k = end + 1 if tokens[end] == "." else k
        if parts[1:]:
            yield parts


def _name(tokens: list[Token]) -> list[Token]:
    """Return the dotted name with which the tokens begin."""
    end, k = 0, int(tokens[0] == ".")
    while k < len(tokens) and re.fullmatch(IDENTIFIER, tokens[k]):
        if tokens[k] in _KEYWORDS.split():
            break
        end = k + 1
        k = k + 2 if tokens[end : end + 1] == ["."] else len(tokens)
    return tokens[:end]


def _prefixed(tokens: list[Token]) -> tuple[set[str], list[Token]]:
    """Split off the prefixes, and the description of a class that may come before them."""
    words = {*_PREFIXES.split(), *_CLASSES}
    found = list(takewhile(lambda token: token in words or token[0] in '"+', tokens))
    return set(found), tokens[len(found) :]


def _imports(tokens: list[Token]) -> list[Element]:
    if tokens[1:2] == ["="]:
        return [Element(tokens[0], {"import"}, _name(tokens[2:]))]
    path = _name(tokens)
    rest = [token for token in tokens[len(path) :] if token[0] not in '{,}"' and token != "."]
    if not rest:
        return [Element(path[-1], {"import"}, path)]
    if "*" in rest[0]:
        return [Element(rest[0], {"import", "*"}, path)]
    return [Element(name, {"import"}, [*path, name]) for name in rest]


def _declared(prefixes: set[str], tokens: list[Token]) -> list[Element]:
    if prefixes & _CLASSES:
        rest = _prefixed(tokens[2:])[1]
        kind = _name(rest)
        element = Element(tokens[0], prefixes, kind)
        return [element if kind[0] in ("enumeration", "der") else _modified(element, rest)]
    kind = _name(tokens)
    if "extends" in prefixes:
        return [_modified(Element(kind[-1], prefixes, kind), tokens)]
    rest, found = tokens[len(kind) :], []
    count = next(k for k, token in outermost(rest) if token != "[")
    sizes, rest = rest[:count], rest[count:]
    while rest:
        end = find(rest, [","])
        element = Element(rest[0], prefixes, kind, code=[sizes] if sizes else [])
        found.append(_modified(element, rest[:end]))
        rest = rest[end + 1 :]
    return found


def _modified(element: Element, tokens: list[Token]) -> Element:
    """Read what follows the name with which the tokens begin."""
    tokens = tokens[len(_name(tokens)) :]
    end = find(tokens, ("constrainedby", "annotation", ";"))
    sign = find(tokens[:end], ("=", ":=", "if"))
    if (opening := find(tokens[:sign], ["("])) < sign:
        for part in filter(None, arguments(tokens, opening)[0]):
            prefixes, rest = _prefixed(part)
            if prefixes & {"redeclare", "replaceable"}:
                element.modifiers += _declared(prefixes | {"redeclare"}, rest)
            elif rest[0] != "break":
                element.modifiers.append(_modified(Element(rest[0], prefixes), rest))
    for modifier in element.modifiers:
        modifier.owner = element
    if tokens[:1] == ["["]:
        element.code.append(tokens[:opening])
    if tokens[sign : sign + 1] == ["if"]:
        element.code.append(tokens[sign:end])
    else:
        element.value = tokens[sign + 1 : end]
    if tokens[end : end + 1] == ["constrainedby"]:
        element.constraint = _modified(Element(element.name, {"constrainedby"}), tokens[end + 1 :])
    return element
