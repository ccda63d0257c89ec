"""Finds the modifiers of declarations, and writes ``a.b = 1`` as ``a(b = 1)``.

rumoca ignores the first form when ``a`` is a record.
"""

import re
from itertools import pairwise

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.flatten.rumoca.rewrite import end_of_expression
from pvmprt.compilers.embedded.flatten.tokens import (
    IDENTIFIER,
    KINDS,
    Token,
    arguments,
    fill,
    outermost,
    pieces,
)

WITNESS = "PvmprtWitness"
# Each value that the text gives, with the names that lead to it from the class that gives it.
# The condition of a component has "if" as its last name.
Given = list[tuple[tuple[str, ...], list[Token]]]


def refuse_mistaken(tokens: list[Token]) -> None:
    """Refuse the modifiers of packages, which rumoca applies too widely."""
    packages = {name for word, name in pairwise(tokens) if word == "package"}
    for k in (k for k, token in enumerate(tokens) if token == "("):
        start = k - 1  # of the dotted name before the bracket
        while tokens[start - 1] == ".":
            start -= 2 if tokens[start - 2] not in ("=", "extends", "constrainedby") else 1
        kind, word = tokens[start - 3], tokens[start - 1]
        if (word, kind) == ("=", "package") or (word == "extends" and tokens[k - 1] in packages):
            raise unsupported(tokens[k].place, f"modifying the package {tokens[k - 1]}")


def nest(tokens: list[Token], given: Given) -> list[Token]:
    """Also declare a witness with the value of each condition and each ``fixed``, to check them."""
    result = []
    for section, piece in pieces(tokens):
        count = len(given)
        result += piece if section or "external" in piece else _element(piece, (), given)
        for k, (path, value) in enumerate(given[count:], count):
            is_literal = {*value} <= {"true", "false", "{", ",", "}"}
            if path[-1:] in (("if",), ("fixed",)) and len(path) > 1 and not is_literal:
                declaration = f"final parameter Boolean {WITNESS}{k} = $;"
                result += fill(declaration, value, place=value[0].place)
    return result


def _element(piece: list[Token], outer: tuple[str, ...], given: Given) -> list[Token]:
    result: list[Token] = []
    path, done, in_expression, is_class = outer, 0, False, False
    for k, token in outermost(piece):
        if token == "extends" or (token == "=" and piece[k - 2] in KINDS):
            path, is_class = outer, True
        elif token in ("=", "if", ","):
            in_expression = token != ","
            if in_expression and piece[k - 1] not in ("=", "then", "else", "if", "elseif"):
                names = path if token == "=" else (*path, "if")
                given.append((names, piece[k + 1 : end_of_expression(piece, k)]))
        elif in_expression:
            continue
        elif token == "(" and piece[k - 1] not in ("annotation", "enumeration"):
            parts, end = arguments(piece, k)
            result += piece[done:k] + _arguments(parts, path, given, token.place)
            done = end + 1
        elif not is_class and re.fullmatch(IDENTIFIER, token):
            path = (*outer, token)
    return result + piece[done:]


def _arguments(
    parts: list[list[Token]], path: tuple[str, ...], given: Given, place: str
) -> list[Token]:
    results = []
    # What is inside each name's brackets, and what follows them.
    inside: dict[tuple[Token, ...], list[list[Token]]] = {}
    after: dict[tuple[Token, ...], list[Token]] = {}
    for part in filter(None, parts):
        if {"redeclare", "replaceable", "break"} & {*part[:3]}:
            results.append(_element(part, path, given))
            continue
        count = sum(token in ("each", "final") for token in part[:2]) + 1
        head, rest = tuple(part[:count]), part[count:]
        if rest[:1] == ["."]:
            final = [token for token in head if token == "final"]
            head = tuple(token for token in head if token != "final")
            inner, rest = [final + rest[1:]], []
        else:
            inner, end = arguments(rest, 0) if rest[:1] == ["("] else ([], -1)
            rest = rest[end + 1 :]
        inside.setdefault(head, []).extend(inner)
        after.setdefault(head, []).extend(rest)
    for head, rest in after.items():
        if rest[:1] == ["="]:
            given.append(((*path, head[-1]), rest[1 : end_of_expression(rest, 0)]))
        results.append([*head, *_arguments(inside[head], (*path, head[-1]), given, place), *rest])
    return fill(f"({','.join('$' * len(results))})", *results, place=place) if results else []
