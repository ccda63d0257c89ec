"""Modelica's built-in functions that make, reshape and reduce arrays."""

from collections.abc import Callable
from functools import reduce

from pvmprt.compilers.embedded.flatten.values import (
    Invalid,
    Scalar,
    Value,
    arithmetic,
    common_type,
    constant,
    leaves,
    shape,
    total,
)
from pvmprt.compilers.embedded.symbolic import Greater, Select


def promoted(value: Value, dimensions: int = 2) -> Value:
    """Add dimensions of size 1 at the end: make a matrix of a scalar, or a column of a vector."""
    if dimensions < 1:
        return value
    return [
        promoted(row, dimensions - 1) for row in (value if isinstance(value, list) else [value])
    ]


def concatenate(dimension: int, *arrays: Value) -> Value:
    others = {(*s[: dimension - 1], *s[dimension:]) for s in map(shape, arrays) if s != [0]}
    if dimension < 1 or len(others) > 1 or not all(isinstance(a, list) for a in arrays):
        raise Invalid("the sizes of these arrays do not match")
    if dimension == 1:
        return [element for array in arrays for element in array]
    return [concatenate(dimension - 1, *rows) for rows in zip(*filter(None, arrays), strict=True)]


def fill(value: Value, *sizes: int) -> Value:
    return [fill(value, *sizes[1:])] * sizes[0] if sizes else value


def size(array: Value, dimension: int | None = None) -> Value:
    sizes = [constant(size) for size in shape(array)]
    if dimension is not None and not 1 <= dimension <= len(sizes):
        raise Invalid(f"this array has no dimension {dimension}")
    return sizes if dimension is None else sizes[dimension - 1]


def _extreme(is_max: bool, values: Value) -> Value:
    def better(a: Value, b: Value) -> Scalar:
        if not (isinstance(a, Scalar) and isinstance(b, Scalar)):
            raise Invalid("min and max take one array, or two scalars")
        wins = Greater(a.expr, b.expr) if is_max else Greater(b.expr, a.expr)
        return Scalar(Select(wins, a.expr, b.expr), common_type(a, b))

    if not values:
        raise Invalid("an empty array has no min or max")
    if len(values) <= 2:
        return reduce(better, values)
    half = len(values) // 2  # a choice repeats its operands, so keep the tree shallow
    return better(_extreme(is_max, values[:half]), _extreme(is_max, values[half:]))


def _linspace(first: Value, last: Value, count: int) -> Value:
    if count < 2:
        raise Invalid("linspace needs at least 2 points")
    span = arithmetic("-", last, first)
    steps = [arithmetic("*", span, constant(k)) for k in range(count)]
    return arithmetic(".+", first, arithmetic("/", steps, constant(count - 1)))


def _diagonal(vector: Value) -> Value:
    if len(shape(vector)) != 1:
        raise Invalid("diagonal takes a vector")
    count = len(vector)
    return [[x if j == k else constant(0) for j in range(count)] for k, x in enumerate(vector)]


def _transpose(matrix: Value) -> Value:
    if len(shape(matrix)) < 2:
        raise Invalid("transpose takes a matrix")
    return [list(column) for column in zip(*matrix, strict=True)]


def _reshaped(dimensions: int, array: Value) -> Value:
    """Return a scalar or a matrix, by adding or dropping dimensions of size 1."""
    if any(size != 1 for size in shape(array)[dimensions:]):
        raise Invalid("this array has too many dimensions")
    if not dimensions:
        return leaves(array)[0]
    return [_reshaped(dimensions - 1, row) for row in promoted(array, dimensions)]


def _symmetric(matrix: Value) -> Value:
    indices = range(len(_transpose(matrix)))
    return [[matrix[min(j, k)][max(j, k)] for k in indices] for j in indices]


# Each function, and the positions of its arguments that are sizes.
FUNCTIONS: dict[str, tuple[Callable[..., Value], slice]] = {
    "fill": (fill, slice(1, None)),
    "zeros": (lambda *sizes: fill(constant(0), *sizes), slice(None)),
    "ones": (lambda *sizes: fill(constant(1), *sizes), slice(None)),
    "identity": (lambda count: _diagonal(fill(constant(1), count)), slice(None)),
    "diagonal": (_diagonal, slice(0)),
    "linspace": (_linspace, slice(2, None)),
    "cat": (concatenate, slice(1)),
    "transpose": (_transpose, slice(0)),
    "symmetric": (_symmetric, slice(0)),
    "promote": (promoted, slice(1, None)),
    "scalar": (lambda array: _reshaped(0, array), slice(0)),
    "matrix": (lambda array: _reshaped(2, array), slice(0)),
    "vector": (leaves, slice(0)),
    "size": (size, slice(1, None)),
    "sum": (lambda array: total("+", leaves(array)), slice(0)),
    "product": (lambda array: total("*", leaves(array)), slice(0)),
    "min": (lambda a, b=None: _extreme(False, [a, b] if b else leaves(a)), slice(0)),
    "max": (lambda a, b=None: _extreme(True, [a, b] if b else leaves(a)), slice(0)),
}
