"""Looks up names and merges modifiers as the language says, so that rumoca can be held to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pvmprt.compilers.embedded.flatten.rumoca.elements import Element, parse
from pvmprt.compilers.embedded.flatten.tokens import Token, tokenize

_ATTRIBUTES = "start, fixed, min, max, nominal, unit, quantity, displayUnit, stateSelect, unbounded"
_PREDEFINED = " ".join(
    f"type {name} Attribute {_ATTRIBUTES}; end {name};"
    for name in ("Real", "Integer", "Boolean", "String", "enumeration")
)


class Layer(NamedTuple):
    """A declaration or a modifier, and where its names are looked up."""

    element: Element
    scope: "Scope"


@dataclass(eq=False)
class Member:
    layers: list[Layer]  # the outermost modifier first, and the declaration last

    @property
    def declared(self) -> Element:
        return self.layers[-1].element

    @cached_property
    def typed(self) -> int:
        """The position of the layer that says what it is."""
        flags = ["redeclare" in layer.element.prefixes for layer in self.layers[:-1]]
        return [*flags, True].index(True)

    @cached_property
    def kept(self) -> list[Layer]:
        """The layers that count. A redeclaration keeps only the constraints, stated or implied."""
        found = []
        for k, (element, scope) in enumerate(self.layers):
            is_implied = element is self.declared and not element.constraint
            found += [Layer(element, scope)] if k <= self.typed or is_implied else []
            found += [Layer(element.constraint, scope)] if element.constraint else []
        return found

    @property
    def valued(self) -> Layer | None:
        return next((layer for layer in self.kept if layer.element.value), None)

    @property
    def is_array(self) -> bool:
        element, home = self.layers[self.typed]
        kinds = home.find(element.type)[-1:] if element.type else []
        has_sizes = any(code[0] == "[" for layer in self.layers for code in layer.element.code)
        return has_sizes or any(kind.declared.is_class and kind.is_array for kind in kinds)

    @cached_property
    def scope(self) -> "Scope | None":
        return self.opened([], None)

    def opened(self, outer: list[Layer], heir: "Scope | None") -> "Scope | None":
        """Return its class with all the modifiers, unless there is no such class."""
        element, home = self.layers[self.typed]
        modifiers = outer + [Layer(m, scope) for one, scope in self.kept for m in one.modifiers]
        if not element.type:
            return Scope(element, home, modifiers, heir, self.layers[self.typed + 1 :])
        if "extends" in element.prefixes and element.type == [home.definition.name] and home.old:
            return Member(home.old).opened(modifiers, heir)
        found = home.find(element.type)
        return found[-1].opened(modifiers, heir) if found and found[-1].declared.is_class else None


@dataclass(eq=False)
class Scope:
    """A class with its modifiers: a component, a package, a function, or a base of one."""

    definition: Element
    enclosing: "Scope | None"
    modifiers: list[Layer] = field(default_factory=list)
    heir: "Scope | None" = None
    old: list[Layer] = field(default_factory=list)  # of the class that it replaces
    _bases: "dict[Element, Scope] | None" = None

    @property
    def whole(self) -> "Scope":
        return self.heir.whole if self.heir else self

    @property
    def is_predefined(self) -> bool:
        return not self.definition.name.place

    @cached_property
    def own(self) -> dict[str, Member]:
        return {
            one.name: Member(
                [m for m in self.modifiers if m.element.name == one.name] + [Layer(one, self)]
            )
            for one in self.definition.body
            if not one.prefixes & {"extends", "import"}
        }

    def bases(self) -> "dict[Element, Scope]":
        if self._bases is None:
            self._bases = {}  # at once, as a base may be looked up through this very class
            body = self.definition.body
            passed = self.modifiers + [
                Layer(one, self) for one in body if "redeclare" in one.prefixes
            ]
            for clause in (one for one in body if "extends" in one.prefixes):
                if base := Member([Layer(clause, self)]).opened(passed, self):
                    self._bases[clause] = base
        return self._bases

    def family(self) -> "list[Scope]":
        return [self, *(scope for base in self.bases().values() for scope in base.family())]

    def member(self, name: str) -> Member | None:
        own = self.own.get(name)
        if own and "redeclare" not in own.declared.prefixes:
            return own
        return next(filter(None, (base.member(name) for base in self.bases().values())), own)

    def components(self) -> list[Member]:
        """Return them in the order of the text, where an extends clause stands for its own."""
        names: list[str] = []
        for one in self.definition.body:
            if base := self.bases().get(one):
                names += [member.declared.name for member in base.components()]
            elif not one.is_class and not one.prefixes & {"extends", "import"}:
                names.append(one.name)
        return [member for name in dict.fromkeys(names) if (member := self.member(name))]

    def find(self, name: Sequence[str], *, is_global: bool = False) -> list[Member]:
        """Return what each part of a dotted name stands for, as far as that is known."""
        if self.enclosing and (is_global or name[0] == "."):
            return self.enclosing.find(name, is_global=True)
        first, *rest = (part for part in name if part != ".")
        member, found = self._lookup(first), []
        while member:
            found.append(member)
            member = member.scope.member(rest.pop(0)) if rest and member.scope else None
        return found

    def _lookup(self, name: str) -> Member | None:
        if found := self.member(name):
            return found
        imports = [one for one in self.definition.body if "import" in one.prefixes]
        paths: list[Sequence[str]] = [one.type for one in imports if one.name == name]
        paths += [[*one.type, name] for one in imports if "*" in one.prefixes]
        for path in paths:
            chain = self.find(path, is_global=True)
            if chain and chain[-1].declared.name == path[-1]:
                return chain[-1]
        return self.enclosing._lookup(name) if self.enclosing else None


def top_scope(tokens: list[Token]) -> Scope:
    return Scope(parse(tokenize(_PREDEFINED, "") + tokens), None)
