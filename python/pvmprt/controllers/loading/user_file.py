"""A user's Python file, carried as text so that any worker can load it."""

import builtins
import linecache
import posixpath
import sys
import tokenize
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from pvmprt import user_code
from pvmprt.errors import ScenarioError
from pvmprt.fingerprint import fingerprint
from pvmprt.user_code import Import

_MAIN = ""  # the place of the file itself


class _Source(NamedTuple):
    path: str
    text: str
    folder: str  # the place from which its relative imports start

    def compile(self) -> CodeType:
        return compile(self.text, self.path, "exec", dont_inherit=True)

    def imports(self) -> tuple[Import, ...]:
        with suppress(SyntaxError, ValueError):  # running the text reports this, with its line
            return user_code.imports(self.compile())
        return ()


@dataclass(frozen=True)
class UserFile:
    """A Python file, and the user's code that it imports at any depth.

    A module's place is its path from the file's folder, with no suffix, such as "laws/tuning".
    """

    sources: Mapping[str, _Source]  # by place: the file and those around it, which run anew
    shared: tuple[ModuleType, ...] = ()  # the user's other modules, which Python imports once

    @classmethod
    def read(cls, path: str) -> "UserFile":
        """Read a file, and those around it that it imports, directly or through each other."""
        location = Path(path).expanduser().absolute()
        sources = {_MAIN: _Source(str(location), _read(location), ".")}
        waiting = [*sources.values()]
        while waiting:
            importer = waiting.pop()
            for statement in importer.imports():
                for place in _wanted(location, importer.folder, statement):
                    if place not in sources and (source := _find(location.parent, place)):
                        sources[place] = source
                        waiting.append(source)
        return cls(sources)

    def with_shared(self) -> "UserFile":
        """Add the modules from elsewhere. The file must have run, since it may extend the path."""
        modules = (
            module
            for source in self.sources.values()
            for statement in source.imports()
            if not statement.level and statement.name.partition(".")[0] not in self.sources
            for module in user_code.imported(statement, {})
        )
        return replace(self, shared=tuple(dict.fromkeys(modules)))

    @property
    def path(self) -> str:
        return self.sources[_MAIN].path

    def code(self) -> object:
        """Return all the code that is carried, without its paths."""
        return {place: source.text for place, source in self.sources.items()}, self.shared

    def hidden_import(self) -> str | None:
        """Say where the text loads code that is not carried, if it may."""
        for source in self.sources.values():
            with suppress(SyntaxError, ValueError):
                if found := user_code.hidden_import(source.compile()):
                    return found
        return None

    def run(self) -> ModuleType:
        """Run the text as a new module, so that no run sees the globals that another left."""
        try:
            return _Importer(self.sources).load(_MAIN)
        except (Exception, SystemExit) as error:
            raise ScenarioError(f"cannot load a controller: {self.describe(error)}") from error

    def describe(self, error: BaseException) -> str:
        """Say what went wrong, and at which line of the user's files."""
        paths = {source.path for source in self.sources.values()}
        kind = type(error).__name__
        if isinstance(error, SyntaxError) and error.filename in paths:
            return f"{error.filename}, line {error.lineno}: {kind}: {error.msg}"
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in paths]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else self.path
        return f"{place}: {kind}: {error}"


class _Importer:
    """Runs each carried text at most once, and leaves all other imports to Python."""

    def __init__(self, sources: Mapping[str, _Source]) -> None:
        self._sources = sources
        self._loaded: dict[str, ModuleType] = {}

    def load(self, place: str) -> ModuleType:
        if place in self._loaded:
            return self._loaded[place]
        source = self._sources[place]
        module = ModuleType(f"pvmprt_controller_{fingerprint(source.text)[:16]}")
        module.__file__ = source.path
        own_import = partial(self._import, source.folder)
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": own_import}
        self._loaded[place] = sys.modules[module.__name__] = module  # dataclasses look it up there
        # With no time of change, this entry serves tracebacks whatever is on the disk.
        lines = [line + "\n" for line in source.text.split("\n")]
        linecache.cache[source.path] = (len(source.text), None, lines, source.path)
        package, _, name = place.rpartition("/")
        if package in self._loaded and package != _MAIN:
            setattr(self._loaded[package], name, module)
        try:
            exec(source.compile(), vars(module))
        except BaseException:
            del self._loaded[place]
            raise
        return module

    def _import(
        self,
        folder: str,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> object:
        places = _places(folder, name, level)
        if not level and places[0] not in self._sources:
            return builtins.__import__(name, globals, locals, fromlist, level)
        members = {member: _join(places[-1], member) for member in fromlist or ()}
        is_bare = not name and places[0] not in self._loaded
        if is_bare and all(place in self._sources for place in members.values()):
            # The package is not run for this, since it may import the file that is being run.
            return SimpleNamespace(**{key: self.load(place) for key, place in members.items()})
        if any(place not in self._sources for place in places):
            raise ModuleNotFoundError(f"No module named {'.' * level + name!r}")
        modules = [self.load(place) for place in places]
        for member in getattr(modules[-1], "__all__", ()) if "*" in members else members:
            place = _join(places[-1], member)
            if place in self._sources and not hasattr(modules[-1], member):
                setattr(modules[-1], member, self.load(place))
        return modules[-1] if members else modules[0]


def _join(place: str, name: str) -> str:
    return posixpath.normpath(f"{place}/{name}")


def _places(folder: str, name: str, level: int) -> list[str]:
    """Return the places of the packages in an import's name, and then that of its module."""
    start = _join(folder, "../" * (level - 1)) if level else "."
    return list(accumulate(name.split("."), _join, initial=start))[1:]


def _wanted(file: Path, folder: str, statement: Import) -> Iterator[str]:
    """Yield the places around the file from which a statement may import."""
    places = _places(folder, statement.name, statement.level)
    if statement.level or _is_beside(file, places[0]):
        yield from places
        members = statement.members
        if "*" in members:
            inside = sorted((file.parent / places[-1]).glob("[!.]*"))
            members = tuple(path.stem for path in inside if not path.name.startswith("__"))
        yield from (_join(places[-1], member) for member in members)


def _is_beside(file: Path, name: str) -> bool:
    """A package is left to Python if the program has imported it, or would find another."""
    if name in sys.stdlib_module_names or name == "pvmprt":
        return False
    if file.with_name(f"{name}.py").is_file():
        return name != file.stem
    if name in sys.modules or not file.with_name(name).is_dir():
        return False
    found = user_code.unloaded(name)
    return not found or any(map(file.with_name(name).samefile, found["__path__"] or ()))


def _find(root: Path, place: str) -> _Source | None:
    start, file = root / place / "__init__.py", root / f"{place}.py"
    if start.is_file():
        return _Source(str(start), _read(start), place)
    if file.is_file():
        return _Source(str(file), _read(file), _join(place, ".."))
    return _Source(str(start), "", place) if start.parent.is_dir() else None


def _read(path: Path) -> str:
    try:
        with tokenize.open(path) as stream:  # in the encoding that Python would use
            return stream.read()
    except FileNotFoundError:
        raise ScenarioError(f"the controller file {path} does not exist") from None
    except OSError as error:
        raise ScenarioError(f"cannot read the controller file {path}: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise ScenarioError(f"the controller file {path} is not Python text: {error}") from None
