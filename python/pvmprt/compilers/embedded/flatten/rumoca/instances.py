"""Holds rumoca's flat model to what the audit found: its refusals, variables, values and sizes."""

from collections.abc import Iterator

from pvmprt.compilers.embedded.flat import unsupported
from pvmprt.compilers.embedded.flatten.nodes import Node, parts_of, tagged
from pvmprt.compilers.embedded.flatten.reading import Reading, Variable, steps
from pvmprt.compilers.embedded.flatten.rumoca.audit import Path, Slice
from pvmprt.compilers.embedded.flatten.rumoca.elements import references
from pvmprt.compilers.embedded.flatten.rumoca.program import Program
from pvmprt.compilers.embedded.flatten.rumoca.scopes import Member
from pvmprt.compilers.embedded.flatten.tokens import (
    Token,
    arguments,
    find,
    outermost,
    subscripts,
    tokenize,
)
from pvmprt.compilers.embedded.flatten.values import Invalid, Unsupported, Value, at, leaves
from pvmprt.errors import BuildError


def check_instances(reading: Reading, program: Program) -> None:
    """What is refused within a component counts only if its condition and size let it exist."""
    audit, variables = program.audit, {}
    for name, variable in reading.flat["variables"].items():
        variables[tuple(step for step in steps(name) if isinstance(step, str))] = variable
    present = {(), *(path[:k] for path in variables for k in range(len(path) + 1))}
    for token, kind in audit.misspelt:
        raise BuildError(f"{token.place}: {kind} has no {token}")
    for path, token, feature in audit.refusals:
        if path in present:
            raise unsupported(token.place, feature)
    for found in audit.slices:
        if found.path in present:
            _check_slice(found, reading.flat, program)
    for loop in reading.flat["structured_equations"] + reading.flat["initial_structured_equations"]:
        if not loop["interiors_materialized"]:
            raise unsupported(program.place(loop), "this for")
    for path, member in audit.members.items():
        if path in variables:
            _check_value(path, member, variables[path]["binding"], program)
        elif path[:-1] in variables and path[-1] in ("start", "min", "max", "nominal"):
            _check_value(path, member, variables[path[:-1]][path[-1]], program)
    for path, scope in audit.instances.items():
        for part in scope.family() if path in present else ():
            _check_connects(part.definition.code, path, reading)


def _check_slice(found: Slice, flat: Node, program: Program) -> None:
    """rumoca mostly reads f.x[1] as f[1].x. It is right if each f[k].x has kept the subscripts."""
    verdicts = {
        f"{found.array}[" in name["name"]["name"] and len(name["subscripts"]) == found.subscripts
        for name in parts_of([v for key, v in flat.items() if "structured" not in key], "VarRef")
        if any(token is found.first for token in program.within(name.get("span"))[:1])
    }
    if verdicts != {True}:
        feature = f"a subscript on a part of the whole array {found.array} (write {found.array}[:])"
        raise unsupported(found.first.place, feature)


def _check_value(path: Path, member: Member, found: Node, program: Program) -> None:
    """Refuse a value that rumoca has lost, or has taken from a layer that does not count."""
    wholes = (program.audit.members[path[:k]] for k in range(1, len(path)))
    if any(whole.valued and whole.scope and not whole.scope.is_predefined for whole in wholes):
        return  # a part of a record that has a value as a whole
    theirs = {id(token) for token in program.within(found and tagged(found)[1].get("span"))}
    if member.valued:
        is_wrong = not found or (theirs and not _reaches(member, theirs))
    else:  # rumoca makes a start of a value
        is_wrong = theirs and path[-1] != "start"
    if is_wrong:
        place = (member.valued or member.layers[member.typed]).element.name.place
        raise unsupported(place, f"giving {'.'.join(path)} its value in this way")


def _reaches(member: Member, tokens: set[int]) -> bool:
    """Whether the tokens are in its value, or in one that this names, which rumoca may copy."""
    if not member.valued:
        return False
    element, scope = member.valued
    chains = (scope.find(name) for name, _ in references(element.value))
    return not tokens.isdisjoint(map(id, element.value)) or any(
        any(record.valued for record in chain[:-1]) or _reaches(chain[-1], tokens)
        for chain in chains
        if chain
    )


def _check_connects(code: list[list[Token]], path: Path, reading: Reading) -> None:
    depth = 0  # of the ifs, within which sizes may differ
    for piece in code:
        depth += (piece[0] == "if") - (piece[:2] == ["end", "if"])
        if piece[0] != "connect":
            continue
        for instance in _spread(reading.components, path):
            with at(piece[0].place):
                a, b = (_sizes(instance, side, reading) for side in arguments(piece, 1)[0])
            if a is None or b is None or depth:
                continue
            if len(a) != len(b) or any(x and y and x != y for x, y in zip(a, b, strict=True)):
                raise BuildError(f"{piece[0].place}: the two sides of this connect differ in size")


def _spread(found: Value, path: Path) -> Iterator[Value]:
    """Yield each instance of a component that may lie in arrays."""
    if isinstance(found, list):
        for element in found:
            yield from _spread(element, path)
    elif not path:
        yield found
    elif path[0] in found:
        yield from _spread(found[path[0]], path[1:])


def _sizes(found: Value, side: list[Token], reading: Reading) -> list[int | None] | None:
    """Return the sizes of one side of a connect, if it exists. That of a range is not known."""
    sizes: list[int | None] = []
    for k, name in outermost(side):
        if name in (".", "["):
            continue
        if not isinstance(found, dict) or not leaves(found := found.get(name, {})):
            return None
        dims = []
        while isinstance(found, list):
            dims.append(len(found))
            found = found[0]
        if is_variable := isinstance(found, Variable):
            dims += reading.flat["variables"][found.name]["dims"]
        given = subscripts(side, k + 1)
        given += [tokenize(":", "")] * (len(dims) - len(given))
        if any(
            "".join(one).isdigit() and not 0 < int(one[0]) <= size
            for one, size in zip(given, dims, strict=False)
        ):
            raise Invalid(f"a subscript of {name} is outside its array")
        whole = [one == [":"] for one in given]
        left = [
            size if is_whole else None
            for size, one, is_whole in zip(dims, given, whole, strict=False)
            if find(one, [":"]) < len(one)
        ]
        is_mixed = any(whole) and not all(whole) and (whole != sorted(whole) or not is_variable)
        if is_mixed or (sizes and dims):
            raise Unsupported(f"this slice of {name} in a connect (use a for)")
        sizes += left
    return sizes
