"""A digest of a controller's code and values that is the same in every process.

Pickles will not do: they hold random class identifiers, and sets in their hash order.
"""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from pvmprt.controllers.loading.by_value import is_installed

# What Python keeps in a class for its own use; some of it changes as the class is used.
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__doc__", "__slotnames__", "_abc_impl"}
_BOOKKEEPING |= {"__dataclass_fields__", "__dataclass_params__", "__annotations__"}
_BOOKKEEPING |= {"__firstlineno__", "__annotate_func__", "__annotations_cache__"}


def fingerprint(value: object) -> str:
    """Return a digest of the value, and of the code and the globals that it uses."""
    digest = hashlib.sha256()
    for token in _tokens(value, {}):
        digest.update(token.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _tokens(value: object, seen: dict[int, tuple[int, object]]) -> Iterator[str]:
    """Yield text that stands for the value. `seen` holds what was visited, to end cycles."""
    if value is None or type(value) in (bool, int, float, complex, str):
        yield repr(value)
    elif isinstance(value, bytes | bytearray):
        yield hashlib.sha256(value).hexdigest()
    elif isinstance(value, set | frozenset):
        yield from sorted("\0".join(_tokens(item, dict(seen))) for item in value)
    elif type(value) is tuple:
        yield f"tuple of {len(value)}"
        for item in value:
            yield from _tokens(item, seen)
    elif id(value) in seen:
        yield f"as number {seen[id(value)][0]}"
    else:
        seen[id(value)] = (len(seen), value)  # kept alive, or its id could be used again
        yield type(value).__name__
        yield from _tokens(_parts(value), seen)


def _parts(value: object) -> tuple[object, ...]:
    """Take a value apart into what decides its behaviour."""
    if type(value) is list:
        return tuple(value)
    if type(value) is dict:
        return tuple(value.items())
    if isinstance(value, ModuleType):
        path = Path(getattr(value, "__file__", None) or "")
        is_users = path.is_file() and not is_installed(value.__name__)
        return (value.__name__, path.read_bytes() if is_users else None)
    if isinstance(value, type | FunctionType) and is_installed(value.__module__):
        return (value.__module__, value.__qualname__)
    if isinstance(value, type):
        members = sorted(item for item in vars(value).items() if item[0] not in _BOOKKEEPING)
        return (value.__name__, value.__bases__, *members)
    if isinstance(value, FunctionType):
        names = sorted(_names(value.__code__) & value.__globals__.keys() - {"__name__"})
        used = tuple(value.__globals__[name] for name in names)
        cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
        return (value.__code__, value.__defaults__, value.__kwdefaults__, cells, used)
    if isinstance(value, CodeType):
        return (value.co_code, value.co_consts, value.co_names)
    if isinstance(value, property):
        return (value.fget, value.fset)
    if isinstance(value, staticmethod | classmethod):
        return (value.__func__,)
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # a lock, an open file: nothing that a copy would carry
        return ()
    if isinstance(recipe, str):
        return (recipe, getattr(value, "__wrapped__", None))
    return tuple(tuple(part) if isinstance(part, Iterator) else part for part in recipe)


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)
