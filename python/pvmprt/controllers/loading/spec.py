"""Turn a name, a file, a class or an object into controllers for any number of runs."""

import copy
import inspect
import pickle
import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pvmprt.controllers.built_in import BUILT_IN
from pvmprt.controllers.interface import Controller
from pvmprt.controllers.loading import by_value
from pvmprt.controllers.loading.user_file import UserFile
from pvmprt.controllers.settings import CheckedSettings
from pvmprt.errors import ScenarioError, UnknownNameError
from pvmprt.fingerprint import fingerprint
from pvmprt.spelling import did_you_mean

_METHODS = {"step": ("voltage", "current", "reference"), "reset": ("plant",)}


@dataclass(frozen=True)
class ControllerSpec:
    """Makes a fresh controller for each run. Its pickle holds the user's code."""

    name: str  # the built-in name, or else the class's
    fingerprint: str  # changes with the controller's code, and with an object's values
    _source: UserFile | type | Controller = field(repr=False)

    def create(self, settings: Mapping[str, Any]) -> Controller:
        """Return a new controller with these settings, or raise ScenarioError."""
        source = self._source
        template = _class_in(source, self.name) if isinstance(source, UserFile) else source
        try:
            if isinstance(template, type):
                controller = _construct(template, settings)
            else:
                controller = _copy(template, settings)
            _check_logged(controller)
        except ScenarioError as error:
            raise type(error)(f"controller {self.name}: {error}") from None
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            cause = source.describe(error) if isinstance(source, UserFile) else cause
            raise ScenarioError(f"controller {self.name} could not be made: {cause}") from error
        return controller

    @property
    def is_built_in(self) -> bool:
        known = BUILT_IN.get(self.name)
        return known is self._source or known is type(self._source)

    def shared_state(self) -> str:
        """Return a digest of all that two of these controllers in one process have in common."""
        if self.is_built_in:
            return ""
        # A file's own modules are made anew for each controller.
        source = self._source.shared if isinstance(self._source, UserFile) else self._source
        state = (source, hash(random.getstate()[1]), np.random.get_state())
        return fingerprint(state, _package(self._source))

    def obstacle(self) -> str | None:
        """Say why the fingerprint may miss a change to the controller's code, if it may."""
        hidden = self._source.hidden_import() if isinstance(self._source, UserFile) else None
        return hidden or by_value.obstacle(self._source, _package(self._source))

    def __reduce__(self) -> tuple[Any, ...]:
        source = by_value.dumps(self._source, _package(self._source))
        return _unpickle, (self.name, self.fingerprint, source)


def _package(source: object) -> str:
    """The package of a controller's class counts as the user's, even if it is installed."""
    kind = source if isinstance(source, type) else type(source)
    return kind.__module__.partition(".")[0]


def _unpickle(name: str, digest: str, source: bytes) -> ControllerSpec:
    return ControllerSpec(name, digest, pickle.loads(source))


def resolve(source: "str | type | Controller | ControllerSpec") -> ControllerSpec:
    """Look up a built-in name, load "path/file.py:ClassName", or take a class or an object."""
    if isinstance(source, ControllerSpec):
        return source
    if isinstance(source, str):
        return resolve(BUILT_IN[source]) if source in BUILT_IN else _resolve_file(source)
    kind = source if isinstance(source, type) else type(source)
    name = next((name for name, known in BUILT_IN.items() if known is kind), kind.__name__)
    _check_methods(source, f"the controller {name}")
    if not isinstance(source, type):
        try:
            source = copy.deepcopy(source)  # later changes to the object must not reach a run
        except Exception as error:
            raise ScenarioError(
                f"the controller {name} cannot be copied for each run ({error}): "
                "pass its class, or open such things in reset()"
            ) from error
    return ControllerSpec(name, fingerprint(source, _package(source)), source)


def _resolve_file(source: str) -> ControllerSpec:
    path, _, name = source.rpartition(":")
    if source.lower().endswith(".py"):
        raise ScenarioError(f"name the controller's class after its file: {source}:ClassName")
    if not path:
        raise ScenarioError(
            f"there is no controller {source!r}.{_nearest(source, BUILT_IN)} "
            f"Choose from {', '.join(BUILT_IN)}, or give your own as file.py:ClassName"
        )
    file = UserFile.read(path)
    _check_methods(_class_in(file, name), f"the class {name} in {file.path}")
    file = file.with_shared()
    return ControllerSpec(name, fingerprint((file.code(), name)), file)


def _class_in(file: UserFile, name: str) -> type:
    module = file.run()
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    if name not in classes:
        own = [key for key, value in classes.items() if value.__module__ == module.__name__]
        raise ScenarioError(
            f"{file.path} has no class {name!r}.{_nearest(name, own)} "
            f"It defines {', '.join(own) or 'none'}"
        )
    return classes[name]


def _check_methods(source: object, title: str) -> None:
    for method, arguments in _METHODS.items():
        wanted = f"{title} needs a method {method}(self, {', '.join(arguments)})"
        function = getattr(source, method, None)
        missing = function is None or function is getattr(Controller, method)
        if missing and method == "reset":
            continue  # a controller may need nothing of the plant
        if missing or not callable(function):
            raise ScenarioError(wanted)
        if inspect.isfunction(inspect.getattr_static(source, method, None)):
            takes_self = inspect.isfunction(function) and isinstance(source, type)
            try:
                inspect.signature(function).bind(*["self"] * takes_self, *arguments)
            except TypeError:
                raise ScenarioError(f"{wanted}, not {inspect.signature(function)}") from None


def _construct(kind: type, settings: Mapping[str, Any]) -> Controller:
    has_init = any("__init__" in vars(base) for base in kind.__mro__[:-1] if base is not Controller)
    parameters = inspect.signature(kind).parameters.values() if has_init else ()
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    if not any(p.kind is p.VAR_KEYWORD for p in parameters):
        _check_names(settings, [p.name for p in named])
    for parameter in named:
        if parameter.default is parameter.empty and parameter.name not in settings:
            raise ScenarioError(f"the setting {parameter.name} has no default, so it must be given")
    return kind(**copy.deepcopy(dict(settings)))


def _copy(template: Controller, settings: Mapping[str, Any]) -> Controller:
    controller = copy.deepcopy(template)
    hidden = {"logged", *getattr(controller, "logged", ())}
    public = [name for name in dir(controller) if not name.startswith("_") and name not in hidden]
    _check_names(settings, [n for n in public if not callable(getattr(controller, n, None))])
    for name, value in settings.items():
        setattr(controller, name, copy.deepcopy(value))
    if isinstance(controller, CheckedSettings):
        controller.check_settings()
    return controller


def _check_names(settings: Mapping[str, Any], valid: Collection[str]) -> None:
    for name in settings:
        if name not in valid:
            raise UnknownNameError(
                f"there is no setting {name!r}.{_nearest(name, valid)} "
                + (f"The settings are {', '.join(valid)}" if valid else "It takes no settings")
            )


def _check_logged(controller: Controller) -> None:
    logged = getattr(controller, "logged", ())
    if isinstance(logged, str):
        return  # one name
    if not isinstance(logged, tuple | list) or not all(isinstance(name, str) for name in logged):
        raise ScenarioError(f'logged must be a tuple of names, such as ("error",), not {logged!r}')


def _nearest(name: str, valid: Collection[str]) -> str:
    return did_you_mean(name, map(repr, valid))
