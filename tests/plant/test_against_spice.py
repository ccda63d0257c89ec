"""The FMU against ngspice. Renew the table: PYTHONPATH=tests python -m plant.spice store"""

import shutil

import pytest

from plant.spice import stability, stored
from plant.spice.cases import START, Case, differences, in_fmu, in_spice

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not on the PATH")
# Where Euler at 100 us takes the current or the dc link over 3%, in the sag's first 15 ms.
MISSES = [Case("paper", 3, "sag 0.4")]


def assert_agreement(rig, case, spice):
    fine = differences(in_fmu(rig, case, solverStep=1e-5), spice).max(skipna=False)
    assert fine[["current", "ia", "vdc"]].lt(1).all(), fine
    assert fine[["vac", "pac", "qac"]].lt(2).all(), fine
    half, usual = (
        differences(in_fmu(rig, case, solverStep=step), spice)[["current", "vdc"]]
        for step in (5e-5, 1e-4)
    )
    assert half.lt(3).all(axis=None), half.max()
    if case in MISSES:
        assert usual.lt(4).all(axis=None), usual.max()
        usual = usual.loc[START + 0.015 :]
    assert usual.lt(3).all(axis=None), usual.max()


@pytest.mark.parametrize("case", stored.CASES, ids=str)
def test_the_fmu_follows_the_stored_results(embedded, case):
    assert_agreement(embedded, case, stored.read(case))


def test_another_circuit_does_not(embedded):
    case = Case("paper", 3, "sag 0.4")
    gaps = differences(in_fmu(embedded, case, solverStep=1e-5, gridXOverR=3.0), stored.read(case))
    assert gaps[["current", "vdc"]].max(axis=None) > 3


@needs_ngspice
@pytest.mark.parametrize("case", stored.CASES[::2], ids=str)
def test_the_fmu_and_the_stored_results_follow_ngspice(embedded, case):
    spice = in_spice(embedded, case)
    assert_agreement(embedded, case, spice)
    assert differences(spice, stored.read(case)).lt(0.3).all(axis=None)


@pytest.mark.parametrize("plant", ["paper", "utility_1500v"])
def test_a_lasting_sag_settles_at_a_ratio_of_2_5_and_swings_with_a_warning_at_1_5(embedded, plant):
    calm, wild = (
        stability.fmu_swing(embedded, stability.lasting(plant, ratio, "sag 0.5", support=True))
        for ratio in (2.5, 1.5)
    )
    assert not calm.unstable
    assert not calm.message
    assert wild.size > 0.5
    assert "current keeps swinging" in wild.message


@needs_ngspice
def test_ngspice_swings_as_the_fmu_does(embedded):
    case = stability.lasting("paper", 1.5, "sag 0.5", support=True)
    ours = stability.fmu_swing(embedded, case)
    theirs = stability.swing(embedded, case, in_spice(embedded, case))
    assert ours.size == pytest.approx(theirs.size, rel=0.1)
    assert ours.hertz == pytest.approx(theirs.hertz, abs=2)
