"""The benchmark's bookkeeping. No test here judges a speed."""

import io
import sys
from copy import copy
from itertools import count
from types import SimpleNamespace

import pytest
import speed
from speed_parts import commands, peers, steps, whole_run
from speed_parts.bench import Bench, Run, Sizes
from speed_parts.markdown import Section, Target, number, table
from speed_parts.native import Replay
from speed_parts.process import CommandError, Usage, measure
from speed_parts.timed_run import Stopwatch


@pytest.mark.parametrize(
    ("target", "verdict"),
    [
        (Target("", "at most", 1.25, 1.25), "met"),
        (Target("", "at most", 1.25, 1.2504), "**missed** by 0.000400"),
        (Target("", "at most", 25, 31.5, "%"), "**missed** by 6.50 points"),
        (Target("", "at least", 100, 340), "met"),
        (Target("", "at least", 1.8, 1.5), "**missed** by 0.300"),
        (Target("", "over", 1, 1), "**missed** by 0"),
        (Target("", "over", 1, None), "not measured"),
    ],
)
def test_verdicts(target, verdict):
    assert target.verdict == verdict


def test_tables():
    assert [*map(number, (12345.6, 99.96, 9.996, 0.01234))] == ["12,346", "100", "10.0", "0.0123"]
    assert table(["a", "b"], [["x|\ny", 2], ["z"]]).splitlines() == [
        "| a     | b    |",
        "| ----- | ---- |",
        r"| x\| y | 2.00 |",
        "| z     |      |",
    ]


def test_a_race_interleaves_keeps_the_best_and_spares_the_slow():
    order, times = [], {"quick": iter([3, 1, 2]), "slow": iter([20])}

    def contender(name):
        return lambda recording: order.append(name) or Replay(None, next(times[name]))

    best = steps.race({n: contender(n) for n in times}, [None], Sizes(rounds=3, patience=10))
    assert order == ["quick", "slow", "quick", "quick"]
    assert {name: replays[0].seconds for name, replays in best.items()} == {"quick": 1, "slow": 20}


def test_the_stopwatch_counts_each_moment_once():
    watch = Stopwatch(count().__next__)
    owner = SimpleNamespace(items=lambda: (n for n in (1, 2)), total=lambda: sum(owner.items()))
    watch.watch("outer", owner, "total")
    watch.watch_generator("inner", owner, "items")
    assert owner.total() == 3
    assert watch.seconds == {"start": 1, "outer": 4, "inner": 3}


def test_extrapolation_scales_only_the_fmu():
    day = Run(Usage(30, 0, 0, ""), None, None, {"fmu": 24, "simulated": 1000})
    sample = Run(Usage(9, 0, 0, ""), None, None, {"fmu": 2, "simulated": 10})
    assert whole_run.extrapolate(day, sample) == pytest.approx(6 + 200)


def test_every_stopwatch_is_reached_in_a_real_run(bench):
    run = bench.run(bench.scenario(), time_fmu=True)
    assert run.seconds["simulated"] == pytest.approx(3 * bench.sizes.day)
    assert 0 < run.seconds["fmu"] < run.seconds["loop"] < run.seconds["runs"] < run.usage.wall
    phases = whole_run.split(run)
    del phases["Python master"]  # a difference of times
    assert min(phases.values()) > 0


def test_another_fmu_joins_the_race(bench):
    other = copy(bench)
    other.openmodelica = lambda solver: bench.embedded if solver == "fixed" else "it is absent"
    text = str(steps.measure(other))
    assert "| OpenModelica FMU, 100 us" in text
    assert "OpenModelica FMU, CVODE: skipped, as it is absent." in text


def test_memory_is_the_commands_own():
    ballast = b"x" * 300_000_000
    usage = measure([sys.executable, "-c", "print(len(b'x' * 100_000_000))"])
    assert usage.output.strip() == "100000000"
    assert 100e6 < usage.memory < 200e6 < len(ballast)


def test_a_failed_command_gives_no_time():
    with pytest.raises(CommandError, match="status 1: broken"):
        measure([sys.executable, "-c", "raise SystemExit('broken')"])


def test_numerical_imports_are_seen():
    assert commands.numerical_imports("-c", "import numpy.linalg") == ["numpy"]
    assert commands.numerical_imports("-m", "pvmprt", "--help") == []


def test_without_the_data_the_days_are_synthetic(monkeypatch, tmp_path):
    monkeypatch.setenv("PVMPRT_DATA", str(tmp_path))
    assert Bench(Sizes(), None).data_folder is None


@pytest.mark.parametrize("name", peers.PEERS)
def test_a_peer_follows_the_voltage_reference(bench, name):
    pytest.importorskip(f"{name}.DER_wrapper" if name == "pvder" else name)
    assert peers.PEERS[name][0](bench, bench.recordings[-1]).error < peers.TOLERANCE


def test_absent_peers_are_skipped(bench, monkeypatch):
    for name in ("pvder", "motulator.grid"):
        monkeypatch.setitem(sys.modules, name, None)
    assert str(peers.measure(bench)).count("skipped") == 2


def test_a_failed_part_does_not_stop_the_rest(monkeypatch):
    def broken(bench):
        raise CommandError("no luck")

    monkeypatch.setitem(speed.PARTS, "step", broken)
    missed = Section("Help", [], [Target("Libraries", "at most", 0, 2)])
    monkeypatch.setitem(speed.PARTS, "help", lambda bench: missed)
    report = io.StringIO()
    assert speed.main(speed.parse(["--only=step", "--only=help"]), report) == 1
    for text in ("Processor", "`step` failed", "no luck", "**missed** by 2"):
        assert text in report.getvalue()
    assert speed.main(speed.parse(["--only=help"]), report) == 0
