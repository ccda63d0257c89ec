"""Where the Modelica library, the shipped scenarios and the cache are."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries both folders inside the package; a checkout has them at its top level.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data" / "modelica").is_dir() else _PACKAGE.parents[1]

LIBRARY = _ROOT / "modelica" / "PVMPRT"
PARAMETER_LIST = LIBRARY.with_suffix(".csv")  # python -m pvmprt.compilers.front_ends writes it
SCENARIOS = _ROOT / "scenarios"


def cache_folder() -> Path:
    """Return the folder for built FMUs and downloads: PVMPRT_CACHE, or the user's cache."""
    return Path(os.environ.get("PVMPRT_CACHE") or platformdirs.user_cache_dir("pvmprt"))
