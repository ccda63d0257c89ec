"""The Gymnasium environment."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

import pvmprt

gymnasium = pytest.importorskip("gymnasium")

NAME = "pvmprt.partners.gymnasium:pvmprt/Curtailment-v0"
SHORT = {"irradiance.duration": 20}


def policy(observation):
    return np.clip([observation[0] * observation[1] - observation[2]], -1, 1)


def episode(environment, **reset):
    (observation, info), rewards = environment.reset(**reset), []
    while "metrics" not in info:
        observation, reward, ended, cut, info = environment.step(policy(observation))
        assert (ended, cut) == (False, "metrics" in info)
        rewards.append(reward)
    return rewards, info["metrics"]


@pytest.fixture
def environment():
    with gymnasium.make(NAME, overrides=SHORT) as made:
        yield made


def test_passes_gymnasiums_own_check(environment):
    from gymnasium.utils.env_checker import check_env

    with warnings.catch_warnings(action="error", category=UserWarning):
        check_env(environment.unwrapped)


def test_a_seed_decides_this_episode_and_those_after_it(environment):
    first, second = ([episode(environment, seed=4)[0], episode(environment)[0]] for _ in "ab")
    assert first == second
    assert first[0] != first[1]


def test_an_episode_scores_as_run_scores_the_same_policy(environment):
    from pvmprt.partners.gymnasium import Agent

    real = {"sensors.preset": "typical", "sensors.command_delay": 0.2}
    rewards, metrics = episode(environment, seed=7, options=real)
    results = pvmprt.run(controllers=[Agent(policy)], overrides=SHORT | real | {"seed": 7})
    assert results.metrics.loc[0, list(metrics)].to_dict() == pytest.approx(metrics, nan_ok=True)
    assert -sum(rewards) * 500e3 * 0.2 / 3600 == pytest.approx(metrics["error_energy"], rel=0.3)


def test_an_action_that_is_no_number_is_refused(environment):
    environment.reset()
    with pytest.raises(pvmprt.PvmprtError, match="one finite number"):
        environment.unwrapped.step([np.nan])
    assert environment.step(np.zeros(1, np.float32))[4]["record"]["time"] == pytest.approx(0.2)


def test_the_example(capsys):
    runpy.run_path(Path(__file__).parents[2] / "examples/learn_a_policy.py", run_name="__main__")
    assert "default  Agent" in capsys.readouterr().out
