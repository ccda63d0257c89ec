"""The ``pvmprt`` command. Each subcommand loads the numerical libraries only once it runs."""

import argparse
import gc
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from pvmprt import __version__
from pvmprt.errors import PvmprtError

_COMMANDS = {
    "run": "run a study and write its report",
    "check": "test a plant against a grid code",
    "sweep": "run a study over a grid of scenario values",
    "inspect": "show how a data file is understood",
    "build": "compile the Modelica plant to PVPlant.fmu",
}


def program(argv: Sequence[str] | None = None) -> int:
    """Run the command line as a process of its own."""
    # Importing the numerical libraries makes a million lasting objects. By default, Python would
    # search them for garbage again and again, and once more at exit.
    gc.set_threshold(200_000)
    status = main(argv)
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # whose encoding may lack a letter of a name
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="pvmprt", description="Study PV power curtailment with a Modelica plant."
    )
    parser.add_argument("--version", action="version", version=f"pvmprt {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        module = import_module(f"pvmprt.cli.{name}")
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        module.add_arguments(command)
        command.set_defaults(execute=module.execute, error=getattr(module, "ERROR_STATUS", 1))
    args = parser.parse_args(argv)
    try:
        return args.execute(args)
    except (PvmprtError, OSError) as error:
        print(f"pvmprt: error: {error}", file=sys.stderr)
        return args.error
    except KeyboardInterrupt as interrupt:
        print(f"pvmprt: interrupted. {interrupt}".strip(), file=sys.stderr)
        return 130
