"""``pvmprt run``."""

import argparse

from pvmprt.cli.study_options import add_run_options, overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser)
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
