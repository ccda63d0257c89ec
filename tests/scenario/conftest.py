import socket

import numpy as np
import pytest

from pvmprt.scenario import load_scenario, prepare
from pvmprt.signals import datasets


@pytest.fixture(autouse=True)
def _offline(monkeypatch):
    """Point downloads at a port of our own that takes no connection."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(datasets, "HOST", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("PVMPRT_DATA", raising=False)
        yield


@pytest.fixture(scope="session")
def case_of():
    """Prepare a scenario of one case, from dotted keys."""

    def make(overrides=None, source=None):
        (case,) = prepare(load_scenario({} if source is None else source, overrides))
        return case

    return make


@pytest.fixture(scope="session")
def rows_of():
    """Join a case's blocks."""

    def join(case, *size):
        blocks = list(case.conditions.blocks(*size))
        return {column: np.concatenate([block[column] for block in blocks]) for column in blocks[0]}

    return join


@pytest.fixture
def write_csv(tmp_path):
    """Write a file with a row at each of these seconds after a day's midnight."""

    def write(name, seconds, columns, day="2024-06-01"):
        stamps = np.datetime64(day) + np.asarray(seconds).astype("timedelta64[s]")
        values = [np.broadcast_to(column, stamps.shape) for column in columns.values()]
        lines = [",".join(map(str, row)) for row in zip(stamps, *values, strict=True)]
        path = tmp_path / name
        path.write_text("\n".join([",".join(["time", *columns]), *lines]) + "\n")
        return path

    return write
