"""Calls. A function is written out where it is called, by running it on symbolic values."""

from pvmprt.compilers.embedded.flatten import builtins
from pvmprt.compilers.embedded.flatten.arrays import fill
from pvmprt.compilers.embedded.flatten.reading import Reading
from pvmprt.compilers.embedded.flatten.references import subscripts
from pvmprt.compilers.embedded.flatten.rumoca.program import Node
from pvmprt.compilers.embedded.flatten.rumoca.rewrite import MARKS
from pvmprt.compilers.embedded.flatten.statements import JUMPS, run
from pvmprt.compilers.embedded.flatten.values import (
    UNSET,
    Invalid,
    Scalar,
    Unsupported,
    Value,
    constant,
    converted,
    each,
    expect,
    is_unset,
    shape,
)
from pvmprt.compilers.embedded.symbolic import SIMPLIFIED, Sample, Select


def call(body: Node, reading: Reading) -> list[Value]:
    """Return all the results of a call."""
    name = body["name"]["name"]
    values = list(map(reading.evaluate, body["args"]))
    if name.startswith(f"{MARKS}."):
        return [_mark(name.removeprefix(f"{MARKS}."), values, reading)]
    function = reading.flat["functions"].get(name)
    if function is None or len(values) > len(function["inputs"]):
        raise Unsupported(f"this call of {name}()")
    if body["name"]["component_ref"]["parts"][-1]["def_id"] != function["def_id"]:
        # rumoca keeps one function for each name as it is written.
        raise Unsupported(f"two functions or records that are both called as {name}()")
    if external := function["external"]:
        # This is how the Standard Library says that the compiler has the function.
        plain = name.removeprefix("Modelica.Math.")
        if external["language"] == "builtin" and plain in builtins.MATHEMATICS:
            return [builtins.apply(plain, values, reading)]
        raise Unsupported(f"external functions ({name})")
    return _vectorized(function, values, reading)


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
    others = sorted(function["outputs"] + function["locals"], key=lambda p: p["span"]["start"])
    with reading.within(events=False, in_function=True, indices={}, assigned=state):
        for part in function["inputs"] + others:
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
    return [state[part["name"]] for part in function["outputs"]]


def _declare(part: Node, value: Value, reading: Reading) -> Value:
    """Return the first value of a function's variable, with its declared type and size."""
    if value is None and part["default"]:
        value = reading.evaluate(part["default"])
    if part["type_class"] != "Record":
        blank = Scalar(UNSET, reading.type_of(part["effective_type"]))
    elif constructor := reading.flat["functions"].get(part["type_name"]):
        blank = _inline(constructor, [], reading)[0]
    else:
        raise Unsupported(f"the record {part['type_name']} in a function")
    sizes = [
        reading.size(size) if size else [*shape(value), *[0] * (k + 1)][k]
        for k, size in enumerate(subscripts(part["shape_expr"], reading))
    ]
    blank = fill(blank, *sizes)
    return blank if value is None else each(lambda a, b: converted(b, a.type), blank, value)
