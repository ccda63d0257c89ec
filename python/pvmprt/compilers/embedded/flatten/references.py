"""What a name such as ``zones[k].cell.v`` stands for."""

from sympy import Symbol

from pvmprt.compilers.embedded.flat import Assertion
from pvmprt.compilers.embedded.flatten.nodes import Node, tagged
from pvmprt.compilers.embedded.flatten.reading import Reading, Variable, steps
from pvmprt.compilers.embedded.flatten.values import (
    FunctionValue,
    Invalid,
    Scalar,
    Unsupported,
    Value,
    at,
    constant,
    converted,
    each,
    expect,
    leaves,
    select,
    shape,
    type_of,
)
from pvmprt.compilers.embedded.symbolic import TIME, AtLeast, Both, Either, Equal, Negated

# A step is the name of a field, or a list of subscripts: an Integer, a vector, or None for all.
Step = str | list[Value]


def is_known(variable: Node) -> bool:
    return tagged(variable["variability"])[0] in ("Parameter", "Constant")


def is_solved(variable: Node) -> bool:
    """Whether it is a parameter that the initial equations give."""
    is_open = all(fixed is False for fixed in leaves(variable["fixed"]))
    return is_known(variable) and not variable["binding"] and is_open


def symbols(variable: Node, reading: Reading) -> Value:
    """Return a symbol for the variable, or for each of its elements."""

    def elements(index: list[int]) -> Value:
        if len(index) < len(variable["dims"]):
            return [elements([*index, k + 1]) for k in range(variable["dims"][len(index)])]
        suffix = f"[{','.join(map(str, index))}]" if index else ""
        return Scalar(Symbol(variable["name"] + suffix), variable["type"])

    return elements([])


def value_of(name: str, reading: Reading) -> Value:
    """Return a variable's symbols. A constant or a calculated parameter is written out."""
    if name not in reading.values:
        variable = reading.flat["variables"][name]
        value = symbols(variable, reading)
        if is_known(variable) and not is_solved(variable) and leaves(value):
            with at(reading.origin.place(variable)), reading.apart():
                value = reading.adopt(name, _bound(variable, value, reading))
        reading.values[name] = value
    return reading.values[name]


def _bound(variable: Node, own: Value, reading: Reading) -> Value:
    name = variable["name"]
    if not variable["binding"] and False in leaves(variable["fixed"]):
        raise Unsupported(f"fixed=false for only some elements of a parameter ({name})")
    if not variable["binding"] and not variable["start"]:
        raise Invalid(f"{name} has no value")
    given = reading.evaluate(variable["binding"] or variable["start"])
    value = each(lambda a, b: converted(b, a.type), own, given, spread=not variable["binding"])
    if not all(isinstance(leaf, str) or reading.is_fixed(leaf.expr) for leaf in leaves(value)):
        raise Invalid(f"{name} is fixed in time, but its value is not")
    return value


def reference(node: Node, reading: Reading, *, declared: bool = False) -> Value:
    """Read a name, a subscript or a field. ``declared`` ignores what an algorithm has assigned."""
    path: list[Step] = []
    tag, body = tagged(node)
    while tag in ("Index", "FieldAccess"):
        path.insert(0, body.get("field") or subscripts(body["subscripts"], reading))
        tag, body = tagged(node := body["base"])
    assigned = {} if declared else reading.now.assigned
    if tag != "VarRef":
        root = reading.evaluate(node)
    else:
        root, inner = _root(body["name"]["name"], reading)
        path = [*inner, subscripts(body["subscripts"], reading), *path]

    def read(found: Value) -> Value:
        if isinstance(found, Variable):
            return assigned.get(found.name) or value_of(found.name, reading)
        return each(read, found) if isinstance(found, list | dict) else found

    def follow(found: Value, path: list[Step]) -> Value:
        if not path:
            return read(found)
        step, *rest = path
        if not step:
            return follow(found, rest)
        found = read(found) if isinstance(found, Variable) else found
        if isinstance(step, list):
            return pick(found, step, rest)
        if isinstance(found, list):
            return [follow(element, path) for element in found]
        if not isinstance(found, dict) or step not in found:
            raise Invalid(f"there is no {step} here")
        return follow(found[step], rest)

    def pick(array: Value, indices: list[Value], rest: list[Step]) -> Value:
        index, *others = indices
        if isinstance(index := expanded(index, array), list):
            return [pick(array, [one, *others], rest) for one in index]
        if declared:
            reading.decide(expect(index, "Integer"), "this subscript")
        if (k := position(index, array, node, reading)) is not None:
            return follow(array[k], [others, *rest])
        *options, result = [follow(element, [others, *rest]) for element in array]
        for k, option in enumerate(options, 1):
            result = select(Equal(index.expr, k), option, result)
        return result

    return follow(root, path)


def _root(name: str, reading: Reading) -> tuple[Value, list[Step]]:
    now, (first, *rest) = reading.now, steps(name)
    path: list[Step] = [step if isinstance(step, str) else [constant(step)] for step in rest]
    if first in now.indices:
        return now.indices[first], path
    if now.in_function and first in now.assigned:
        return now.assigned[first], path
    if name in reading.flat["variables"]:
        if not now.in_function or is_known(reading.flat["variables"][name]):
            return Variable(name), []
    elif name in reading.flat["enum_literal_ordinals"]:
        return constant(reading.flat["enum_literal_ordinals"][name]), []
    elif first in reading.components and (not now.in_function or _is_constant(name, reading)):
        return reading.components[first], path
    elif name in reading.flat["functions"]:
        return FunctionValue(name, []), []
    elif name == "time":
        return Scalar(TIME), []
    raise Unsupported(f"this use of {name}")


def _is_constant(name: str, reading: Reading) -> bool:
    """Whether it is an array or a record of a package, which a function may read."""
    inside = [
        v for n, v in reading.flat["variables"].items() if n.startswith((f"{name}.", f"{name}["))
    ]
    return bool(inside) and all(tagged(v["variability"])[0] == "Constant" for v in inside)


def subscripts(nodes: list[Node], reading: Reading) -> list[Value]:
    def read(tag: str, body: Node) -> Value:
        if tag == "Index":
            return constant(body["value"])
        return None if tag == "Colon" else each(counted, reading.evaluate(body["expr"]))

    def counted(index: Value) -> Value:
        return Scalar(index.expr + 1, "Integer") if type_of(index) == "Boolean" else index

    return [read(*tagged(node)) for node in nodes]


def expanded(index: Value, array: Value) -> Value:
    if not shape(array):
        raise Invalid(f"{type_of(array)} cannot take a subscript")
    return [constant(k + 1) for k in range(len(array))] if index is None else index


def position(index: Value, array: Value, node: Node, reading: Reading) -> int | None:
    """Return where a subscript points, from 0. If that varies, assert that it is in range."""
    expr, size, now = expect(index, "Integer"), len(array), reading.now
    if expr.is_number or not size:
        if not (size and 1 <= expr <= size):
            raise Invalid(f"the subscript {expr} is outside an array of {size}")
        return int(expr) - 1
    holds = Either(Negated(now.guard), Both(AtLeast(expr, 1), AtLeast(size, expr)))
    message = f"A subscript is outside an array of {size}"
    now.assertions.append(Assertion(holds, message, reading.origin.place(node)))
    return None
