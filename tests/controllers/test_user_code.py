"""Whatever code of the user's a controller reaches is both digested and sent."""

import importlib
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pvmprt.controllers import BUILT_IN, resolve

TUNING = "GAIN = 3\ndef gain(): return GAIN\n"
# In each of these, `Mine.step` returns the GAIN of a tuning.py. A name with ~ is the case's own.
WAYS = {
    "import": {"mine~": ("import law~", "law~.f()"), "law~": "import tuning~\nf = tuning~.gain"},
    "attribute": {
        "mine~": ("import law~", "law~.f()"),
        "law~": "import tuning~\ndef f(): return tuning~.GAIN",
    },
    "from": {"mine~": ("from law~ import f", "f()"), "law~": "from tuning~ import gain as f"},
    "in_functions": {
        "mine~": ("def f():\n    from law~ import f\n    return f()", "f()"),
        "law~": "def f():\n    import tuning~\n    return tuning~.GAIN",
    },
    "package": {
        "mine~": ("import pack~.deep.law", "pack~.deep.law.f()"),
        "pack~/__init__": "",
        "pack~/deep/__init__": "from . import law",
        "pack~/deep/law": "import pack~\ndef f():\n    from ..tuning import GAIN\n    return GAIN",
        "pack~/tuning": TUNING,
    },
    "no_init": {"mine~": ("from pack~ import tuning", "tuning.GAIN"), "pack~/tuning": TUNING},
    "star": {
        "mine~": ("from pack~ import *", "tuning.GAIN"),
        "pack~/__init__": "__all__ = ['tuning']",
        "pack~/tuning": TUNING,
    },
    "relative": {
        "pack~/sub/mine": ("from . import law", "law.f()"),
        "pack~/sub/__init__": "from .mine import Mine",
        "pack~/sub/law": "def f():\n    from .. import tuning\n    return tuning.GAIN",
        "pack~/tuning": TUNING,
    },
    "another_folder": {"far~/mine": ("import tuning~", "tuning~.gain()")},
    "base_class": {
        "mine~": "from law~ import Base\nclass Mine(Base): pass",
        "law~": "import tuning~\nclass Base:\n    def step(self, v, i, r): return tuning~.GAIN",
    },
    "cycle": {
        "mine~": ("import law~", "law~.f()"),
        "law~": "import other~, tuning~\ndef f(): return other~.f()",
        "other~": "import law~\ndef f(): return law~.tuning~.GAIN",
    },
    "set_at_run_time": {
        "mine~": ("import law~, tuning~", "setattr(law~, 'X', tuning~.GAIN) or law~.f()"),
        "law~": "X = 0\ndef f(): return X",
    },
    "wrapped": {
        "mine~": ("import law~", "law~.f()"),
        "law~": """
import enum, functools, logging, re, threading, types, typing, tuning~
TABLE = types.MappingProxyType({"gain": tuning~.GAIN})
del tuning~
LOCK, LOG, WORD = threading.Lock(), logging.getLogger(__name__), re.compile("a")
T, Volts, Mode = typing.TypeVar("T"), typing.NewType("Volts", float), enum.Enum("Mode", "a b")
class Holder:
    @functools.cached_property
    def gain(self): return TABLE["gain"]
@functools.cache
def f(n=1): return f(0) if n else Holder().gain
""",
    },
}
KINDS = ("class", "object", "file")


def write(folder, way, gain):
    for name, text in (WAYS[way] | {"tuning~": TUNING}).items():
        if isinstance(text, tuple):
            text = "{}\nclass Mine:\n    def step(self, v, i, r): return {}".format(*text)
        path = folder / f"{name.replace('~', way)}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text.replace("~", way).replace("GAIN = 3", f"GAIN = {gain}"))


# It digests and pickles each controller. Each is the first to import its modules.
SEND = """if True:
    import importlib, pathlib, pickle, sys
    from pvmprt.controllers import resolve
    found = {}
    for folder in sys.argv[2:]:
        sys.path.insert(0, folder)
        for kind, way, main in eval(sys.argv[1]):
            for name in [name for name in sys.modules if name.partition(".")[0].endswith(way)]:
                del sys.modules[name]
            if kind == "file":
                source = f"{folder}/{main}.py:Mine"
            else:
                source = importlib.import_module(main.replace("/", ".")).Mine
                source = source() if kind == "object" else source
            spec = resolve(source)
            data, here = pickle.dumps(spec), resolve(source).fingerprint
            facts = dict(digest=spec.fingerprint, again=here, data=data, obstacle=spec.obstacle())
            facts["gain"] = spec.create({}).step(0, 0, 0)
            found[pathlib.Path(folder).name, kind, way] = facts
        sys.path.remove(folder)
    pickle.dump(found, sys.stdout.buffer)
"""
RECEIVE = """if True:
    import pickle, sys
    gains = {}
    for (kind, way), data in pickle.load(sys.stdin.buffer).items():
        for name in [name for name in sys.modules if name.partition(".")[0].endswith(way)]:
            del sys.modules[name]
        try:
            gains[kind, way] = pickle.loads(data).create({}).step(0, 0, 0)
        except Exception as error:
            gains[kind, way] = repr(error)
    pickle.dump(gains, sys.stdout.buffer)
"""


def python(code, *arguments, **options):
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    return pickle.loads(
        subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout
    )


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """What two processes make of the files, and a third of the edited ones once they are gone."""
    root = tmp_path_factory.mktemp("code")
    for way in WAYS:
        write(root / "before", way, 3)
        write(root / "edited", way, 4)
    cases = [(kind, way, next(iter(WAYS[way])).replace("~", way)) for kind in KINDS for way in WAYS]
    first = python(SEND, cases, root / "before")
    second = python(SEND, cases, root / "edited", root / "before")
    shutil.rmtree(root)
    sent = {(kind, way): second["edited", kind, way]["data"] for kind, way, _ in cases}
    return first, second, python(RECEIVE, input=pickle.dumps(sent))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", WAYS)
def test_an_edit_changes_the_digest_and_reaches_a_worker_with_no_files(outcomes, kind, way):
    first, second, received = outcomes
    before, edited = second["before", kind, way], second["edited", kind, way]
    assert first["before", kind, way]["digest"] == before["digest"] == before["again"]
    assert edited["digest"] != before["digest"]
    assert (before["gain"], edited["gain"], received[kind, way]) == (3, 4, 4)
    assert edited["obstacle"] is None


def test_nothing_keeps_a_built_in_from_resuming():
    assert {resolve(kind()).obstacle() for kind in BUILT_IN.values()} == {None}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a module of this text, as if it were installed if that is its folder's name."""

    def load(text, folder="code"):
        (tmp_path / folder).mkdir(exist_ok=True)
        step = "class Mine:\n    def step(self, v, i, r): return f()"
        (tmp_path / folder / "my_law.py").write_text(f"{text}\n{step}\n")
        monkeypatch.syspath_prepend(tmp_path / folder)
        return importlib.import_module("my_law")

    yield load
    sys.modules.pop("my_law", None)


@pytest.mark.parametrize("folder", ["code", "site-packages"])
def test_a_module_counts_as_it_is_in_memory_and_an_edit_that_is_not_loaded_is_named(load, folder):
    module = load("GAIN = 3\ndef f():\n    import my_law\n    return my_law.GAIN", folder)
    first = resolve(module.Mine)
    module.GAIN = 4
    second = resolve(module.Mine)
    assert second.fingerprint != first.fingerprint
    assert second.obstacle() is None
    with Path(module.__file__).open("a") as file:
        file.write("# as a call to another module would be, this is nowhere in memory\n")
    assert resolve(module.Mine).fingerprint != second.fingerprint
    assert "my_law.py has changed, but Python runs what it had" in second.obstacle()
    assert resolve(importlib.reload(module).Mine).obstacle() is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("import importlib\ndef f(): importlib.import_module('x')", "uses import_module"),
        ("import sys\ndef f():\n    sys.path.append('lib')\n    import x", "uses sys.path"),
    ],
)
def test_an_import_that_cannot_be_followed_is_named(load, text, cause):
    module = load(text)
    for source in (module.Mine, f"{module.__file__}:Mine"):
        assert resolve(source).obstacle() == f"f in {module.__file__} {cause}, which hides code"


def test_what_cannot_be_sent_is_imported_with_a_warning(load, caplog):
    spec = resolve(load("GAINS = (n for n in [3])\ndef f(): return next(GAINS)").Mine)
    assert "generator" in spec.obstacle()
    assert pickle.loads(pickle.dumps(spec)).create({}).step(0, 0, 0) == 3
    assert "Workers import it from their disk" in caplog.text


def test_a_file_follows_the_path_that_it_adds_and_the_programs_own_imports(load, tmp_path):
    module = load("GAIN = 3")
    sys.path.remove(str(tmp_path / "code"))
    (tmp_path / "main.py").write_text(
        f"import sys\nsys.path.append({str(tmp_path / 'code')!r})\nimport my_law\n"
        "class Mine:\n    def step(self, v, i, r): return my_law.GAIN\n"
    )
    before = resolve(f"{tmp_path / 'main.py'}:Mine").fingerprint
    module.GAIN = 4
    after = resolve(f"{tmp_path / 'main.py'}:Mine")
    assert after.fingerprint != before
    assert after.create({}).step(0, 0, 0) == 4
