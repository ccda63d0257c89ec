"""Measures a command's time and memory.

A child's peak memory starts from its parent's. So this file also runs as a small process between
the benchmark and the command.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple


class CommandError(Exception):
    """A measured command failed."""


class Usage(NamedTuple):
    wall: float  # s
    cpu: float  # s, with the workers'
    memory: float  # bytes, the peak resident size of the largest process
    output: str  # both streams


def measure(command: Sequence[str]) -> Usage:
    launcher = [sys.executable, "-I", "-S", __file__, *command]
    result = subprocess.run(
        launcher, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    if result.returncode:
        ending = " ".join(result.stderr.strip().splitlines()[-3:])
        raise CommandError(f"a command ended with status {result.returncode}: {ending}")
    wall, cpu, memory = json.loads(result.stdout)
    return Usage(wall, cpu, memory, result.stderr)


def _launch(command: Sequence[str]) -> int:
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=sys.stderr)
    _, status, usage = os.wait4(child.pid, 0)
    wall = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    print(json.dumps([wall, usage.ru_utime + usage.ru_stime, unit * usage.ru_maxrss]))
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(_launch(sys.argv[1:]))
