import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))


@pytest.fixture(scope="session")
def bench(fmu_path):
    """A small benchmark on synthetic days."""
    from speed_parts.bench import QUICK, Bench

    with ExitStack() as stack:
        bench = Bench(replace(QUICK, day=60, replay=(2, 3), rounds=2), stack)
        bench.data_folder = None
        yield bench
