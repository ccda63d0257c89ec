"""Pickle a user's class or object with its code, for a worker that cannot import it."""

import inspect
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def is_installed(module_name: str) -> bool:
    """Tell whether a module belongs to Python or to a library other than this one."""
    package = (module_name or "").partition(".")[0]
    if package in ("pvmprt", "__main__"):
        return False
    path = _file(sys.modules.get(module_name))
    return package in sys.stdlib_module_names or path.startswith(_INSTALLED)


def dumps(source: object) -> bytes:
    """Pickle with the code of the modules in the folder of the class's own file, and below it."""
    import cloudpickle

    kind = source if isinstance(source, type) else type(source)
    homes = (_file(sys.modules.get(base.__module__)) for base in kind.__mro__)
    folders = [Path(home).parent for home in homes if home]
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if _file(module).endswith(".py")
        and name == module.__name__
        and name.partition(".")[0] != "pvmprt"
        and name not in already
        and not is_installed(name)
        and any(Path(_file(module)).is_relative_to(folder) for folder in folders)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(source)
    except Exception:  # such as a lock among a module's globals: a local worker can import it
        pass
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(source)


def _file(module: ModuleType | None) -> str:
    # Not getattr, which would set off the imports of a lazy module.
    path = inspect.getattr_static(module, "__file__", None)
    return path if isinstance(path, str) else ""
