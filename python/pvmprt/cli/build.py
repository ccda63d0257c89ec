"""``pvmprt build``."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        default="PVPlant",
        metavar="NAME",
        help="PVPlant (the default), PVSystem with its tracker inside, or another of the library",
    )
    parser.add_argument(
        "--zones",
        type=int,
        metavar="N",
        help="an array of this many zones, each with its own light",
    )
    parser.add_argument(
        "--compiler",
        choices=("auto", "openmodelica", "embedded"),
        default="auto",
        help="auto (the default) takes OpenModelica's own, slow export where that is installed",
    )
    add_front_end(parser)
    parser.add_argument(
        "--solver",
        choices=("fixed", "cvode"),
        default="fixed",
        help="Euler at 100 us (the default), or OpenModelica's variable-step CVODE",
    )
    parser.add_argument(
        "--fmi", type=int, choices=(2, 3), default=2, help="the FMI version (default: 2)"
    )
    parser.add_argument(
        "--platforms",
        choices=("host", "all"),
        default="host",
        help="this machine (the default), or Linux, Windows and macOS through ziglang",
    )
    parser.add_argument(
        "--library", type=Path, metavar="DIR", help="an edited copy of the Modelica folder PVMPRT"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("fmus"), metavar="DIR", help="the folder (default: fmus)"
    )


def add_front_end(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--front-end",
        choices=("auto", "openmodelica", "rumoca"),
        help="use the embedded compiler, and read the Modelica source with this; "
        "auto (its default) takes OpenModelica for an edited library",
    )


def execute(args: argparse.Namespace) -> int:
    from fmpy import read_model_description

    from pvmprt.compilers import build_fmu

    path = build_fmu(
        args.out,
        compiler=args.compiler,
        solver=args.solver,
        fmi=args.fmi,
        platforms=args.platforms,
        library=args.library,
        model=args.model,
        front_end=args.front_end,
        structure={"zones": args.zones} if args.zones else None,
    )
    print(f"Wrote {path}, made by {read_model_description(path, validate=False).generationTool}")
    return 0
