"""Refuses a modifier that names nothing. rumoca ignores one that is nested, or in an extends.

Classes are told apart by their last name alone, so this errs only towards accepting.
"""

import re
from collections import defaultdict

from pvmprt.compilers.embedded.flatten.tokens import (
    IDENTIFIER,
    KINDS,
    Token,
    arguments,
    outermost,
    pieces,
)
from pvmprt.errors import BuildError

_ATTRIBUTES = "start fixed min max nominal unit quantity displayUnit stateSelect unbounded"
_PREDEFINED = ("Real", "Integer", "Boolean", "String", "enumeration")


class _Classes:
    def __init__(self) -> None:
        # For each class, the classes that it extends, and the classes of each of its components.
        self.bases: dict[str, set[str]] = defaultdict(set)
        self.members: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for name in _PREDEFINED:
            self.members[name].update({attribute: set() for attribute in _ATTRIBUTES.split()})
        self.open = [""]
        self.modified: list[tuple[str, list[list[Token]]]] = []

    def read(self, piece: list[Token]) -> None:
        heir = kind = last = before = ""
        in_expression = False
        for k, token in outermost(piece):
            if before == "end":
                self.open.pop()
            elif before in (*KINDS, "import") and piece[k + 1] == "=":
                heir = token
            elif before in (*KINDS, "operator") and token not in (*KINDS, "extends"):
                self.open.append(token)
            elif token == "extends":
                heir = self.open[-1]
                self.open += piece[k + 1 : k + 2] if before in KINDS else []
            elif token in ("=", "if", ",") and not heir:
                in_expression = token != ","
            elif in_expression or token in ("annotation", "external", "constrainedby"):
                in_expression = True
            elif token == "(" and before != "enumeration":
                self.modified.append((last if heir else kind, arguments(piece, k)[0]))
            elif re.fullmatch(IDENTIFIER, token):
                kind, last = kind if before == "," else last, token
                if not heir:
                    self.members[self.open[-1]][token].add(kind)
                elif piece[k + 1] != ".":
                    self.bases[heir].add(token)
            before = token

    def check(self, kinds: set[str], parts: list[list[Token]]) -> None:
        family = list(kinds)
        for kind in family:  # which grows
            family += self.bases[kind] - {*family}
        for part in filter(None, parts):
            name, *rest = part[sum(token in ("each", "final") for token in part[:2]) :]
            if name in ("redeclare", "replaceable", "break"):
                continue
            found = [self.members[kind][name] for kind in family if name in self.members[kind]]
            if not found:
                raise BuildError(f"{name.place}: {' or '.join(sorted(kinds))} has no {name}")
            if rest[:1] == ["("]:
                self.check(set().union(*found), arguments(rest, 0)[0])


def check_modifiers(tokens: list[Token]) -> None:
    classes = _Classes()
    for section, piece in pieces(tokens):
        if not section:
            classes.read(piece)
    for kind, parts in classes.modified:
        if kind in classes.members or classes.bases[kind]:  # else rumoca has found it unused
            classes.check({kind}, parts)
