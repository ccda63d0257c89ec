"""The benchmark's floor must solve the same equations as the FMU."""

from copy import copy

import numpy as np
import pytest
from speed_parts import steps
from speed_parts.native import TOLERANCE, Native, Recording, Replay, default_parameters

from pvmprt.errors import SimulationError


def hard_inputs():
    """Ramps of every input, into the current limit, the voltage floor and the night."""
    time = np.arange(3001) * 1e-3
    columns = [
        np.interp(time, [0.1, 0.2, 1.6, 1.7, 2.5, 2.8], [700, 400, 400, 1200, 1200, 0]),
        np.interp(time, [0.2, 0.4], [318.15, 308.15]),
        np.interp(time, [0.3, 0.31, 0.8, 0.9, 1.4, 1.5], [480, 492, 492, 300, 300, 470]),
        np.interp(time, [0.5, 0.51], [0, 150e3]),
        np.interp(time, [0.6, 0.61, 1.2, 1.21], [1, 0.95, 0.95, 1.05]),
        np.interp(time, [0.7, 0.71], [60, 60.3]),
    ]
    slope = np.diff(columns[0]) / 1e-3
    return Recording(np.column_stack([np.column_stack(columns)[:-1], slope]), 1e-3)


@pytest.mark.parametrize("trigonometry", [True, False])
def test_it_follows_the_fmu_through_its_limits(bench, trigonometry, tmp_path):
    """On the voltage floor with reactive power, the FMU would shorten its usual step."""
    native = Native(default_parameters(bench.embedded) | {"solverStep": 2e-5}, tmp_path)
    expected = native.fmu(hard_inputs(), bench.embedded)
    vdc, ipv, _, pac, qac = expected.outputs.T
    assert vdc[1150] > 340  # held above a reference of 300 V
    assert pac[2400] > 490e3 and abs(qac[2400]) < 100e3  # no current is left for qRef
    assert ipv[-1] == 0
    actual = native.plain(hard_inputs(), trigonometry=trigonometry)
    assert actual.distance(expected) < TOLERANCE


def test_the_benchmark_refuses_a_stale_loop(bench, tmp_path):
    """A gain changes only the transients, which are over at each 0.1 s record."""
    assert steps.check_plain_loop(bench) < TOLERANCE
    stale = copy(bench)
    stale.native = Native(default_parameters(bench.embedded) | {"kiVdc": 225}, tmp_path)
    with pytest.raises(SimulationError, match="no yardstick"):
        steps.check_plain_loop(stale)


def test_nan_is_far_from_everything():
    assert Replay(np.full((2, 5), np.nan), 0).distance(Replay(np.zeros((2, 5)), 0)) > 1


def test_a_replay_that_fails_gives_no_time(bench):
    inputs = hard_inputs().inputs[:10].copy()
    inputs[4, 0] = -5
    with pytest.raises(SimulationError, match=r"after 0\.004 s"):
        bench.native.fmu(Recording(inputs, 1e-3), bench.embedded)


def test_the_recording_replays_the_real_run(bench):
    import pvmprt

    scenario = bench.scenario(windows=bench.stretches(*bench.sizes.replay)[:1])
    quiet = {"inputs.vdcNoise": 0}  # as in the replay
    series = pvmprt.run(scenario, controllers=["mprt"], overrides=quiet, jobs=1).series()
    replay = bench.native.fmu(bench.recordings[0], bench.embedded)
    assert series["vdc_ref"].nunique() > 3
    # The replay starts at rest on the controller's first voltage, which the run steps to.
    assert replay.outputs[1:, :4] == pytest.approx(
        series[["vdc", "ipv", "ppv", "pac"]].to_numpy()[2:], rel=1e-5
    )
