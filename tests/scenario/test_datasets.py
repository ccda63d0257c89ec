import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from pvmprt.errors import InputError
from pvmprt.scenario import load_scenario, prepare
from pvmprt.signals import datasets

CONTENT = b"time,G1 (W/m2)\n2024-06-01 10:00:00,500\n2024-06-01 10:00:30,600\n"
SUN = {"irradiance.dataset": "day1"}


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PVMPRT_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def dataset(monkeypatch):
    """The first day's entry, with a small file of our own for its content."""
    irradiance = datasets.DATASETS["irradiance"]
    small = replace(irradiance["day1"], sha256=hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setitem(irradiance, "day1", small)
    return small


@pytest.fixture
def served(dataset, tmp_path, monkeypatch):
    """The dataset's file on a loopback server."""
    file = tmp_path / "host" / dataset.commit / dataset.path
    file.parent.mkdir(parents=True)
    file.write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "host")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(datasets, "HOST", f"http://127.0.0.1:{server.server_port}")
        yield file
        server.shutdown()


def test_a_dataset_is_downloaded_once(served, case_of):
    assert case_of(SUN).stop == 36030
    served.unlink()
    assert "Natural Resources Canada" in case_of(SUN).sources[0]["credit"]


def test_a_damaged_copy_is_downloaded_again(served, dataset, case_of, tmp_path):
    case_of(SUN)
    (tmp_path / "cache" / "data" / dataset.file).write_bytes(CONTENT[:-9])
    assert case_of(SUN).stop == 36030


def test_a_download_with_other_content_is_refused_and_not_kept(served, case_of, tmp_path):
    served.write_bytes(CONTENT.replace(b"600", b"700"))
    with pytest.raises(InputError, match="wrong checksum"):
        case_of(SUN)
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_file_that_has_gone_from_the_server(served, case_of):
    served.unlink()
    with pytest.raises(InputError, match="the server answered 404"):
        case_of(SUN)


def test_with_no_network_one_error_says_what_to_fetch_and_where_to_put_it(tmp_path):
    with pytest.raises(InputError, match="no connection") as caught:
        prepare(load_scenario("paper"))
    message = str(caught.value)
    assert message.count(datasets.HOST) == 6
    assert "data/Very%20variable/Varennes/20140717_VAR01.csv" in message
    assert f"Put them in {tmp_path / 'cache' / 'data'}" in message


@pytest.mark.parametrize(
    "name",
    ["20140717_VAR01.csv", "nrcan_20140717_VAR01.csv", "irradiance/nrcan_20140717_VAR01.csv"],
)
def test_a_named_folder_takes_either_name(name, dataset, case_of, tmp_path, monkeypatch):
    (tmp_path / "irradiance").mkdir()
    (tmp_path / name).write_bytes(CONTENT)
    assert case_of({**SUN, "data_folder": tmp_path}).stop == 36030
    monkeypatch.setenv("PVMPRT_DATA", str(tmp_path))
    assert case_of(SUN).stop == 36030


def test_a_named_folder_is_checked_and_never_written(served, case_of, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "20140717_VAR01.csv").write_bytes(CONTENT + b"\n")
    with pytest.raises(InputError, match="named by data_folder"):
        case_of({**SUN, "data_folder": tmp_path / "mine"})
    assert len(list((tmp_path / "mine").iterdir())) == 1


def test_the_study_days_are_prepared_from_the_public_files(public_data, rows_of):
    from scipy.io import loadmat

    cases = prepare(load_scenario("paper", {"data_folder": public_data}))
    assert [(case.name, case.start, case.stop) for case in cases] == [
        (name, 21600, 64800) for name in ("day1", "day2", "day3")
    ]
    for case in cases:
        rows = rows_of(case)
        signal = loadmat(public_data / datasets.DATASETS["regulation"][case.name].file)
        expected = signal["Signal_day"].ravel()[10800:32401]
        assert rows["regulation"][::20] == pytest.approx(expected, abs=1e-6)
        assert 600 < rows["irradiance"].max() < 1500
        assert case.warnings == ()


@pytest.mark.parametrize("name", ["overcast", "clear"])
def test_a_short_day_can_stand_in_for_a_study_day(name, public_data, case_of, rows_of):
    overrides = {"data_folder": public_data, "case": "day1", "irradiance.dataset": name}
    case = case_of(overrides, "paper")
    assert rows_of(case)["irradiance"][-1] == 0
    assert any("taken as zero" in warning for warning in case.warnings)
