"""The digest of code and values, which is the same in every process.

Pickles will not do: they hold random class identifiers, and sets in their hash order.
"""

import hashlib
import sys
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from pvmprt import __version__, user_code
from pvmprt.user_code import globals_of, is_users

# What Python keeps in a class or a module for its own use; some of it changes as that is used.
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__doc__", "__slotnames__", "_abc_impl"}
_BOOKKEEPING |= {"__dataclass_fields__", "__dataclass_params__", "__annotations__"}
_BOOKKEEPING |= {"__firstlineno__", "__annotate_func__", "__annotations_cache__"}
_BOOKKEEPING |= {"__name__", "__file__", "__path__"}
_PLAIN = (type(None), bool, int, float, complex, str)
_MADE_AT_RUN_TIME = 1 << 9  # in the flags of a class


def fingerprint(value: object, own: str = "") -> str:
    """Return a digest of the value, and of the code and the globals that it reaches.

    Code counts as it is in memory, since that is what runs. An installed package counts by its
    name and version, unless it is ``own``.
    """
    loaded = len(sys.modules)
    digest = _digest(value, own, {})
    # Following an import can add a module to a package that was already passed.
    return digest if len(sys.modules) == loaded else _digest(value, own, {})


def sources(folder: Path, suffixes: Collection[str]) -> dict[str, bytes]:
    """Return the files of these kinds in a folder and below it, the same on any platform."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    names = sorted(name for name, path in paths.items() if path.suffix in suffixes)
    return {name: paths[name].read_bytes().replace(b"\r\n", b"\n") for name in names}


@cache
def edition() -> str:
    """Return pvmprt's version, with a digest of its Python sources."""
    return f"{__version__} (sources {fingerprint(sources(Path(__file__).parent, ['.py']))[:8]})"


def _digest(root: object, own: str, seen: dict[int, tuple[int, object]]) -> str:
    """``seen`` holds what was visited, to end cycles."""
    digest, waiting = hashlib.sha256(), [root]
    while waiting:
        value = waiting.pop()
        if type(value) in _PLAIN:
            token = repr(value)
        elif isinstance(value, bytes | bytearray):
            token = hashlib.sha256(value).hexdigest()
        elif type(value) is set or type(value) is frozenset:
            items = (repr(x) if type(x) in _PLAIN else _digest(x, own, dict(seen)) for x in value)
            token = f"set of {sorted(items)}"
        elif type(value) is tuple:
            token = f"tuple of {len(value)}"
            waiting += value
        elif id(value) in seen:
            token = f"as number {seen[id(value)][0]}"
        else:
            seen[id(value)] = (len(seen), value)  # kept alive, or its id could be used again
            token = type(value).__name__
            waiting.append(_parts(value, own))
        digest.update(token.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()


def _parts(value: Any, own: str) -> tuple[object, ...]:
    """Take a value apart into what decides its behaviour."""
    if type(value) is list:
        return tuple(value)
    if type(value) is dict:
        return tuple(value.items())
    if isinstance(value, ModuleType):
        module = globals_of(value)
        name = module.get("__name__")
        if not is_users(module, own):
            return (name, _version(name))
        # The text shows what it did to other modules, such as seeding NumPy.
        return (name, _members(user_code.contents(module)), user_code.text_of(module))
    if isinstance(value, type | FunctionType) and _is_a_librarys(value, own):
        return (value.__module__, value.__qualname__, _version(value.__module__))
    if isinstance(value, type):
        return (value.__name__, type(value), value.__bases__, _members(dict(vars(value))))
    if isinstance(value, FunctionType):
        return _function_parts(value, own)
    if isinstance(value, CodeType):
        arguments = (value.co_varnames, value.co_argcount, value.co_kwonlyargcount)
        return (value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, arguments)
    if isinstance(value, set | frozenset):
        return (type(value), frozenset(value), getattr(value, "__dict__", None))
    try:
        if isinstance(value, CellType):
            return (value.cell_contents,)
        reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
        parts = user_code.recipe(value) or (reduce(value) if reduce else value.__reduce_ex__(4))
    except Exception:  # such as an open file, which the pickler reports
        return ()
    if isinstance(parts, str):
        return (parts, getattr(value, "__module__", None), getattr(value, "__wrapped__", None))
    return tuple(tuple(part) if isinstance(part, Iterator) else part for part in parts)


def _function_parts(function: FunctionType, own: str) -> tuple[object, ...]:
    code, module = function.__code__, function.__globals__
    names = {name for block in user_code.blocks(code) for name in block.co_names}
    used = tuple((name, module[name]) for name in sorted(names & module.keys() - {"__name__"}))
    statements = user_code.imports(code) if is_users(module, own) else ()
    late = tuple(tuple(user_code.imported(each, module, own)) for each in statements)
    defaults = (function.__defaults__, function.__kwdefaults__)
    return (code, defaults, function.__closure__, _members(vars(function)), used, late)


def _members(namespace: dict[str, Any]) -> tuple[object, ...]:
    return tuple((name, namespace[name]) for name in sorted(namespace.keys() - _BOOKKEEPING))


def _is_a_librarys(value: type | FunctionType, own: str) -> bool:
    """Tell whether its name says what it is. That of a wrapper around the user's code does not."""
    if isinstance(value, type) and not value.__flags__ & _MADE_AT_RUN_TIME:
        return True
    home = globals_of(value.__module__)
    if str(value.__module__).partition(".")[0] == "pvmprt" or is_users(home, own):
        return False
    return "<" not in value.__qualname__ and value.__qualname__.partition(".")[0] in home


def _version(module: object) -> str:
    return str(globals_of(str(module).partition(".")[0]).get("__version__"))
