"""Refuses what omc is known to flatten wrongly."""

from collections.abc import Iterator

from pvmprt.compilers.embedded.flatten.nodes import Node
from pvmprt.compilers.embedded.flatten.omc.places import Places
from pvmprt.errors import BuildError

_NOT_NAMES = {"final", "each", "$value"}


def check_redeclarations(places: Places) -> None:
    """omc drops a modifier that lies between a declaration and its redeclaration."""
    for path, lost in _lost(places.tree, [], ()):
        raise BuildError(
            f"{places.of('.'.join(path), value=True)}: OpenModelica would lose the modifier of "
            f"{'.'.join((*path, lost))}, since {path[-1]} is redeclared further out. "
            "Repeat the modifier in the redeclaration."
        )


def _lost(
    kind: Node, layers: list[Node], path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], str]]:
    """``layers`` are the modifiers that apply to an instance of the class, the outermost first."""
    for element in kind.get("elements", []) if isinstance(kind, dict) else ():
        own = [element["modifiers"]] if isinstance(element.get("modifiers"), dict) else []
        if element["$kind"] == "extends":
            yield from _lost(element["baseClass"], layers + own, path)
            continue
        name, kept, is_redeclared = element["name"], [], False
        for modifier in (layer[name] for layer in layers if isinstance(layer.get(name), dict)):
            if isinstance(redeclared := modifier.get("$value"), dict):
                if not is_redeclared and isinstance(redeclared.get("modifiers"), dict):
                    kept.append(redeclared["modifiers"])
                is_redeclared = True
            elif is_redeclared:
                lost = _values(modifier).difference(*map(_values, kept))
                yield from (((*path, name), one) for one in sorted(lost))
            else:
                kept.append(modifier)
        yield from _lost(element.get("type"), kept + own, (*path, name))


def _values(modifier: Node) -> set[str]:
    """Return the dotted names to which a modifier gives a value."""
    parts = {name: part for name, part in modifier.items() if name not in _NOT_NAMES}
    found = {name for name, part in parts.items() if not isinstance(part, dict) or "$value" in part}
    inner = {name: _values(part) for name, part in parts.items() if isinstance(part, dict)}
    return found | {f"{name}.{rest}" for name, names in inner.items() for rest in names}
