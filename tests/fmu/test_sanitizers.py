"""The C code under the address and undefined-behaviour sanitizers."""

import json
import subprocess

import pytest

from fmu.programs import FMI_HEADERS, PROGRAMS
from pvmprt.compilers.embedded.toolchain import host_compiler

SANITIZE = ["-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


@pytest.fixture(scope="module")
def compiler(tmp_path_factory):
    command = [*host_compiler(), *SANITIZE]
    folder = tmp_path_factory.mktemp("sanitizers")
    (folder / "empty.c").write_text("int main(void) { return 0; }\n")
    for step in ([*command, "empty.c", "-o", "empty"], [folder / "empty"]):
        if subprocess.run(step, cwd=folder, capture_output=True).returncode:
            pytest.skip("the C compiler's sanitizers do not work here")
    return command


def call_at_random(unpacked, compiler, folder, seed, rounds):
    """Return how often each kind of call succeeded, and how many calls were refused."""
    sources = unpacked.folder / "sources"
    program = folder / "random_calls"
    options = [f"-DFMI={unpacked.version}", "-I", FMI_HEADERS, "-I", sources, "-o", program]
    files = [PROGRAMS / "random_calls.c", *sources.glob("*.c")]
    subprocess.run([*compiler, *options, *files, "-lm"], check=True)
    result = subprocess.run([program, str(seed), str(rounds)], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)


def test_the_runtime_at_length(probe, compiler, tmp_path):
    done = call_at_random(probe, compiler, tmp_path, seed=1, rounds=50_000)
    assert min(done["steps"], done["derivatives"], done["refusals"]) > 1000
    assert done["restores"] > 100
    assert probe.version == 2 or done["updates"] > 1000


def test_the_plant(build_plant, compiler, tmp_path):
    done = call_at_random(build_plant(2), compiler, tmp_path, seed=2, rounds=2000)
    assert min(done["steps"], done["derivatives"], done["refusals"]) > 100
