"""Store runs safely, load them again and report on them.

Importing this package loads neither pandas nor matplotlib, so that workers start quickly.
"""

from pvmprt.atomic import OutputError
from pvmprt.results.output import Output
from pvmprt.results.saved import Results, load_results
from pvmprt.results.series import SeriesWriter
from pvmprt.results.spreadsheet import read_csv, write_csv
from pvmprt.scoring.metrics import Scorer

__all__ = [
    "Output",
    "OutputError",
    "Results",
    "Scorer",
    "SeriesWriter",
    "load_results",
    "read_csv",
    "write_csv",
]
