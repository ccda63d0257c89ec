"""Walks through the classes that a model uses, and notes the forms that rumoca would misread."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from operator import is_not

from pvmprt.compilers.embedded.flatten.rumoca.elements import Element, dotted, references
from pvmprt.compilers.embedded.flatten.rumoca.scopes import Layer, Member, Scope
from pvmprt.compilers.embedded.flatten.tokens import Token, find

# rumoca takes a call by one of these names for the built-in one, whatever the model declares.
_BUILT_IN = """der pre abs sign sqrt div mod rem floor ceil min max sin cos tan asin acos atan atan2
    sinh cosh tanh exp log log10 edge change reinit sample initial terminal noEvent smooth homotopy
    semiLinear delay integer ndims size scalar vector matrix identity diagonal zeros ones fill
    linspace transpose outerProduct symmetric cross skew cat actualStream inStream
    getInstanceName"""

Path = tuple[str, ...]  # the names that lead to a component


@dataclass(frozen=True)
class Visit:
    scope: Scope
    path: Path  # of the component, or of the one that calls the function
    user: str  # the last place on the way here that is in the user's own library
    outer: "Visit | None" = None
    is_called: bool = False  # a function or a constructor, or a part of one


@dataclass(frozen=True)
class Slice:
    """A name such as ``f.x[1]``, where f is an array of components."""

    path: Path
    first: Token
    array: Token
    subscripts: int


class Audit:
    def __init__(self, model: Scope, home: str, is_own: Callable[[str], bool]) -> None:
        self._is_own = is_own
        self.refusals: list[tuple[Path, Token, str]] = []
        self.misspelt: list[tuple[Token, str]] = []  # rumoca ignores these if they are nested
        self.slices: list[Slice] = []
        self.members: dict[Path, Member] = {}
        self.instances: dict[Path, Scope] = {}
        self.users: dict[str, dict[str, None]] = defaultdict(dict)  # of each line, in order
        self.copied: set[str] = set()  # the top model's parameters whose defaults rumoca copies
        self._called: set[Member] = set()
        self._replaced: set[Element] = set()  # short classes that redeclare, or are redeclared
        self._constants: dict[Element, Element] = {}  # the value with which each was first read
        self._class(Visit(model, (), home))

    def _refuse(self, visit: Visit, token: Token, feature: str) -> None:
        self.refusals.append((visit.path, token, feature))

    def _user(self, token: Token, visit: Visit) -> str:
        return token.place if self._is_own(token.place) else visit.user

    def _class(self, visit: Visit) -> None:
        whole = visit.scope
        if not visit.is_called:
            self.instances[visit.path] = whole
        for part in whole.family():
            for place in {token.place for token in part.definition.text}:
                self.users[place][visit.user] = None
            for layer in part.modifiers:
                element = layer.element
                is_new = element.owner and not (part.heir and layer in part.heir.modifiers)
                if is_new and not element.type and not part.member(element.name):
                    self.misspelt.append((element.name, part.definition.name))
            for clause in part.bases():
                self._type(clause, part, visit)
            code = [token for piece in part.definition.code for token in piece]
            self._names(code, part, visit, whole)
            for member in (member for name in part.own if (member := part.member(name))):
                self._redeclaration(member, visit)
        for member in whole.components():
            self._component(member, visit)

    def _component(self, member: Member, visit: Visit) -> None:
        element, home = member.layers[member.typed]
        name, is_outer = element.name, "outer" in element.prefixes
        if is_outer and "inner" not in element.prefixes:
            return
        path = visit.path if visit.is_called else (*visit.path, name)
        if not visit.is_called:
            self.members[path] = member
        for layer in member.kept:
            for code in layer.element.code:
                self._names(code, layer.scope, visit, layer.scope.whole)
        if member.valued:
            self._value(member, member.valued, visit)
        if visit.scope.is_predefined or not member.scope:
            return
        self._type(element, home, visit)
        if "function" in member.scope.definition.prefixes:
            self._refuse(visit, name, f"a function as an argument ({name})")
            return
        if any(one.name == "ExternalObject" for one in member.scope.definition.body):
            self._refuse(visit, name, f"an external object, such as a table in C ({name})")
            return
        if visit.is_called and "input" not in element.prefixes and not member.valued:
            for field in _modified_fields(member.scope):
                self._refuse(visit, name, f"modifying {name}.{field} in a function (assign it)")
        self._class(Visit(member.scope, path, self._user(name, visit), visit, visit.is_called))

    def _value(self, member: Member, layer: Layer, visit: Visit) -> None:
        element, owners = layer.element, layer.element.owners()
        is_short = bool(owners) and owners[-1].is_class
        # rumoca reads the modifier of a short class as if it stood in the class that it modifies.
        modified = visit
        for _ in owners[1:] if is_short else ():
            modified = modified.outer or modified
        captor = modified.scope if is_short else layer.scope.whole if owners else None
        if is_short and visit.scope.is_predefined and len(owners) == 1:
            self._names(element.value, layer.scope, visit, None, is_attribute=True)
        else:
            self._names(element.value, layer.scope, visit, captor, is_short=is_short)
        if element.value[0] == "{":  # rumoca would make a vector of it
            inside = element.value[1 : find(element.value, ["}"], 1)]
            if find(inside, [","], find(inside, ["for"])) < len(inside):
                self._refuse(visit, element.name, "an array with several iterators (nest them)")
        is_record = member.scope and "record" in member.scope.definition.prefixes
        is_lost = bool(element.type and owners) or any(
            "constrainedby" in one.prefixes or one in self._replaced for one in owners
        )
        if is_lost and (is_record or element.name == "fixed"):  # any other is checked afterwards
            self._refuse(visit, element.name, f"a value for {element.name} in a redeclaration")

    def _redeclaration(self, member: Member, visit: Visit) -> None:
        element, scope = member.layers[member.typed]
        name, owner = element.name, element.owner
        if element is member.declared:
            return
        if element.is_class:
            self._replaced |= {layer.element for layer in member.layers if layer.element.type}
        if owner is None:
            if member.layers[member.typed + 1].element.owner and element.is_class:
                self._refuse(visit, name, f"redeclaring {name} again, other than by a modifier")
        elif owner.owner:
            self._refuse(visit, name, f"redeclaring {name} within another modifier")
        elif not element.is_class and (owner.is_class or "extends" in owner.prefixes):
            base = scope.find(owner.type)[-1].declared
            if member.declared not in base.body:
                self._refuse(visit, name, f"redeclaring {name} here, as {base.name} inherits it")

    def _type(self, element: Element, home: Scope, visit: Visit, *, is_alias: bool = False) -> None:
        """rumoca does not see through a short class to the redeclaration of what it stands on."""
        self._names(element.type, home, visit, None)
        for member in home.find(element.type)[-1:] if element.type else ():
            is_replaced = member.typed < len(member.layers) - 1
            if is_alias and is_replaced:
                self._refuse(
                    visit, element.name, f"{element.name} as a short class of a redeclared one"
                )
            self._type(*member.layers[member.typed], visit, is_alias=not is_replaced)

    def _names(
        self,
        tokens: list[Token],
        scope: Scope,
        visit: Visit,
        captor: Scope | None,
        *,
        is_short: bool = False,
        is_attribute: bool = False,
    ) -> None:
        """rumoca would let a component of the ``captor`` hide one that the names stand for."""
        self.slices += _slices(tokens, scope, visit.path)
        for name, given in references(tokens):
            found, text = scope.find(name), "".join(name)
            if not found:
                continue
            first, last = found[0], found[-1]
            if name[0] == "." and scope.find(name[1:2]) != [first]:
                self._refuse(
                    visit, name[0], f"{text}, where another {name[1]} hides the global one"
                )
            if (
                captor
                and not first.declared.is_class
                and first.layers[-1].scope.whole is not captor
                and captor.member(name[0])
            ):
                self._refuse(
                    visit,
                    name[0],
                    f"{text} here, as another {name[0]} is modified or inherited with it",
                )
            if {"inner", "outer"} <= first.declared.prefixes:
                self._refuse(visit, name[0], f"reading {name[0]}, which is both inner and outer")
            if given is not None and last.declared.is_class and last.scope:
                before: list[str] = list(takewhile(partial(is_not, name[0]), tokens))
                is_value = before[:1] in ([], ["{"]) and before.count("(") == before.count(")")
                self._call(name, given, last, visit, is_value=is_value and not visit.is_called)
            component = next((one for one in found if not one.declared.is_class), None)
            is_foreign = component and component.layers[-1].scope.whole is not scope.whole
            if component and not is_attribute and (is_short or is_foreign):
                self._foreign(component, name[0], visit)

    def _foreign(self, member: Member, token: Token, visit: Visit) -> None:
        """rumoca knows one value for what is read from outside a class, whatever the instance."""
        if not member.valued:
            return
        (element, scope), declared = member.valued, member.declared
        self.users[element.name.place][self._user(token, visit)] = None
        is_lost = any(not o.is_class and "extends" not in o.prefixes for o in element.owners()[-1:])
        if "parameter" in declared.prefixes:
            is_lost = element is not declared
            if member.layers[-1].scope.whole is self.instances[()]:
                self.copied.add(declared.name)
        if is_lost or self._constants.setdefault(declared, element) is not element:
            self._refuse(
                visit, token, f"reading {declared.name} in another class, once it is modified"
            )
        for name, _ in references(element.value):
            for other in [one for one in scope.find(name) if not one.declared.is_class][:1]:
                self._foreign(other, token, visit)

    def _call(
        self,
        name: list[Token],
        given: list[list[Token]],
        member: Member,
        visit: Visit,
        *,
        is_value: bool,
    ) -> None:
        scope, text = member.scope, "".join(name)
        if scope is None or scope.is_predefined:
            return
        if text in _BUILT_IN.split() and '"builtin"' not in scope.definition.text:
            self._refuse(visit, name[0], f"a function of your own that is called as {text}()")
        is_record = "record" in scope.definition.prefixes
        named = {part[0] for part in given if part[1:2] == ["="]}
        count = sum(1 for part in given if part) - len(named)
        inputs = _listed(scope, "input", is_record=is_record)
        if inputs[:count] != _listed_by_rumoca(scope, "" if is_record else "input")[:count]:
            self._refuse(visit, name[0], f"this call of {text}(), unless it names its arguments")
        if _listed(scope, "output", is_record=False) != _listed_by_rumoca(scope, "output"):
            self._refuse(visit, name[0], f"{text}(), which has an output before its extends clause")
        if is_record and not is_value:
            for field in {*_modified_fields(scope)} - {*inputs[:count], *named}:
                self._refuse(visit, name[0], f"{text}() here with no value for {field}")
        if member not in self._called:
            self._called.add(member)
            self._class(Visit(scope, visit.path, self._user(name[0], visit), visit, is_called=True))


def _slices(tokens: list[Token], scope: Scope, path: Path) -> Iterator[Slice]:
    for parts in dotted(tokens):
        array, members = None, scope.find([name for name, _ in parts])
        for member, (name, given) in zip(members, parts, strict=False):
            if array and any(one != [":"] for one in given):
                yield Slice(path, parts[0][0], array, len(given))
            if not given and member.is_array:
                array = name


def _modified_fields(record: Scope) -> Iterator[str]:
    """Yield the fields whose defaults are not those of their declarations."""
    for member in record.components() if "record" in record.definition.prefixes else ():
        if (
            member.valued.element.owner
            if member.valued
            else member.scope and any(_modified_fields(member.scope))
        ):
            yield member.declared.name


def _listed(scope: Scope, prefix: str, *, is_record: bool) -> list[str]:
    """Return the inputs or outputs. A constructor takes each field that may be modified."""

    def counts(member: Member) -> bool:
        prefixes = {word for layer in member.layers for word in layer.element.prefixes}
        is_closed = member.valued and "final" in prefixes
        return not is_closed if is_record else prefix in prefixes

    return [member.declared.name for member in scope.components() if counts(member)]


def _listed_by_rumoca(scope: Scope, prefix: str) -> list[str]:
    """It puts what is inherited first, and lets a constructor take every field."""
    names = [name for base in scope.bases().values() for name in _listed_by_rumoca(base, prefix)]
    own = [one.declared for one in scope.own.values() if not one.declared.is_class]
    return list(dict.fromkeys(names + [one.name for one in own if prefix in {"", *one.prefixes}]))
