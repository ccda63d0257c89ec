"""Calls. A function is written out where it is called, by running it on symbolic values."""

from dataclasses import replace

from sympy import Symbol

from pvmprt.compilers.embedded.flatten import builtins
from pvmprt.compilers.embedded.flatten.arrays import fill
from pvmprt.compilers.embedded.flatten.nodes import MARKS, Node
from pvmprt.compilers.embedded.flatten.reading import Reading
from pvmprt.compilers.embedded.flatten.references import subscripts
from pvmprt.compilers.embedded.flatten.statements import JUMPS, run
from pvmprt.compilers.embedded.flatten.values import (
    UNSET,
    FunctionValue,
    Invalid,
    Scalar,
    Unsupported,
    Value,
    constant,
    converted,
    each,
    expect,
    is_unset,
    leaves,
    shape,
    type_of,
)
from pvmprt.compilers.embedded.symbolic import SIMPLIFIED, Sample, Select

_UNKNOWN = Symbol("a record's default")  # of a field, if the front end has lost its modifiers


def call(body: Node, reading: Reading) -> list[Value]:
    """Return all the results of a call."""
    name = body["name"]["name"]
    values = list(map(reading.evaluate, body["args"]))
    if name.startswith(f"{MARKS}."):
        return [_mark(name.removeprefix(f"{MARKS}."), values, reading)]
    if reading.now.in_function and isinstance(reading.now.assigned.get(name), FunctionValue):
        return _call_argument(reading.now.assigned[name], values, reading)
    function = reading.flat["functions"].get(name)
    if function is None or len(values) > len(function["inputs"]):
        raise Unsupported(f"{name}()")
    reading.origin.check_call(body, function)
    if external := function["external"]:
        # This is how the Standard Library says that the compiler has the function.
        plain = name.removeprefix("Modelica.Math.")
        if external["language"] == "builtin" and plain in builtins.MATHEMATICS:
            return [builtins.apply(plain, values, reading)]
        raise Unsupported(f"external functions ({name})")
    return _vectorized(function, values, reading)


def _call_argument(given: FunctionValue, values: list[Value], reading: Reading) -> list[Value]:
    """omc does not say which inputs are bound, so there must be just one way to place them."""
    function = reading.flat["functions"].get(given.name)
    if function is None or function["external"]:
        raise Unsupported(f"{given.name}() as an argument")
    names, known = (
        [p["name"] for p in function["inputs"]],
        dict(zip(given.takes, values, strict=True)),
    )
    rest = [name for name in names if name not in known]
    if not known.keys() <= {*names} or (given.bound and len(rest) > 1):
        raise Unsupported(f"binding inputs of {given.name}(), unless it has just one more")
    known |= dict(zip(rest, given.bound, strict=False))
    return _inline(function, [known.get(name) for name in names], reading)


def _mark(name: str, values: list[Value], reading: Reading) -> Value:
    if name.startswith("hidden"):
        return reading.hidden[int(values[0].expr)]
    if name == "holds":
        return values[0]
    if name == "homotopy":
        return each(_homotopy, *values, spread=True)
    if name == "sample":
        times = [expect(value, "Real") for value in values]
        if not all(map(reading.is_fixed, times)):
            raise Unsupported("sample(), unless its start and interval are parameters")
        return Scalar(Sample(*times), "Boolean")
    if name == "decided":
        reading.decide(reading.now.guard, "a when or a connect under an if")
    elif name != "terminates":
        raise Unsupported(values[0] if name == "refused" else "this statement here")
    return constant(name == "decided")


def _homotopy(actual: Value, simplified: Value) -> Scalar:
    return Scalar(Select(SIMPLIFIED, expect(simplified, "Real"), expect(actual, "Real")))


def _vectorized(function: Node, values: list[Value], reading: Reading) -> list[Value]:
    """Call a function for each element of any argument that has more dimensions than it takes."""
    pairs = zip(values, function["inputs"], strict=False)
    sizes = [len(v) if len(shape(v)) > len(part["shape_expr"]) else None for v, part in pairs]
    if not (counts := {size for size in sizes if size is not None}):
        return _inline(function, values, reading)
    if len(counts) > 1:
        raise Invalid("the arguments differ in size")
    columns = [v if size else [v] * max(counts) for v, size in zip(values, sizes, strict=True)]
    return [[_vectorized(function, list(row), reading)[0] for row in zip(*columns, strict=False)]]


def _inline(function: Node, values: list[Value], reading: Reading) -> list[Value]:
    name, state = function["name"], dict(JUMPS)
    given = {part["name"]: value for part, value in zip(function["inputs"], values, strict=False)}
    state |= given
    resizable = {p["name"] for p in function["others"] if "Colon" in p["shape_expr"]}
    with reading.within(
        events=False, in_function=True, resizable=resizable, indices={}, assigned=state
    ):
        for part in function["inputs"] + function["others"]:
            state[part["name"]] = reading.share(_declare(part, given.get(part["name"]), reading))
        if function["is_constructor"]:
            return [{part["name"]: state[part["name"]] for part in function["inputs"]}]
        for part in function["inputs"]:
            if is_unset(state[part["name"]]):
                raise Invalid(f"{name}() needs a value for {part['name']}")
        run(function["body"], reading)
    for part in function["outputs"]:
        if is_unset(state[part["name"]]):
            raise Invalid(f"{name}() gives its output {part['name']} no value")
        scalars = [leaf for leaf in leaves(state[part["name"]]) if isinstance(leaf, Scalar)]
        if any(_UNKNOWN in reading.reads(scalar.expr) for scalar in scalars):
            raise Unsupported(f"the default values of a record in {name}() (assign it a value)")
    return [state[part["name"]] for part in function["outputs"]]


def _declare(part: Node, value: Value, reading: Reading) -> Value:
    """Return the first value of a function's variable, with its declared type and size."""
    if value is None and part["default"]:
        value = reading.evaluate(part["default"])
    if isinstance(value, FunctionValue):
        return replace(value, takes=tuple(part["takes"]))
    if not part["is_record"]:
        blank = Scalar(UNSET, part["type"])
    elif constructor := reading.flat["functions"].get(part["type"]):
        fields = [(part["modifiers"] or {}).get(field["name"]) for field in constructor["inputs"]]
        blank = _inline(constructor, [f and reading.evaluate(f) for f in fields], reading)[0]
        if part["modifiers"] is None:
            blank = each(lambda field: Scalar(_UNKNOWN, type_of(field)), blank)
    else:
        raise Unsupported(f"the record {part['type']} in a function")
    sizes = [
        reading.size(size) if size else [*shape(value), *[0] * (k + 1)][k]
        for k, size in enumerate(subscripts(part["shape_expr"], reading))
    ]
    blank = fill(blank, *sizes)
    return blank if value is None else each(lambda a, b: converted(b, a.type), blank, value)
