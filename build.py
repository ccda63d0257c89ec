"""Build fmus/PVPlant.fmu. It takes the options of ``pvmprt build``."""

import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parent
    sys.path.insert(0, str(root / "python"))
    from pvmprt.cli import main

    try:
        sys.exit(main(["build", "--out", str(root / "fmus"), *sys.argv[1:]]))
    except ModuleNotFoundError as error:
        sys.exit(f"build.py needs {error.name}: run 'pip install .' first, or use 'make fmu'.")
