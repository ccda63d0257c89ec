"""Compiles a few lines of Modelica with the embedded compiler."""

import fmpy

from fmu.instances import Unpacked
from pvmprt.compilers.embedded.package import write_fmu
from pvmprt.compilers.embedded.translate import translate


def library_of(folder, body, encode=str.encode):
    """The body's first line is line 3 of Case.mo."""
    library = folder / "Small"
    library.mkdir(exist_ok=True)
    (library / "package.mo").write_text("within;\npackage Small\nend Small;\n")
    text = f"within Small;\nmodel Case\n{body.strip()}\nend Case;\n"
    (library / "Case.mo").write_bytes(encode(text))
    return library


def translated(folder, body, structure=None, front_end="rumoca"):
    return translate(library_of(folder, body), "Small.Case", structure, front_end)


def built(folder, model, fmi=2):
    write_fmu(model, folder / f"Case{fmi}.fmu", fmi=fmi)
    return Unpacked(folder / f"Case{fmi}.fmu", folder / f"Case{fmi}")


def simulated(unpacked, interface="CoSimulation", stop=1.0, **options):
    """FMPy's run of an FMU, with CVode for model exchange."""
    options = {"output_interval": 0.05, "relative_tolerance": 1e-9} | options
    return fmpy.simulate_fmu(str(unpacked.folder), fmi_type=interface, stop_time=stop, **options)
