"""The step check's eigenvalues, against NumPy's."""

import ctypes
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import pvmprt.compilers.embedded
from pvmprt.compilers.embedded.toolchain import host_compiler

RUNTIME = Path(pvmprt.compilers.embedded.__file__).parent / "runtime"
SOURCE = """
#include "modes.h"
void eigenvalues(int n, double *a, double *re, double *im) { find_eigenvalues(n, a, re, im); }
"""
KINDS = {
    "dense": lambda a, rng: a,
    "sparse": lambda a, rng: a * (rng.random(a.shape) < 0.3) + np.diag(np.diag(a)),
    "undamped": lambda a, rng: a - a.T,
    "triangular": lambda a, rng: np.tril(a),
    "zero": lambda a, rng: 0 * a,
    "cyclic": lambda a, rng: np.roll(np.eye(len(a)), 1, axis=0),
    "twins": lambda a, rng: np.kron(np.eye(2), a),
    "stiff": lambda a, rng: a * 10 ** rng.uniform(-2, 6, len(a)),
    "in mixed units": lambda a, rng: a * np.outer(s := 10 ** rng.uniform(-6, 6, len(a)), 1 / s),
}


@pytest.fixture(scope="module")
def eigenvalues(tmp_path_factory):
    if sys.platform == "win32":
        pytest.skip("the test builds a library that exports all its names")
    folder = tmp_path_factory.mktemp("modes")
    (folder / "modes.c").write_text(SOURCE)
    options = ["-O1", "-shared", "-fPIC", "-I", RUNTIME, "modes.c", "-o", "modes.so", "-lm"]
    subprocess.run([*host_compiler(), *options], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "modes.so"))

    def find(matrix):
        arrays = matrix.copy(), np.empty(len(matrix)), np.empty(len(matrix))
        library.eigenvalues(len(matrix), *(array.ctypes for array in arrays))
        return arrays[1] + 1j * arrays[2]

    return find


@pytest.mark.parametrize("kind", KINDS)
def test_the_eigenvalues_are_numpys(eigenvalues, kind):
    rng = np.random.default_rng(1)
    for size in [*range(1, 16)] * 10 + [60] * (kind != "triangular"):
        matrix = KINDS[kind](rng.normal(size=(size, size)), rng)
        expected = np.linalg.eigvals(matrix)
        errors = abs(eigenvalues(matrix)[:, None] - expected)
        assert errors[linear_sum_assignment(errors)].max() <= 1e-7 * abs(expected).max()
