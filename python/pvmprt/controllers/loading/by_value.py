"""Pickle with the user's code that the fingerprint covers, so that a worker reads none of it."""

import io
import logging
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import cloudpickle

from pvmprt import user_code
from pvmprt.user_code import globals_of, is_users

_SENDER = uuid.uuid4().hex
_REGISTRY = threading.RLock()  # cloudpickle has one list of modules for all threads


def dumps(value: object, own: str = "") -> bytes:
    """Pickle with the code, or else warn and leave a worker to import it. See ``fingerprint``."""
    try:
        return _Pickler(own).dumps(value)
    except Exception as error:
        cause = str(error)
    try:
        with _REGISTRY:
            data = cloudpickle.dumps(value)
    except Exception as error:  # each kind of object refuses in its own way
        raise pickle.PicklingError(str(error)) from error
    _warn_once(cause)
    return data


def obstacle(value: object, own: str = "") -> str | None:
    """Say why what is sent and digested may not be all the user's code as it stands, if so."""
    pickler = _Pickler(own)
    try:
        pickler.dumps(value)
    except Exception as error:
        return f"its code cannot be sent: {error}"
    edits = [user_code.unloaded_edit(module) for module in pickler.modules.values()]
    return next(filter(None, [*edits, pickler.hidden_import]), None)


@cache
def _warn_once(cause: str) -> None:
    logging.getLogger(__name__).warning(
        "Warning: a controller's code cannot be sent (%s). Workers import it from their disk, "
        "without any change that this process has made to it.",
        cause,
    )


class _Pickler(cloudpickle.Pickler):
    """Adds to cloudpickle the imports inside functions, and modules that import each other."""

    def __init__(self, own: str) -> None:
        self._own, self._file, self._registered = own, io.BytesIO(), ExitStack()
        self.hidden_import: str | None = None
        self.modules: dict[str, dict[str, Any]] = {}  # the user's, from which anything was taken
        super().__init__(self._file)

    def dumps(self, value: object) -> bytes:
        with _REGISTRY, self._registered:
            self.dump(value)
        return self._file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        is_module = isinstance(value, ModuleType)
        home = globals_of(value if is_module else getattr(value, "__module__", None))
        if is_users(home, self._own):
            self._register(home)
            if is_module:
                state = (user_code.contents(home), sys.modules.get(home["__name__"]) is value)
                return _copy_of, _identity(home), state, None, None, _fill
            if recipe := user_code.recipe(value):
                return recipe
            if not isinstance(value, type | FunctionType | TypeVar) and _goes_by_name(value):
                raise pickle.PicklingError(f"cannot pickle {value!r}")
        elif not hasattr(value, "__qualname__") and (recipe := user_code.recipe(value)):
            return recipe
        if isinstance(value, FunctionType) and is_users(value.__globals__, self._own):
            return self._reduce_function(value)
        return super().reducer_override(value)

    def _register(self, module: dict[str, Any]) -> None:
        name = module["__name__"]
        self.modules[name] = module
        if str(module.get("__file__")).endswith(tuple(EXTENSION_SUFFIXES)):
            raise pickle.PicklingError(f"{name} is compiled")
        if globals_of(name) is module and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self._registered.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])

    def _reduce_function(self, function: FunctionType) -> Any:
        code, module = function.__code__, function.__globals__
        self.globals_ref.setdefault(id(module), _Globals(module))
        if (reduced := super().reducer_override(function)) is NotImplemented:
            return reduced
        self.hidden_import = self.hidden_import or user_code.hidden_import(code)
        late = [user_code.imported(each, module, self._own) for each in user_code.imports(code)]
        make, arguments, state, _, _, set_state = reduced
        return make, arguments, (set_state, state, late), None, None, _finish


@dataclass(frozen=True, eq=False)
class _Globals:
    """Arrives as the globals of the module's copy, so that it and its functions share them."""

    module: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _globals, (_identity(self.module), self.module.get("__package__"))


def _goes_by_name(value: object) -> bool:
    has_reducer = type(value) in cloudpickle.Pickler.dispatch_table
    return not has_reducer and isinstance(value.__reduce_ex__(4), str)


def _identity(module: dict[str, Any]) -> tuple[str, str, int]:
    return str(module.get("__name__")), _SENDER, id(module)


@cache
def _copy_of(name: str, _sender: str, _address: int) -> ModuleType:
    """Return this process's one copy of another's module."""
    return ModuleType(name)


def _globals(identity: tuple[str, str, int], package: str | None) -> dict[str, Any]:
    module = _copy_of(*identity)
    module.__package__ = package
    return vars(module)


def _fill(module: ModuleType, state: tuple[dict[str, Any], bool]) -> None:
    members, is_importable = state
    vars(module).update(members)
    if is_importable:
        sys.modules.setdefault(module.__name__, module)


def _finish(function: FunctionType, parts: tuple[Callable[..., None], object, object]) -> None:
    set_state, state, _modules = parts  # which only had to arrive
    set_state(function, state)
