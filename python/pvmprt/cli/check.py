"""``pvmprt check``."""

import argparse

from pvmprt.cli.study_options import add_run_options, overrides

ERROR_STATUS = 2  # for bad input, since 1 says that a test failed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--standard",
        choices=("ieee1547", "ieee2800"),
        help="whose tests to run (default: the scenario's grid_code.standard)",
    )
    parser.add_argument(
        "--test", action="append", metavar="NAME", help="run only this test; repeat it for several"
    )
    parser.add_argument(
        "--no-skies", action="store_true", help="do not repeat any test under a moving sky"
    )
    add_run_options(parser)
    parser.epilog = (
        "The exit status is 0 if every test passes, 1 if one fails, and 2 for bad input."
    )


def execute(args: argparse.Namespace) -> int:
    from pvmprt.checks import text
    from pvmprt.checks.driver import check

    table = check(
        args.scenario,
        args.standard,
        controllers=args.controller,
        overrides=overrides(args),
        tests=args.test,
        skies=not args.no_skies,
        out=args.out,
        jobs=args.jobs,
        fmu=args.fmu,
        compiler=args.compiler,
        library=args.library,
        solver=args.solver,
        front_end=args.front_end,
    )
    print(f"{text.terminal(table)}\nReport: {args.out.absolute() / text.PAGE}")
    return 0 if table.passed.all() else 1
