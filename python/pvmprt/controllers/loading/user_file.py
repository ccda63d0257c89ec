"""A user's Python file, carried as text so that any worker can load it."""

import ast
import builtins
import hashlib
import linecache
import sys
import tokenize
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from pvmprt.errors import ScenarioError


@dataclass(frozen=True)
class UserFile:
    """The path and the text of a Python file, and of the files beside it that it imports."""

    path: str
    text: str
    neighbours: Mapping[str, "UserFile"] = field(default_factory=dict)  # by module name

    @classmethod
    def read(cls, path: str) -> "UserFile":
        """Read a file, and those in its folder that it imports, directly or through each other."""
        location = Path(path).expanduser().absolute()
        text = _read(location)
        neighbours: dict[str, UserFile] = {}
        wanted = list(_imports(text))
        while wanted:
            name = wanted.pop()
            beside = location.with_name(f"{name}.py")
            is_new = name not in neighbours and name not in sys.stdlib_module_names
            if is_new and beside != location and beside.is_file():
                neighbours[name] = cls(str(beside), _read(beside))
                wanted += _imports(neighbours[name].text)
        return cls(str(location), text, neighbours)

    def texts(self) -> list[str]:
        """Return all the code that is carried."""
        return [self.text, *(self.neighbours[name].text for name in sorted(self.neighbours))]

    def run(self) -> ModuleType:
        """Run the text as a new module, so that no run sees the globals that another left."""
        loaded: dict[str, ModuleType] = {}

        def import_carried(name: str, *arguments: Any, **options: Any) -> ModuleType:
            if name not in self.neighbours:
                return builtins.__import__(name, *arguments, **options)
            return loaded[name] if name in loaded else load(name, self.neighbours[name])

        def load(name: str, file: UserFile) -> ModuleType:
            digest = hashlib.sha256(file.text.encode()).hexdigest()[:16]
            module = loaded[name] = ModuleType(f"pvmprt_controller_{digest}")
            module.__file__ = file.path
            vars(module)["__builtins__"] = {**vars(builtins), "__import__": import_carried}
            sys.modules[module.__name__] = module  # dataclasses look their module up here
            # With no time of change, this entry serves tracebacks whatever is on the disk.
            lines = [line + "\n" for line in file.text.split("\n")]
            linecache.cache[file.path] = (len(file.text), None, lines, file.path)
            exec(compile(file.text, file.path, "exec", dont_inherit=True), vars(module))
            return module

        try:
            return load("", self)
        except (Exception, SystemExit) as error:
            raise ScenarioError(f"cannot load a controller: {self.describe(error)}") from error

    def describe(self, error: BaseException) -> str:
        """Say what went wrong, and at which line of the user's files."""
        paths = {self.path, *(file.path for file in self.neighbours.values())}
        kind = type(error).__name__
        if isinstance(error, SyntaxError) and error.filename in paths:
            return f"{error.filename}, line {error.lineno}: {kind}: {error.msg}"
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in paths]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else self.path
        return f"{place}: {kind}: {error}"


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


def _imports(text: str) -> Iterator[str]:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return  # running the text reports this, with its place
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
