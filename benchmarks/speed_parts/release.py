"""Whole commands against the first release, which ran each plant alone: what vector lanes give."""

import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from speed_parts.bench import METHODS, NOON, PVMPRT, Bench
from speed_parts.markdown import Section, Target, table
from speed_parts.process import Usage, measure

RELEASE = "14db20e"
_HEADER = ["", "Release, s", "Now, s", "Times as fast", "CPU time now, s", "Peak now, MB"]
_NO_HISTORY = f"Skipped, as git cannot give the commit {RELEASE} here."


@cache
def _released(bench: Bench) -> list[str] | None:
    """Return the release's command, from the git history."""
    folder, root = bench.new_folder(), Path(__file__).parents[2]
    try:
        git = ["git", "-C", str(root), "archive", RELEASE]
        archive = subprocess.run(git, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return ["env", f"PYTHONPATH={folder / 'python'}", f"PVMPRT_CACHE={folder / 'cache'}", *PVMPRT]


def _time(bench: Bench, command: Sequence[str], *arguments: object) -> Usage:
    """Measure a command from start to exit, once a short run has built and cached its FMU."""
    measure([*command, "run", "--set=stop=1", "--jobs=1", f"--out={bench.new_folder()}"])
    return measure([*command, *map(str, arguments), f"--out={bench.new_folder()}"])


def _row(name: str, before: Usage, now: Usage) -> tuple[str, float, float, float, float, float]:
    return name, before.wall, now.wall, before.wall / now.wall, now.cpu, now.memory / 1e6


def lanes(bench: Bench) -> Section:
    if not (released := _released(bench)):
        return Section("Vector lanes", [_NO_HISTORY])
    length = bench.sizes.day / 6
    scenario = bench.scenario(windows=[(NOON - length / 2, NOON + length / 2)])
    alone = "--controller=mprt", "--jobs=1"
    sweep = "sweep", scenario, f"--vary=seed={','.join(map(str, range(16)))}", *alone
    day = "run", bench.scenario(), *alone
    before, held = _time(bench, released, *sweep), ["env", "PVMPRT_VECTORS=avx2", *PVMPRT]
    rows = [
        _row(f"A sweep of 16 runs of {length:g} s", before, _time(bench, PVMPRT, *sweep)),
        _row("The same, held to AVX2", before, _time(bench, held, *sweep)),
        _row(
            f"One run of {bench.day_name()}",
            _time(bench, released, *day),
            _time(bench, PVMPRT, *day),
        ),
    ]
    return Section(
        "Vector lanes",
        [table(_HEADER, rows), f"Wall times with `mprt` and one job. The release is {RELEASE}."],
        [
            Target("A sweep's throughput, over the release's", "at least", 3, rows[0][3]),
            Target("The same, held to AVX2", "at least", 3, rows[1][3]),
            Target("A lone run's speed, over the release's", "at least", 1, rows[2][3]),
            Target("A worker's memory in a sweep", "at most", 600, rows[0][5], " MB"),
        ],
    )


def study(bench: Bench) -> Section:
    if not (released := _released(bench)):
        return Section("The whole study", [_NO_HISTORY])
    arguments = "run", bench.scenario(days=3), "--jobs=2"
    name = f"{3 * len(METHODS)} runs of {bench.day_name()}, on two workers"
    row = _row(name, _time(bench, released, *arguments), _time(bench, PVMPRT, *arguments))
    return Section(
        "The whole study",
        [table(_HEADER, [row])],
        [Target("The study's wall time, over the release's", "at most", 0.5, 1 / row[3])],
    )
