import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from pvmprt.results import OutputError, SeriesWriter
from pvmprt.results.series import read_window
from results.synthetic import cloudy, cut, make_case


def write(path, *blocks):
    with SeriesWriter(path) as writer:
        for block in blocks:
            writer.add(block)
        assert not path.exists()


def in_new_process(code, *arguments):
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("edges", [[], [0, 1, 20_000, 20_001], range(0, 3000, 2)])
def test_pandas_reads_back_what_was_written(tmp_path, edges):
    block = cloudy(make_case(seconds=6000, start=30 * 86_400.0))
    block["a.b =é"] = np.where(block["ppv"] > 2e5, np.nan, 1.5)
    write(tmp_path / "run.parquet", *cut(block, edges))
    frame = pd.read_parquet(tmp_path / "run.parquet")
    assert list(frame) == list(block)
    np.testing.assert_array_equal(frame["time"], block["time"])
    np.testing.assert_allclose(frame, pd.DataFrame(block), rtol=1e-7)
    assert pq.ParquetFile(tmp_path / "run.parquet").num_row_groups <= 3


def test_the_caller_may_reuse_its_arrays(tmp_path):
    block = {"time": np.zeros(2)}
    with SeriesWriter(tmp_path / "run.parquet") as writer:
        writer.add(block)
        block["time"] += 1
        writer.add(block)
    assert pd.read_parquet(tmp_path / "run.parquet")["time"].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("seconds", [1, 3600])
def test_an_interrupted_writer_leaves_nothing(tmp_path, seconds):
    with pytest.raises(KeyboardInterrupt), SeriesWriter(tmp_path / "run.parquet") as writer:
        writer.add(cloudy(make_case(seconds=seconds)))
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("seconds", [100, 3600])
def test_a_write_that_the_system_refuses_gives_one_message_and_no_file(tmp_path, seconds):
    pytest.importorskip("resource")
    code = """
import resource, sys
from pvmprt.results import OutputError, SeriesWriter
from results.synthetic import cloudy, make_case
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    with SeriesWriter(sys.argv[1]) as writer:
        writer.add(cloudy(make_case(seconds=int(sys.argv[2]))))
except OutputError as error:
    print(error)
"""
    done = in_new_process(code, tmp_path / "run.parquet", seconds)
    assert done.stdout == f"cannot write {tmp_path / 'run.parquet'}: File too large\n"
    assert done.stderr == ""
    assert not list(tmp_path.iterdir())


def test_a_worker_loads_neither_pandas_nor_matplotlib(tmp_path):
    code = """
import sys
from pvmprt.results import SeriesWriter
from results.synthetic import cloudy, make_case, score
case = make_case(regulation_range=200e3)
score(case, cloudy(case))
with SeriesWriter(sys.argv[1]) as writer:
    writer.add(cloudy(case))
print({"pandas", "matplotlib", "pyarrow"} & set(sys.modules))
"""
    assert in_new_process(code, tmp_path / "run.parquet").stdout == "{'pyarrow'}\n"


def test_a_window_spans_row_groups(tmp_path):
    block = cloudy(make_case(seconds=7200, start=0.0))
    write(tmp_path / "run.parquet", *cut(block, [36_000]))
    window = read_window(tmp_path / "run.parquet", ["ppv", "not logged"], 3598.95, 3601.05)
    assert list(window) == ["time", "ppv"]
    np.testing.assert_allclose(window["ppv"], block["ppv"][35_990:36_011], rtol=1e-7)


def test_a_truncated_file_is_named(tmp_path):
    path = tmp_path / "run.parquet"
    write(path, cloudy(make_case(seconds=10)))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(OutputError, match=r"cannot read the time series .*run\.parquet"):
        read_window(path, ["ppv"], 0, 1)
