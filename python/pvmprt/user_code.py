"""Which code is the user's, and what it reaches. The digest and the pickler both go by this."""

import dis
import functools
import importlib.util
import sys
import sysconfig
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple, NewType

Namespace = Mapping[str, Any]  # a module's globals

_STANDARD = sysconfig.get_path("stdlib")
_LOADERS = {"__import__", "import_module", "exec", "exec_module", "run_module", "run_path"}
_PLUMBING = {"__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__"}
_LOCKS: dict[type, object] = {type(make()): make for make in (threading.Lock, threading.RLock)}
_CACHED = type(functools.cache(print))
_FIRST_TEXTS: dict[int, tuple[object, bytes]] = {}


class Import(NamedTuple):
    """An import statement, in the terms of ``__import__``."""

    name: str
    members: tuple[str, ...]
    level: int


def globals_of(module: object) -> dict[str, Any]:
    """Return the globals of a module or of its name, without setting off a lazy module."""
    found = sys.modules.get(module) if isinstance(module, str) else module
    return object.__getattribute__(found, "__dict__") if isinstance(found, ModuleType) else {}


def is_users(module: Namespace, own: str = "") -> bool:
    """Tell whether a module is not Python's, pvmprt's, or installed outside the package ``own``."""
    package = str(module.get("__name__")).partition(".")[0]
    if not module or package == "pvmprt":
        return False
    place = _place(module) or _place(globals_of(package))
    if package in sys.stdlib_module_names:
        return place.endswith(".py") and not place.startswith(_STANDARD)
    is_installed = "site-packages" in place or "dist-packages" in place
    return package in ("__main__", own) or not is_installed


def _place(module: Namespace) -> str:
    return str(module.get("__file__") or next(iter(module.get("__path__") or ()), ""))


def contents(module: Namespace) -> dict[str, Any]:
    """Return a module's globals, without those that tie it to this process."""
    kept = {name: module[name] for name in sorted(module.keys() - _PLUMBING)}
    return kept | ({"__path__": list(kept["__path__"])} if "__path__" in kept else {})


def text_of(module: Namespace) -> bytes:
    """Return what a module's file holds now."""
    with suppress(OSError):
        return Path(str(module.get("__file__"))).read_bytes()
    return b""


def unloaded_edit(module: Namespace) -> str | None:
    """Say if a module's file has changed since the first call, and Python has not loaded that."""
    spec, text = module.get("__spec__"), text_of(module)  # each import or reload has its own spec
    if spec is None or _FIRST_TEXTS.setdefault(id(spec), (spec, text))[1] == text:
        return None
    return f"{module['__file__']} has changed, but Python runs what it had imported. Restart it"


def blocks(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and that of each function and class in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from blocks(constant)


@functools.lru_cache(4096)
def imports(code: CodeType) -> tuple[Import, ...]:
    """Return the import statements at any depth of the code."""
    found = []
    for block in blocks(code):
        steps = [step for step in dis.get_instructions(block) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                found.append(Import(step.argval, members.argval or (), level.argval))
    return tuple(found)


def imported(statement: Import, importer: Namespace, own: str = "") -> list[ModuleType]:
    """Import now what a statement would, if it is the user's. Return it after its packages."""
    with suppress(Exception, SystemExit):  # a run reports it, if it ever gets to the statement
        relative = "." * statement.level + statement.name
        parts = importlib.util.resolve_name(relative, importer.get("__package__")).split(".")
        if is_users(globals_of(parts[0]) or unloaded(parts[0]), own):
            __import__(".".join(parts), fromlist=statement.members)
            return [sys.modules[".".join(parts[: n + 1])] for n in range(len(parts))]
    return []


def unloaded(name: str) -> Namespace:
    """Return the globals with which a top-level module would start, or none if there is none."""
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if spec is None:
        return {}
    return {"__name__": name, "__file__": spec.origin, "__path__": spec.submodule_search_locations}


def hidden_import(code: CodeType) -> str | None:
    """Say where the code loads other code in a way that cannot be followed, if it does."""
    for block in blocks(code):
        used = sorted(_LOADERS.intersection(block.co_names))
        if block.co_name != "<module>" and "sys" in block.co_names:  # a module's top has run
            words = pairwise(step.argval for step in dis.get_instructions(block))
            used += [f"sys.{b}" for a, b in words if a == "sys" and b in ("path", "modules")]
        if used:
            return f"{block.co_name} in {block.co_filename} uses {used[0]}, which hides code"
    return None


def recipe(value: object) -> tuple[Any, ...] | None:
    """Return how to rebuild what modules often hold, and pickle refuses or sends by name alone."""
    if type(value) in _LOCKS:
        return _LOCKS[type(value)], ()
    if type(value) is _CACHED:
        return _cached, (value.__wrapped__, value.cache_parameters())
    if type(value) is NewType:
        return NewType, (vars(value)["__name__"], value.__supertype__)
    return None


def _cached(function: Any, options: dict[str, Any]) -> object:
    return functools.lru_cache(**options)(function)
