"""Opens a file as a Table, going by its content and not by its name."""

from pathlib import Path

from pvmprt.inputs.formats.frames import read_parquet
from pvmprt.inputs.formats.header import table_from_grid
from pvmprt.inputs.formats.matlab import read_matlab
from pvmprt.inputs.formats.providers import read_provider
from pvmprt.inputs.formats.text import TextFile
from pvmprt.inputs.formats.workbook import read_workbook
from pvmprt.inputs.request import Request
from pvmprt.inputs.table import Table, check_size

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x89HDF": "an HDF5 or NetCDF file. Export the series as CSV or Parquet",
    b"CDF\x01": "a NetCDF file. Export the series as CSV or Parquet",
    b"CDF\x02": "a NetCDF file. Export the series as CSV or Parquet",
    b'"TOB': "a Campbell logger's binary table. Convert it to TOA5",
    b"%PDF": "a PDF document, not a table",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Fetch it with git lfs pull",
}


def open_table(path: Path, request: Request) -> Table:
    if not path.is_file():
        problem = "not a regular file" if path.exists() else "no such file"
        raise request.error("this is a folder, not a file" if path.is_dir() else problem)
    check_size(request, size=path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(128)
    for signature, what in _NOT_READ.items():
        if start.startswith(signature):
            raise request.error(f"this is {what}")

    if start.startswith(b"PK\x03\x04"):
        return read_workbook(path, request)
    if request.options.sheet is not None:
        request.warn("the option sheet was ignored: this is not a workbook")
    if start.startswith(b"PAR1"):
        return read_parquet(path, request)
    is_mat_4 = path.suffix.lower() == ".mat" and b"\0\0" in start[:4]
    if is_mat_4 or (start.startswith(b"MATLAB") and b"MAT-file" in start):
        return read_matlab(path, request)
    text = TextFile(path, request)
    return read_provider(text, request) or table_from_grid(text.grid(), request)
