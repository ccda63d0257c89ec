"""Says what the figures were measured on."""

import os
import platform
import subprocess
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from pvmprt import __version__
from pvmprt.compilers.embedded import toolchain
from pvmprt.compilers.openmodelica import find_omc
from pvmprt.master.pool import default_jobs
from speed_parts.bench import Bench
from speed_parts.markdown import Section, table


def describe(bench: Bench) -> Section:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    packages = ", ".join(f"{name} {version(name)}" for name in ("FMPy", "NumPy"))
    compiler, omc = _first_line(*toolchain.host_compiler(), "--version"), find_omc()
    data = "The paper's study on public data (`scenarios/paper.toml`)"
    if bench.data_folder is None:
        data = "Synthetic days, as the files of `scenarios/paper.toml` are not in PVMPRT_DATA"
    rows = [
        ("Processor", f"{_processor()}, {default_jobs()} usable, with {memory / 2**30:.0f} GiB"),
        ("Load at the start", f"{os.getloadavg()[0]:.2f}"),
        ("System", f"{platform.system()} {platform.machine()} {' '.join(platform.libc_ver())}"),
        ("Software", f"pvmprt {__version__}, Python {platform.python_version()}, {packages}"),
        ("C compiler", f"{compiler}, `{' '.join(toolchain._FLAGS)}`"),
        ("OpenModelica", _first_line(omc, "--version") if omc else "not installed"),
        ("Data", data),
    ]
    return Section("Machine", [table(["", ""], rows)])


def _processor() -> str:
    if platform.system() == "Darwin":
        return _first_line("sysctl", "-n", "machdep.cpu.brand_string")
    with suppress(OSError, KeyError):
        lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
        facts = {key.strip(): value.strip() for key, _, value in lines}
        model = f"family {facts['cpu family']}, model {facts['model']}"
        return f"{facts['model name']} ({model}, {float(facts['cpu MHz']) / 1e3:.2f} GHz)"
    return platform.processor() or platform.machine()


def _first_line(*command: str) -> str:
    output = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    return output.partition("\n")[0] or "unknown"
