"""``python -m pvmprt``, the same as ``pvmprt``."""

from pvmprt.cli import program

if __name__ == "__main__":
    raise SystemExit(program())
