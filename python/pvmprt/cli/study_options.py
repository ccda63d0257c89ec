"""The options that ``run``, ``check`` and ``sweep`` share."""

import argparse
from pathlib import Path
from typing import Any

from pvmprt.cli.build import add_front_end
from pvmprt.resources import SCENARIOS

# Flags that are short for --set: the scenario key, the type, the placeholder and the help.
_SHORTHANDS: dict[str, tuple[str, type, str, str]] = {
    "--irradiance": ("irradiance.file", str, "FILE", "your own irradiance"),
    "--irradiance-column": ("irradiance.column", str, "NAME", "its column"),
    "--regulation": ("regulation.file", str, "FILE", "your own regulation signal"),
    "--regulation-column": ("regulation.column", str, "NAME", "its column"),
    "--start": ("start", str, "HH:MM", "the start, on the irradiance's clock"),
    "--stop": ("stop", str, "HH:MM", "the end; past 24:00 for a later day"),
    "--cell-temperature": ("temperature.cell", float, "DEG_C", "a constant cell temperature"),
    "--data-folder": ("data_folder", str, "DIR", "where the public data files are"),
}


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add the scenario, the study's options and the output folder."""
    parser.add_argument(
        "scenario",
        nargs="?",
        default="default",
        metavar="SCENARIO",
        help="a TOML file, or one of "
        + ", ".join(sorted(path.stem for path in SCENARIOS.glob("*.toml"))),
    )
    add_study_options(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results"),
        metavar="DIR",
        help="the folder for the results (default: results)",
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="runs at once (default: one for each processor)"
    )


def add_study_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--controller",
        action="append",
        metavar="NAME",
        help="fixed, adaptive, mprt, pi, estimator or FILE.py:CLASS; repeat it for several",
    )
    parser.add_argument(
        "--fmu", type=Path, metavar="FILE", help="the plant (default: the cached embedded build)"
    )
    parser.add_argument(
        "--library",
        type=Path,
        metavar="DIR",
        help="build the plant from this edited copy of PVMPRT",
    )
    parser.add_argument(
        "--compiler",
        choices=("embedded", "openmodelica", "auto"),
        help="build the plant with this (default: embedded); a build is cached",
    )
    add_front_end(parser)
    parser.add_argument(
        "--solver", choices=("fixed", "cvode"), help="cvode is OpenModelica's variable step"
    )
    parser.add_argument(
        "--set",
        action="append",
        type=assignment,
        default=[],
        metavar="KEY=VALUE",
        help="change a scenario value, such as controller.mprt.k_base=1e-4; repeat it for several",
    )
    for flag, (key, kind, placeholder, summary) in _SHORTHANDS.items():
        parser.add_argument(flag, dest=key, type=kind, metavar=placeholder, help=summary)


def assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form KEY=VALUE")
    return key.strip(), value.strip()


def overrides(args: argparse.Namespace) -> dict[str, Any]:
    """Return the scenario values that the options change."""
    from pvmprt.scenario import parse_value

    flags = {key: getattr(args, key) for key, *_ in _SHORTHANDS.values()}
    given = {key: value for key, value in flags.items() if value is not None}
    return given | {key: parse_value(value) for key, value in args.set}
