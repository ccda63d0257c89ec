import os
import subprocess
import sys
import threading
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

from control_rig import closed_loop, curves
from pvmprt.controllers import BUILT_IN, Controller, Mprt, resolve
from pvmprt.errors import ScenarioError

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_controller.py"
USER_FILE = """\
from __future__ import annotations
from dataclasses import dataclass

CALLS = []

@dataclass
class Mine:
    offset: float = 1.0

    def step(self, voltage, current, reference):
        CALLS.append(voltage)
        return voltage + self.offset * len(CALLS) / current

if __name__ == "__main__":
    raise SystemExit("this is not a script")
"""


class Holding:
    def __init__(self, voltage=500.0):
        self.voltage = voltage
        self.seen = []

    def step(self, voltage, current, reference):
        self.seen.append(voltage)
        return self.voltage


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, check=False, **options)


@pytest.fixture
def user_file(tmp_path):
    path = tmp_path / "my contröller.py"
    path.write_text(USER_FILE, encoding="utf-8")
    return path


@pytest.mark.parametrize(("name", "kind"), BUILT_IN.items())
def test_a_built_in_by_name_class_or_object(name, kind):
    for source in (name, kind, kind()):
        spec = resolve(source)
        assert spec.name == name
        assert type(spec.create({})) is kind


def test_a_mistyped_name_gets_the_nearest():
    with pytest.raises(ScenarioError, match="Did you mean 'estimator'"):
        resolve("Estimater")


@pytest.mark.parametrize("source", ["mprt", Mprt(c_min=0.5)])
def test_settings_are_applied_and_checked(source):
    spec = resolve(source)
    assert spec.create({"k_acc": 0.1}).k_acc == 0.1
    assert spec.create({}).k_acc == 0.3
    with pytest.raises(ScenarioError, match=r"mprt: .* 'kbase'. Did you mean 'k_base'"):
        spec.create({"kbase": 1})
    with pytest.raises(ScenarioError, match="mprt: the setting k_acc must be"):
        spec.create({"k_acc": -1})


def test_each_run_gets_its_own_copy_of_an_object():
    original = Holding(480.0)
    spec = resolve(original)
    original.voltage = 0.0
    assert spec.create({}).step(1.0, 1.0, 1.0) == 480.0
    assert spec.create({}).seen == original.seen == []


def test_an_object_that_cannot_be_copied():
    original = Holding()
    original.lock = threading.Lock()
    with pytest.raises(ScenarioError, match="cannot be copied"):
        resolve(original)


def test_constructors_of_every_kind():
    class Bare(Controller):
        def step(self, voltage, current, reference):
            return voltage

    class Needy(Bare):
        def __init__(self, gain):
            self.gain = 1 / gain

    class Open(Bare):
        def __init__(self, **settings):
            self.settings = settings

    assert resolve(Bare).create({}).step(5.0, 0.0, 0.0) == 5.0
    assert resolve(Open).create({"anything": 1}).settings == {"anything": 1}
    with pytest.raises(ScenarioError, match="takes no settings"):
        resolve(Bare).create({"gain": 1})
    with pytest.raises(ScenarioError, match="gain has no default"):
        resolve(Needy).create({})
    with pytest.raises(ScenarioError, match="Needy could not be made: ZeroDivisionError"):
        resolve(Needy).create({"gain": 0})


def test_each_run_gets_fresh_globals_from_a_file(user_file):
    spec = resolve(f"{user_file}:Mine")
    assert spec.name == "Mine"
    assert [spec.create({"offset": 2}).step(500, 1, 0) for _ in range(2)] == [502, 502]


def test_a_worker_needs_no_file_and_shows_its_lines(user_file):
    sent = cloudpickle.dumps(resolve(f"{user_file}:Mine"))
    user_file.unlink()
    code = """if True:
        import pickle, sys, traceback
        controller = pickle.load(sys.stdin.buffer).create({"offset": 3})
        print(controller.step(500, 1, 0))
        try:
            controller.step(500, 0, 0)
        except ZeroDivisionError:
            traceback.print_exc(file=sys.stdout)
    """
    output = python(code, input=sent, env={**os.environ, "PYTHONUTF8": "1"}).stdout.decode()
    assert output.startswith("503.0")
    assert f'"{user_file}", line 12' in output
    assert "self.offset * len(CALLS) / current" in output


def test_a_file_imports_a_module_beside_it_and_takes_it_along(tmp_path):
    (tmp_path / "my_gains.py").write_text("from my_base import BASE\nGAIN = 2 * BASE\n")
    (tmp_path / "my_base.py").write_text("BASE = 3\n")
    (tmp_path / "main.py").write_text(
        "import my_gains\nclass A:\n    def step(self, v, i, r): return my_gains.GAIN\n"
    )
    source = f"{tmp_path / 'main.py'}:A"
    before = resolve(source)
    (tmp_path / "my_base.py").write_text("BASE = 4\n")
    after = resolve(source)
    assert before.fingerprint != after.fingerprint
    assert [spec.create({}).step(0, 0, 0) for spec in (before, after)] == [6, 8]

    for path in tmp_path.glob("*.py"):
        path.unlink()
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).create({}).step(0, 0, 0))"
    assert python(code, input=cloudpickle.dumps(after)).stdout.strip() == b"8"


def test_an_imported_class_reaches_a_worker_that_cannot_import_it(tmp_path):
    (tmp_path / "gains.py").write_text("def gain(): return 7\n")
    (tmp_path / "mine.py").write_text(
        "from gains import gain\nclass A:\n    def step(self, v, i, r): return gain() * v\n"
    )
    send = """if True:
        import pickle, sys
        sys.path.insert(0, sys.argv[1])
        from mine import A
        from pvmprt.controllers import resolve
        pickle.dump([resolve(A), resolve(A())], sys.stdout.buffer)
    """
    receive = """if True:
        import pickle, sys
        print([spec.create({}).step(2, 0, 0) for spec in pickle.load(sys.stdin.buffer)])
    """
    assert python(receive, input=python(send, tmp_path).stdout).stdout.strip() == b"[14, 14]"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("class A:\n    def step(self:\n", r"bad\.py, line 2: SyntaxError"),
        ("\n\nimport no_such_module\n", r"bad\.py, line 3: ModuleNotFoundError"),
        ("raise SystemExit(3)", "line 1: SystemExit"),
        ("class a: pass", "has no class 'A'. Did you mean 'a'"),
        ("A = 3", "has no class 'A'. It defines none"),
        ("class A: pass", r"needs a method step\(self, voltage, current, reference\)"),
        ("class A:\n    def step(self, v): pass", r"needs a method step.*not \(self, v\)"),
        ("class A:\n    step = print\n    def reset(self): pass", r"reset\(self, plant\)"),
        ("class A:\n    step = print\n    logged = 3", "logged must be a tuple of names"),
        ("class A:\n    step = print\n    def __init__(self): 1 / 0", "line 3: ZeroDivision"),
        ("\0", r"bad\.py"),
    ],
)
def test_a_faulty_file_gives_one_clear_error(tmp_path, text, message):
    (tmp_path / "bad.py").write_text(text)
    with pytest.raises(ScenarioError, match=message):
        resolve(f"{tmp_path / 'bad.py'}:A").create({})


def test_a_file_that_cannot_be_read(tmp_path):
    (tmp_path / "binary.py").write_bytes(b"\xff\xfe\x00")
    for source, message in [
        (f"{tmp_path / 'absent.py'}:A", "does not exist"),
        (f"{tmp_path}:A", "cannot read"),
        (f"{tmp_path / 'binary.py'}:A", "not Python text"),
        (str(EXAMPLE), "ClassName"),
    ]:
        with pytest.raises(ScenarioError, match=message):
            resolve(source)


def test_a_files_fingerprint_follows_its_text_and_not_its_place(user_file):
    before = resolve(f"{user_file}:Mine").fingerprint
    moved = user_file.rename(user_file.with_name("moved.py"))
    assert resolve(f"{moved}:Mine").fingerprint == before
    moved.write_text(USER_FILE.replace("1.0", "2.0"))
    assert resolve(f"{moved}:Mine").fingerprint != before


def test_an_objects_fingerprint_follows_its_values():
    values = [1.0, 2.0, {"a"}, {"b"}, np.zeros(5000), np.eye(1, 5000, 2500)[0], np.zeros(5000)]
    prints = [resolve(Holding(value)).fingerprint for value in values]
    assert len(set(prints)) == len(values) - 1
    assert prints[-1] == prints[-3]


def test_fingerprints_follow_a_scripts_code_and_agree_between_processes():
    script = """if True:
        import dataclasses, math
        from pvmprt.controllers import Mprt, resolve
        GAIN = 2
        def helper(x): return math.sqrt(x) * GAIN + 7
        @dataclasses.dataclass
        class Mine:
            modes: frozenset = frozenset("abcdef")
            def step(self, voltage, current, reference): return helper(voltage)
        for source in (Mine, Mine(), "estimator", Mprt(k_acc=1)):
            print(resolve(source).fingerprint)
    """

    def prints(code, seed):
        done = python(code, env={**os.environ, "PYTHONHASHSEED": seed})
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    first = prints(script, "1")
    assert prints(script, "2") == first
    for old, new in [("GAIN = 2", "GAIN = 3"), ("+ 7", "+ 8")]:
        edited = prints(script.replace(old, new), "1")
        assert [a == b for a, b in zip(first, edited, strict=True)] == [False, False, True, True]


def test_the_example_tracks():
    controller = resolve(f"{EXAMPLE}:MyController").create({})
    run = closed_loop(controller, curves(np.full(120, 900.0)), np.repeat([400e3, 200e3], 60))
    assert run.error[-20:].max() < 5e3
