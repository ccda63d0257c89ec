"""C programs that stand in for an importer."""

from pathlib import Path

import fmpy

PROGRAMS = Path(__file__).parent
FMI_HEADERS = Path(fmpy.__file__).parent / "c-code"
