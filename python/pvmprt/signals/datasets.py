"""Public measurements by name: found in a folder of the user's, or downloaded once."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from pvmprt.errors import InputError
from pvmprt.resources import cache_folder

HOST = "https://raw.githubusercontent.com"
TIMEOUT = (3.0, 30.0)  # s, to connect and then between bytes


@dataclass(frozen=True)
class Dataset:
    """One file at one commit on GitHub."""

    file: str  # its subfolder and name here
    commit: str  # owner/repository/commit
    path: str  # in that repository
    sha256: str
    column: str
    credit: str
    period: float | None = None  # s, where the file has no time

    @property
    def url(self) -> str:
        return f"{HOST}/{self.commit}/{quote(self.path)}"


_NRCAN = (
    "pedrolarben/solar-radiation-forecasting-streaming/14a14104269fa61ca3e3c7449a3f4d3171faec63"
)
_PJM = (
    "Rick10119/Integrating-Fast-response-Capability-into-Virtual-Power-Plant-Operation-for-"
    "Ancillary-Services/cd326284c14151eeed9ae35f5b8e1bee8600e771"
)
_IBERIA = Dataset(
    "frequency/iberia_20250428_toledo_2s.csv",
    "brmurray/apagon_april28/42da1d999b0c92926fd139e906dfaf1bcbba3adf",
    "data_shareable/external/toledo_data.csv",
    "f073cc8acd8d3ce08eae065b8e22c284573de7c1f72ce87f0672e60e02490a68",
    "AnalyzerL1PhaseVoltage",
    "A meter at Toledo, Spain, 2025-04-28, collected by the LEMUR Lab of the Universidad de Oviedo",
)
# Sensors at the corners of a square of about 70 m, near that of day1 and on the same day.
_NEIGHBOURS = {
    "VAR05": "f768d01d2aed53e64dcfa1e35c380a0f76e9b94b873d726406918de7f5d2a8d0",
    "VAR06": "2e3e6d6a3b4134d355a4790d3b4635e7d3aeb87dd325984c6db01faaa2a9a21f",
    "VAR09": "9f8771ed1b5d5309f57f653e84a18019a70964f54b4ec1c80a087a2f551ae520",
    "VAR10": "76e39efcf115249f46736103453cf762ee5ad77d81dba005b3241ec1123e16ef",
}

DATASETS = {
    "irradiance": {
        "day1": Dataset(
            "irradiance/nrcan_20140717_VAR01.csv",
            _NRCAN,
            "data/Very variable/Varennes/20140717_VAR01.csv",
            "f1e2db31e1a0886a063e3ea2aab0899558ee0dbe3d98b366d1345848c540cf35",
            "G1 (W/m2)",
            "Natural Resources Canada, Varennes, 2014-07-17",
        ),
        **{
            f"day1_zone{number}": Dataset(
                f"irradiance/nrcan_20140717_{sensor}.csv",
                _NRCAN,
                f"data/Very variable/Varennes/20140717_{sensor}.csv",
                sha256,
                "G1 (W/m2)",
                f"Natural Resources Canada, Varennes, sensor {sensor}, 2014-07-17",
            )
            for number, (sensor, sha256) in enumerate(_NEIGHBOURS.items(), 1)
        },
        "day2": Dataset(
            "irradiance/sandia_Livermore_Sample_GHI.mat",
            "sandialabs/wvm/cb2be8b1f20d4d45f2b88cc93d92d4f0f89f8491",
            "example_data/Livermore_Sample_GHI.mat",
            "09424a425e26972986a2a8fc36fdeb64c263e96446831b0779f20d436787fb4f",
            "GHI",
            "Sandia National Laboratories, Livermore, 2014-05-18",
        ),
        "day3": Dataset(
            "irradiance/nrcan_20151008_AFN01.csv",
            _NRCAN,
            "data/Variable/Alderville/20151008_AFN01.csv",
            "a5fa3f4115c61739300ca95d603626e5587a430f617ae05321888b51e7c40ce4",
            "G1 (W/m2)",
            "Natural Resources Canada, Alderville, 2015-10-08",
        ),
        "overcast": Dataset(
            "irradiance/nrcan_20141021_VAR01.csv",
            _NRCAN,
            "data/Overcast/Varennes/20141021_VAR01.csv",
            "6ae16de3346adb5900e4ebab22b1c02a80344aa3dc3655a769ed924cf8a61c88",
            "G1 (W/m2)",
            "Natural Resources Canada, Varennes, 2014-10-21",
        ),
        "clear": Dataset(
            "irradiance/nrcan_20141230_VAR01.csv",
            _NRCAN,
            "data/Clear sky/Varennes/20141230_VAR01.csv",
            "ddf6f6ac8ed41f37c1d80840b752e9c2e08efa2fa2437e02d7fc9827ee36d653",
            "G1 (W/m2)",
            "Natural Resources Canada, Varennes, 2014-12-30",
        ),
        "midc": Dataset(
            "irradiance/midc_20181014_1min.txt",
            "pvlib/pvlib-python/6382338a7598a5b9d94473f47fcbc787b0ac6408",
            "tests/data/midc_20181014.txt",
            "e708134a2a4c98c8cff0b24e38bf0d1b4841b23efbdac575e1699737e16fd78d",
            "Global PSP [W/m^2]",
            "NREL Measurement and Instrumentation Data Center, 2018-10-14",
        ),
    },
    "voltage": {"iberia": _IBERIA},
    "frequency": {"iberia": replace(_IBERIA, column="AnalyzerL1Frequency")},
    "regulation": {
        "day1": Dataset(
            "regulation/pjm_regd_2020-07-16_param_day_15.mat",
            _PJM,
            "data_prepare/param_day_15.mat",
            "721c4452f9bc3519c0c98e0f72ffdf49cd026c7305a974d016f0273e3d33d6c4",
            "Signal_day",
            "PJM RegD, 2020-07-16",
            period=2.0,
        ),
        "day2": Dataset(
            "regulation/pjm_regd_2020-07-17_param.mat",
            _PJM,
            "data_prepare/param.mat",
            "ee7b8438dc37c86f19116a6314d74a837eba70fddf888b2677c9538907d0e7ec",
            "Signal_day",
            "PJM RegD, 2020-07-17",
            period=2.0,
        ),
        "day3": Dataset(
            "regulation/pjm_regd_2020-07-22_param_day_21.mat",
            "Rick10119/Real-time-operation-strategy-of-virtual-power-plants/"
            "5e4008e846a5e3a998df2cd89b40360f11a9400c",
            "data_prepare/param_day_21.mat",
            "28f98c5e3af280beae511c465630f43013f6024bf43414ee6855d2b0c921b9db",
            "Signal_day",
            "PJM RegD, 2020-07-22",
            period=2.0,
        ),
    },
}


def locate(datasets: Iterable[Dataset], data_folder: str | None) -> dict[Dataset, Path]:
    """Return each dataset's verified file. Nothing is downloaded when a folder is named."""
    named = data_folder or os.environ.get("PVMPRT_DATA")
    folder = Path(named) if named else cache_folder() / "data"
    paths = {dataset: _find(dataset, folder) for dataset in datasets}
    missing = [dataset for dataset, path in paths.items() if path is None]
    if missing and named:
        setting = "data_folder" if data_folder else "PVMPRT_DATA"
        cause = f"{folder}, named by {setting}, lacks measured data or has other content"
        raise InputError(_how_to_fetch(cause, missing, folder))
    for done, dataset in enumerate(missing):
        try:
            paths[dataset] = _download(dataset, folder)
        except (OSError, ValueError) as error:
            cause = f"Measured data could not be downloaded ({_reason(error)})"
            raise InputError(_how_to_fetch(cause, missing[done:], folder)) from None
    return {dataset: path for dataset, path in paths.items() if path}


def checksum(path: Path) -> str:
    """Return a file's SHA-256. A file that has not changed is not read again."""
    status = path.stat()
    return _checksum(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(maxsize=256)
def _checksum(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _find(dataset: Dataset, folder: Path) -> Path | None:
    ours, theirs = PurePosixPath(dataset.file), PurePosixPath(dataset.path)
    for name in (ours, ours.name, theirs.name, ours.parent / theirs.name, theirs):
        try:
            if checksum(folder / name) == dataset.sha256:
                return folder / name
        except OSError:
            continue
    return None


def _download(dataset: Dataset, folder: Path) -> Path:
    import pooch

    target = folder / dataset.file
    target.parent.mkdir(parents=True, exist_ok=True)
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT)
    pooch.retrieve(dataset.url, dataset.sha256, target.name, target.parent, downloader=downloader)
    return target


def _reason(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.RequestException):
        return "no connection"
    return str(error) if isinstance(error, OSError) else "a file came with the wrong checksum"


def _how_to_fetch(cause: str, missing: list[Dataset], folder: Path) -> str:
    urls = "".join(f"\n  {dataset.url}" for dataset in missing)
    return (
        f"{cause}. Fetch these files:{urls}\n"
        f"Put them in {folder}, or in a folder that you name with data_folder or PVMPRT_DATA"
    )
