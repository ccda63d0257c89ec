"""The plant as the Gymnasium environment ``pvmprt/Curtailment-v0``, registered on import."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pvmprt.errors import PvmprtError, SimulationError
from pvmprt.master.simulation import Simulation
from pvmprt.master.study import ScenarioSource
from pvmprt.nameplate import Nameplate
from pvmprt.scoring.account import delivery

try:
    import gymnasium
except ImportError:
    raise PvmprtError("The environment needs Gymnasium: pip install 'pvmprt[gymnasium]'") from None

Observation = NDArray[np.float32]

MAX_MOVE = 0.1  # of the array's rated voltage, that an action of 1 moves the voltage reference
_LOW, _HIGH = -1.0, 4.0  # of an observation


class Agent:
    """A controller that asks a policy, so that ``run`` scores a learnt one beside the others.

    The policy gets the environment's observation, and returns its action.
    """

    def __init__(self, policy: Callable[[Observation], ArrayLike], max_move: float = MAX_MOVE):
        self.policy, self.max_move = policy, max_move

    def reset(self, plant: Nameplate) -> None:
        self._link = _Link(plant, self.max_move)

    def step(self, voltage: float, current: float, reference: float) -> float:
        return self._link.command(self.policy(self._link.observe(voltage, current, reference)))


class Curtailment(gymnasium.Env[Observation, NDArray[np.float32]]):
    """An episode is a case, and a step a control period.

    The observation is what any controller sees, per unit: the measured voltage and current, the
    reference, and its own last command. The action, from -1 to 1, moves that command. The reward
    is minus the tracking error, per unit. ``info`` has the ``record``, and at the end the
    ``metrics``.

    A seed is the scenario's, which makes its noise and its synthetic weather. Without one, each
    episode after the first draws a new seed, unless ``reseed`` is false. The options of ``reset``
    are overrides for that episode. The other arguments are those of ``Simulation``.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "default",
        max_move: float = MAX_MOVE,
        reseed: bool = True,
        render_mode: None = None,
        **options: Any,
    ) -> None:
        self.simulation = Simulation(scenario, None, **options)
        self.observation_space = gymnasium.spaces.Box(_LOW, _HIGH, (4,), np.float32)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        self._max_move, self._reseed, self._is_first = max_move, reseed, True

    def reset(
        self, *, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        if seed is None and self._reseed and not self._is_first:
            seed = int(self.np_random.integers(2**32))
        self._is_first = False
        overrides = ({} if seed is None else {"seed": seed % 2**32}) | dict(options or {})
        record = self.simulation.reset(overrides)
        self._link = _Link(self.simulation.nameplate, self._max_move)
        return self._observe(record), {"record": record}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        simulation = self.simulation
        record = simulation.step(vdc_ref=self._link.command(action))
        error = abs(float(delivery(record).error))
        info: dict[str, Any] = {"record": record}
        if simulation.done:
            info["metrics"] = simulation.metrics()
        reward = -error / simulation.nameplate.rated_power
        return self._observe(record), reward, False, simulation.done, info

    def close(self) -> None:
        self.simulation.close()

    def _observe(self, record: Mapping[str, float]) -> Observation:
        seen = record["measured_voltage"], record["measured_current"], record["reference"]
        return self._link.observe(*seen)


class _Link:
    """Turns volts, amperes and watts into observations, and actions into volts."""

    def __init__(self, plant: Nameplate, max_move: float) -> None:
        volts, watts = plant.mpp_voltage, plant.rated_power
        self._plant, self._move = plant, max_move * volts
        self._bases = np.array([volts, watts / volts, watts, volts])
        self._command: float | None = None

    def observe(self, voltage: float, current: float, reference: float) -> Observation:
        self._command = voltage if self._command is None else self._command
        values = np.array([voltage, current, reference, self._command]) / self._bases
        return values.clip(_LOW, _HIGH).astype(np.float32)

    def command(self, action: ArrayLike) -> float:
        values = np.asarray(action, np.float64).ravel()
        if values.shape != (1,) or not np.isfinite(values[0]):
            raise SimulationError(f"An action is one finite number, not {action!r:.60}.")
        assert self._command is not None
        wanted = self._command + self._move * min(max(float(values[0]), -1.0), 1.0)
        self._command = min(max(wanted, self._plant.min_voltage), self._plant.max_voltage)
        return self._command


gymnasium.register("pvmprt/Curtailment-v0", entry_point=f"{__name__}:Curtailment")
