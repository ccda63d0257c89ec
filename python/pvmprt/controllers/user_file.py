"""A controller class in a user's file, carried as text so that any worker can load it."""

import hashlib
import linecache
import sys
import tokenize
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from pvmprt.errors import ScenarioError


@dataclass(frozen=True)
class UserFile:
    """The path and the text of a Python file."""

    path: str
    text: str

    @classmethod
    def read(cls, path: str) -> "UserFile":
        """Read a file in the encoding that Python would use for it."""
        try:
            location = Path(path).expanduser().absolute()
            with tokenize.open(location) as stream:
                return cls(str(location), stream.read())
        except FileNotFoundError:
            raise ScenarioError(f"the controller file {path} does not exist") from None
        except OSError as error:
            raise ScenarioError(
                f"cannot read the controller file {path}: {error.strerror}"
            ) from None
        except (SyntaxError, ValueError) as error:
            raise ScenarioError(f"the controller file {path} is not Python text: {error}") from None

    def run(self) -> ModuleType:
        """Run the text as a new module, so that no run sees the globals that another left."""
        digest = hashlib.sha256(self.text.encode()).hexdigest()[:16]
        module = ModuleType(f"pvmprt_controller_{digest}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module  # dataclasses look their module up here
        # With no time of change, this entry serves tracebacks whatever is on the disk.
        lines = [line + "\n" for line in self.text.split("\n")]
        linecache.cache[self.path] = (len(self.text), None, lines, self.path)
        try:
            exec(compile(self.text, self.path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[module.__name__]
            raise ScenarioError(f"cannot load a controller: {self.describe(error)}") from error
        return module

    def describe(self, error: BaseException) -> str:
        """Say what went wrong, and at which line of this file."""
        cause = f"{type(error).__name__}: {error}"
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == self.path]
        if isinstance(error, SyntaxError) and error.filename == self.path:
            lines, cause = [error.lineno], f"{type(error).__name__}: {error.msg}"
        return f"{self.path}, line {lines[-1]}: {cause}" if lines else f"{self.path}: {cause}"
