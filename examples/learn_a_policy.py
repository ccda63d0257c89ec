"""Learn a one-gain policy in the Gymnasium environment, and score it beside mprt."""

from dataclasses import dataclass

import gymnasium
import numpy as np

import pvmprt
from pvmprt.partners.gymnasium import Agent

SHORT = {"irradiance.duration": 120}


@dataclass
class Policy:
    """Raise the voltage while there is too much power, but keep right of the maximum."""

    gain: float

    def __call__(self, observation: np.ndarray) -> np.ndarray:
        voltage, current, reference, command = observation
        move = max(self.gain * (voltage * current - reference), 10 * (0.92 - command))
        return np.clip([move], -1, 1)


def episode(environment: gymnasium.Env, policy: Policy, seed: int) -> float:
    observation, info = environment.reset(seed=seed)
    while "metrics" not in info:
        observation, _reward, _, _, info = environment.step(policy(observation))
    return info["metrics"]["tracking_error"]


if __name__ == "__main__":
    with gymnasium.make("pvmprt/Curtailment-v0", overrides=SHORT) as environment:
        policies = [Policy(gain) for gain in (0.25, 0.5, 1, 2, 4)]
        best = min(policies, key=lambda p: sum(episode(environment, p, seed) for seed in (1, 2)))
    results = pvmprt.run(controllers=[Agent(best), "mprt"], overrides=SHORT | {"seed": 3}, jobs=1)
    print(f"Learnt {best}\n\n{results.table()}")
