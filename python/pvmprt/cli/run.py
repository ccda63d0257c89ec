"""``pvmprt run``."""

import argparse
from pathlib import Path

from pvmprt.cli.study_options import add_study_options, overrides
from pvmprt.resources import SCENARIOS


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    parser.add_argument(
        "--realtime", action="store_true", help="keep to the wall clock, and report overruns"
    )


def execute(args: argparse.Namespace) -> int:
    from pvmprt.master.study import run

    results = run(
        args.scenario,
        controllers=args.controller,
        overrides=overrides(args),
        fmu=args.fmu,
        compiler=args.compiler,
        library=args.library,
        solver=args.solver,
        front_end=args.front_end,
        out=args.out,
        jobs=args.jobs,
        realtime=args.realtime,
    )
    print(f"FMU made by {results.record['fmu']['compiler']}\n\n{results.table()}\n")
    if args.realtime:
        for row in results.metrics.itertuples():
            worst = f", the worst by {1e3 * row.worst_overrun:.1f} ms" if row.overruns else ""
            print(f"Real time: {row.controller} on {row.case}: {row.overruns:.0f} overruns{worst}")
    report = results.folder / "report.html"
    if not report.is_file():
        print(f"Results: {results.folder}")
        return 1
    print(f"Report: {report}")
    return 0
