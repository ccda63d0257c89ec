"""Runs many small models through each compiler, as one FMU and as one simulation.

``python tests/compilers/proof.py`` stores OpenModelica's numbers anew. With two numbers it compares
the compilers on the random models whose seeds are in that range.

rumoca may refuse the models of the package AllForms, and no others.
"""

import dataclasses
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import fmpy
import numpy as np
from sympy import Basic, Symbol

from pvmprt.compilers.embedded import symbolic, toolchain, translate
from pvmprt.compilers.embedded.flat import FlatModel
from pvmprt.compilers.embedded.flatten import flatten
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.openmodelica import find_omc
from pvmprt.errors import BuildError

HERE = Path(__file__).parent
sys.path.append(str(HERE.parent))
from compilers.random_models import random_model  # noqa: E402
from compilers.random_structures import KINDS, random_structure  # noqa: E402

STORED = HERE / "openmodelica_proof.json"
PERCENTS = [0, 13, 33, 53, 73, 93]  # the times at which to compare, in hundredths of a second


def write_library(folder, seeds=None):
    def structures(seeds, all_forms):
        return [random_structure(f"{kind}{k}", kind, k, all_forms) for kind in KINDS for k in seeds]

    packages = {
        "Random": [random_model(f"Seed{k}", k) for k in seeds or range(12)]
        + structures(seeds or range(3), all_forms=False),
        "AllForms": structures(seeds or range(12), all_forms=True),
    }
    library = shutil.copytree(HERE / "Proof", folder / "Proof")
    for name, models in packages.items():
        text = re.sub("(?m)^(?=.)", "  ", "".join(models))
        (library / f"{name}.mo").write_text(f"within Proof;\npackage {name}\n{text}end {name};\n")
    return library


def models_of(library):
    """Return the text of each model, by its name."""
    return {
        f"{file.stem}.{found[1]}": found[0]
        for file in sorted(library.glob("*.mo"))
        if file.stem != "Parts"
        for found in re.finditer(r"(?ms)^  model (\w+).*?^  end \1;", file.read_text())
    }


def listed(text, word):
    found = re.search(rf"// {word} (.*)", text)
    return found[1].split(", ") if found else []


def settings_of(text):
    pairs = (setting.split("=", 1) for setting in listed(text, "set"))
    return {name: json.loads(value) for name, value in pairs}


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def run_openmodelica(library, models, outputs):
    """Return the values of the named outputs of each model. Its settings are modifiers."""
    parts = {name: name.replace(".", "_") for name in models}
    components = "".join(
        f"Proof.{name} {part}({', '.join(listed(models[name], 'set'))});\n"
        for name, part in parts.items()
    )
    columns = ", ".join(f"{parts[name]}.{output}" for name in models for output in outputs[name])
    (library.parent / "All.mo").write_text(f"model All\n{components}end All;\n")
    (library.parent / "run.mos").write_text(
        'loadFile("Proof/package.mo"); loadFile("All.mo");\n'
        "simulate(All, numberOfIntervals=100, tolerance=1e-9); getErrorString();\n"
        f'readSimulationResult("All_res.mat", {{time, {columns}}});\n'
    )
    said = subprocess.run(
        [find_omc(), "run.mos"], cwd=library.parent, capture_output=True, text=True
    ).stdout
    assert "simulation finished successfully" in said, said
    time, *rest = json.loads(said.splitlines()[-1].replace("{", "[").replace("}", "]"))
    assert time[-1] == 1, said
    rows = [np.abs(np.array(time) - percent / 100).argmin() for percent in PERCENTS]
    values = ([float(f"{column[row]:.7g}") for row in rows] for column in rest)
    return {name: {output: next(values) for output in outputs[name]} for name in models}


def run_embedded(folder, flats, models):
    """Join flat models into one FMU, give it their settings, and return each one's outputs."""
    joined = FlatModel("", "")
    for name, flat in flats.items():
        flat = renamed(flat, f"{name}.")
        for key, value in vars(joined).items():
            if isinstance(value, dict):
                value.update(vars(flat)[key])
            elif isinstance(value, list):
                value.extend(vars(flat)[key])
    quick = tuple(flag.replace("-O2", "-O0") for flag in toolchain._FLAGS)
    with (
        mock.patch.object(translate, "flatten", return_value=joined),
        mock.patch.object(toolchain, "_FLAGS", quick),
    ):
        write_fmu(translate.translate(), folder / "All.fmu")
    settings = {f"{name}.{k}": v for name in flats for k, v in settings_of(models[name]).items()}
    rows = fmpy.simulate_fmu(
        os.fspath(folder / "All.fmu"), stop_time=1, output_interval=0.01, start_values=settings
    )[PERCENTS]
    return {
        name: {
            column.removeprefix(f"{name}."): rows[column].astype(float).tolist()
            for column in rows.dtype.names
            if column.startswith(f"{name}.")
        }
        for name in flats
    }


def renamed(part, prefix):
    if isinstance(part, Basic):
        own = part.free_symbols - {symbolic.TIME, symbolic.SIMPLIFIED, symbolic.INITIAL}
        names = {s: Symbol(re.sub(r"^(der\(|pre\(|)", rf"\g<1>{prefix}", s.name)) for s in own}
        return part.xreplace(names)
    if dataclasses.is_dataclass(part):
        return type(part)(**renamed(vars(part), prefix))
    if isinstance(part, dict):
        return {renamed(key, prefix): renamed(value, prefix) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return type(part)(renamed(element, prefix) for element in part)
    return part


def differences(ours, theirs):
    """Euler's steps and an event's wait for the end of one are each worth about 1e-3."""
    return {
        name: (ours.get(name), theirs.get(name))
        for name in ours.keys() | theirs.keys() or ["no outputs"]
        if name not in ours.keys() & theirs.keys()
        or not np.allclose(ours[name], theirs[name], rtol=2e-3, atol=2e-3)
    }


def flattened(library, models, front_end="rumoca"):
    """Return the flat models, and the errors of those that are refused."""
    flats, refusals = {}, {}
    for name in models:
        try:
            flat = flatten(library, name, front_end=front_end)
            fixed = {s.name for s, one in flat.declarations.items() if one.structural}
            structure = {k: v for k, v in settings_of(models[name]).items() if k in fixed}
            flats[name] = flatten(library, name, structure, front_end) if structure else flat
        except BuildError as error:
            refusals[name] = str(error)
    return flats, refusals


def outputs_of(library, name, text):
    return listed(text, "outputs") or [
        symbol.name
        for symbol, declared in flatten(library, name).declarations.items()
        if declared.kind == "output"
    ]


def main(*bounds):
    with tempfile.TemporaryDirectory() as temporary:
        library = write_library(Path(temporary), range(*map(int, bounds)) if bounds else None)
        models = models_of(library)
        if bounds:
            models = {n: t for n, t in models.items() if n.startswith(("Random.", "AllForms."))}
            flats, refusals = flattened(library, models)
            for name, error in refusals.items():
                print(f"{name} is refused: {error}")
                del models[name]
        outputs = {name: outputs_of(library, name, text) for name, text in models.items()}
        theirs = run_openmodelica(library, models, outputs)
        if not bounds:
            lines = (
                f"{json.dumps(name)}: {json.dumps([digest(models[name]), values])}"
                for name, values in theirs.items()
            )
            STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            return
        ours = run_embedded(library.parent, flats, models)
        wrong = {name: d for name in models if (d := differences(ours[name], theirs[name]))}
        print(f"{len(models) - len(wrong)} of {len(models)} agree")
        for name, found in wrong.items():
            print(models[name], found)


if __name__ == "__main__":
    main(*sys.argv[1:])
