"""Finds a C compiler, and compiles an FMU's sources for this machine or for all platforms."""

import importlib.util
import os
import platform
import shlex
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pvmprt.errors import BuildError

# Nothing here lets the compiler reorder arithmetic, or ties the code to this processor. Packing
# pairs of scalars into vectors costs the Euler step more than it saves. The lanes' loops are
# marked for OpenMP's vectors, which need no library.
_FLAGS = (
    *("-std=gnu99", "-O2", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"),
    *("-fopenmp-simd", "-fno-tree-slp-vectorize", "-fvisibility=hidden"),
)
_MSVC_FLAGS = ("-O2", "-fno-math-errno", "-ffp-contract=off", "-fno-slp-vectorize", "-Wl,/Brepro")
_PLAIN_NAMES = ("-DFMI2_OVERRIDE_FUNCTION_PREFIX", "-DFMI3_OVERRIDE_FUNCTION_PREFIX")
_ZIG_SYSTEMS = {"linux": "linux-gnu.2.17", "windows": "windows-gnu", "darwin": "macos.11.0"}
_SUFFIXES = {"windows": ".dll", "darwin": ".dylib"}
_FMI2_SYSTEMS = {"windows": "win"}
_ARCHITECTURES = {"amd64": "x86_64", "arm64": "aarch64", "i386": "x86", "i686": "x86"}


@dataclass(frozen=True)
class _Platform:
    """A platform, in the words of FMI 3."""

    architecture: str
    system: str

    def library(self, name: str) -> str:
        return name + _SUFFIXES.get(self.system, ".so")

    def folder(self, fmi: int) -> str:
        """The standard's name, which in FMI 2 is the shorter one for Intel processors alone."""
        if fmi == 2 and self.architecture in ("x86", "x86_64"):
            return self.short_folder()
        return f"{self.architecture}-{self.system}"

    def short_folder(self) -> str:
        bits = 64 if "64" in self.architecture else 32
        return f"{_FMI2_SYSTEMS.get(self.system, self.system)}{bits}"


_INTEL_MAC, _ARM_MAC = _Platform("x86_64", "darwin"), _Platform("aarch64", "darwin")
_ALL_PLATFORMS = (
    _Platform("x86_64", "linux"),
    _Platform("aarch64", "linux"),
    _Platform("x86_64", "windows"),
    _INTEL_MAC,
    _ARM_MAC,
)


def host_compiler() -> list[str]:
    """Return the C compiler's command: $CC, else cc, gcc or clang, else the ziglang package.

    A clang that targets MSVC comes last, since it works only beside Visual Studio.
    """
    if chosen := os.environ.get("CC", "").strip():
        return _chosen_compiler(chosen)
    paths = filter(None, map(shutil.which, ("cc", "gcc", "clang")))
    found = [[str(Path(path).absolute())] for path in paths]
    for compiler in found:
        if not _targets_msvc(compiler):
            return compiler
    if _has_zig():
        return _zig(_host())
    if found:
        return found[0]
    raise BuildError(
        "The embedded compiler needs a C compiler, and found none of cc, gcc and clang. "
        "Get one with 'pip install ziglang' or from your system's packages, or set CC to one."
    )


def compile_binaries(
    name: str, sources: Mapping[str, bytes], *, fmi: int, all_platforms: bool
) -> dict[str, bytes]:
    """Compile the C files among the sources, and return the files of the FMU's ``binaries``."""
    if not all_platforms:
        host = _host()
        binary = _compile(host_compiler(), host, name, sources)
        # For FMI 2, FMPy looks in linux64 or darwin64 on an ARM processor too.
        folders = {host.folder(fmi), host.short_folder()} if fmi == 2 else {host.folder(fmi)}
        return {f"{folder}/{host.library(name)}": binary for folder in folders}

    if not _has_zig():
        raise BuildError("Building for all platforms needs ziglang: run 'pip install ziglang'.")
    binaries = {target: _compile(_zig(target), target, name, sources) for target in _ALL_PLATFORMS}
    if fmi == 2:  # so that darwin64 also serves the importers that look there on Apple silicon
        binaries[_INTEL_MAC] = _universal(binaries[_INTEL_MAC], binaries[_ARM_MAC])
    return {
        f"{target.folder(fmi)}/{target.library(name)}": binary
        for target, binary in binaries.items()
    }


def _chosen_compiler(text: str) -> list[str]:
    """Read $CC, which is either one path, spaces and all, or a command with arguments."""
    words = [text]
    if shutil.which(text) is None:
        try:
            words = [word.strip('"') for word in shlex.split(text, posix=os.name != "nt")]
        except ValueError as error:
            raise BuildError(f"CC is set to {text!r}, which is not a command: {error}.") from None
    path = shutil.which(words[0])
    if path is None:
        raise BuildError(
            f"CC is set to {text!r}, but there is no such C compiler. Set CC to gcc or clang, or "
            "unset it; 'pip install ziglang' gives a C compiler to a machine that has none."
        )
    return [str(Path(path).absolute()), *words[1:]]


def _host() -> _Platform:
    machine = platform.machine().lower()
    architecture = _ARCHITECTURES.get(machine, machine)
    if architecture == "x86_64" and sys.maxsize < 2**32:
        architecture = "x86"
    return _Platform(architecture, platform.system().lower())


def _targets_msvc(compiler: list[str]) -> bool:
    if _host().system != "windows" or "ziglang" in compiler:
        return False
    try:
        answer = subprocess.run(
            [*compiler, "-dumpmachine"], stdin=subprocess.DEVNULL, capture_output=True
        )
    except OSError:
        return False  # the attempt to compile will say why
    return b"msvc" in answer.stdout


def _has_zig() -> bool:
    return importlib.util.find_spec("ziglang") is not None


def _zig(target: _Platform) -> list[str]:
    # With no target, zig would compile for this very processor.
    system = _ZIG_SYSTEMS.get(target.system, target.system)
    return [sys.executable, "-m", "ziglang", "cc", "-target", f"{target.architecture}-{system}"]


def _compile(
    compiler: list[str], target: _Platform, name: str, sources: Mapping[str, bytes]
) -> bytes:
    library = target.library(name)
    c_files = sorted(file for file in sources if file.endswith(".c"))
    command = [*compiler, *_PLAIN_NAMES, "-I.", "-shared", "-o", library, *c_files]
    if _targets_msvc(compiler):
        command += _MSVC_FLAGS
    else:
        command += [*_FLAGS, *_link_flags(target, is_zig="ziglang" in compiler)]
    try:
        # The compiler sees only relative names, so no path can reach the binary or confuse it.
        with tempfile.TemporaryDirectory(prefix="pvmprt-") as folder:
            for file, content in {**_fmi_headers(), **sources}.items():
                Path(folder, file).write_bytes(content)
            result = subprocess.run(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
            )
            if result.returncode == 0 and Path(folder, library).is_file():
                return Path(folder, library).read_bytes()
    except OSError as error:
        raise BuildError(f"Could not run the C compiler {compiler[0]}: {error}") from None
    output = "\n".join((result.stdout + result.stderr).strip().splitlines()[:20])
    raise BuildError(
        f"The C compiler ({shlex.join(compiler)}) made no library for {target.folder(3)} "
        f"(exit status {result.returncode}).\n{output}".strip()
    )


def _link_flags(target: _Platform, *, is_zig: bool) -> list[str]:
    """Leave out symbols, dates and every library but the system's C library."""
    if target.system == "windows":
        return ["-s"] if is_zig else ["-s", "-static", "-Wl,--no-insert-timestamp"]
    if target.system == "darwin":
        return ["-fPIC", "-s" if is_zig else "-Wl,-x"]
    return ["-fPIC", "-s", "-lm"]


def _fmi_headers() -> dict[str, bytes]:
    """The standard's headers, which an FMU must not carry. Finding FMPy does not import it."""
    fmpy = importlib.util.find_spec("fmpy")
    if fmpy is None or fmpy.origin is None:
        raise BuildError("The FMI headers come with FMPy: run 'pip install fmpy'.")
    headers = (Path(fmpy.origin).parent / "c-code").glob("fmi[23]*.h")
    return {header.name: header.read_bytes() for header in headers}


def _universal(*libraries: bytes) -> bytes:
    """Join Mach-O libraries for different processors into one, as Apple's lipo does."""
    alignment = 14  # as a power of two: a page on Apple silicon
    page = 1 << alignment
    header, body = struct.pack(">2I", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<2I", library, 4)  # its type and subtype
        header += struct.pack(">5I", *processor, page + len(body), len(library), alignment)
        body += library
    return header.ljust(page, b"\0") + body
