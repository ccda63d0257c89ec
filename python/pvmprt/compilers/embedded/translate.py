"""A Modelica model to C code that implements ``runtime/model.h``."""

import re
from collections.abc import Mapping
from pathlib import Path

import jinja2

from pvmprt.compilers.annotations import documentation, experiment
from pvmprt.compilers.embedded.compiled import CompiledModel
from pvmprt.compilers.embedded.euler import euler_step
from pvmprt.compilers.embedded.flat import ADVICE
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.embedded.program import Program
from pvmprt.compilers.embedded.schedule import Schedule
from pvmprt.compilers.embedded.variables import variables
from pvmprt.compilers.upgrade import upgraded
from pvmprt.errors import BuildError
from pvmprt.resources import LIBRARY

_HERE = Path(__file__).parent


def translate(
    library: Path = LIBRARY,
    model: str = "PVPlant",
    structure: Mapping[str, float] | None = None,
    front_end: str = "rumoca",
) -> CompiledModel:
    """Compile a model of a Modelica library, or raise BuildError.

    The model's name may leave out the library's. ``structure`` has values for parameters that
    decide the structure, such as the size of an array.
    """
    is_relative = library.joinpath(model.partition(".")[0]).is_dir() or "." not in model
    name = f"PVMPRT.{model}" if is_relative else model
    try:
        flat = flatten(library, name, structure or {}, front_end)
        schedule = Schedule(upgraded(flat))
        program = Program(schedule)
        context = program.context() | euler_step(program)
    except BuildError as error:
        raise BuildError(str(error).replace(ADVICE["rumoca"], ADVICE[front_end])) from None
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return CompiledModel(
        name=re.sub(r"\W", "_", model.rpartition(".")[2], flags=re.ASCII),
        description=flat.description,
        documentation=documentation(flat.source),
        variables=variables(schedule),
        sources={
            name: environment.get_template(f"{name}.j2").render(context)
            for name in ("model_sizes.h", "model.c")
        },
        front_end=flat.front_end,
        stop_time=experiment(flat.source, "StopTime", 1.0),
        step_size=experiment(flat.source, "Interval", 0.002),
    )
