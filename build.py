"""Build fmus/PVPlant.fmu. It takes the options of ``pvmprt build``."""

import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parent
    sys.path.insert(0, str(root / "python"))
    from pvmprt.cli import main

    sys.exit(main(["build", "--out", str(root / "fmus"), *sys.argv[1:]]))
