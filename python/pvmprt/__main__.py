"""``python -m pvmprt``, the same as ``pvmprt``."""

from pvmprt.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
