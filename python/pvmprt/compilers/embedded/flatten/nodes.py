"""The tree that either front end gives: plain dictionaries, each tagged by its one key.

The forms are rumoca's own, and ``omc/parse.py`` shows them all.
"""

from typing import Any, Protocol

Node = Any
MARKS = "PvmprtMarks"  # a package of functions that stand for forms which rumoca lacks


class Origin(Protocol):
    """What only the front end knows about its tree."""

    def place(self, node: Node) -> str:
        """Return the file and line."""

    def check_call(self, call: Node, function: Node | None) -> None:
        """Refuse a call that the front end may have misread. A built-in one has no function."""


def tagged(node: Node) -> tuple[str, Node]:
    """Return which of its kinds a node is, and its body."""
    return (node, None) if isinstance(node, str) else next(iter(node.items()))


def name_node(name: str) -> Node:
    return {"VarRef": {"name": {"name": name}, "subscripts": []}}


def parts_of(node: Node, tag: str) -> list[Node]:
    """Return the body of each node of one kind within a node."""
    if isinstance(node, dict):
        return ([node[tag]] if tag in node else []) + parts_of(list(node.values()), tag)
    if isinstance(node, list):
        return [found for part in node for found in parts_of(part, tag)]
    return []
