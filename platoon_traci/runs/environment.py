"""The Gymnasium environment. The agent stands in for the `act` of a law, so it sees what that law would."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import RunSettings, SimulateSettings
from platoon_traci.plugins.law import Car
from platoon_traci.plugins.learned import OBSERVATION_LIMIT, LearnedLaw, observation_of
from platoon_traci.results.frame import SAME_SPEED, Frame
from platoon_traci.runs.learning import Outcome
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.run import PreparedRun
from platoon_traci.runs.simulate import PreparedSimulation
from platoon_traci.runs.simulation import Prepared, Simulation


class _WarnsOnce(Observer):
    """Every episode would repeat the same warnings."""

    def __init__(self) -> None:
        self._told: set[str] = set()
        self.muted = False

    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        if not (self.muted or text in self._told):
            self._told.add(text)
            super().warn(text)


def _stand_in(agent: type[LearnedLaw], actions: dict[str, float], seen: dict[str, np.ndarray]) -> LearnedLaw:
    """A law that takes its vehicles' actions from `actions`, and leaves their observations in `seen`."""

    class Agent(agent):  # type: ignore[misc, valid-type]
        # Its state is 1 once it has observed, so it forgets its action whenever a trained law would.
        def _with_action(self, car: Car) -> Car:
            action = car.state * [actions.get(vehicle, 0.0) for vehicle in car.vehicle]
            return _WithState(car, action)  # type: ignore[return-value]

        def command(self, car: Car) -> Floats:
            return super().command(self._with_action(car))

        def state_rate(self, car: Car) -> Floats:
            # A law that drives a head is asked for it first, and then again to no effect.
            for vehicle, row in zip(car.vehicle, observation_of(self, self._with_action(car)), strict=True):
                seen.setdefault(vehicle, row)
            return (1 - car.state[0]) / car.step

    return Agent()


class _WithState:
    def __init__(self, car: Car, state: Floats) -> None:
        self._car, self.state = car, state

    def __getattr__(self, name: str) -> Any:
        return getattr(self._car, name)


class PlatoonEnv(gymnasium.Env):
    """With several vehicles the observation has a row for each, of zeros while the agent is not driving."""

    def __init__(
        self,
        options: dict[str, Any],
        vehicles: list[str],
        agent: type[LearnedLaw],
        reward: Callable[[Outcome], float],
    ) -> None:
        self.vehicles, self._reward, self._observer = vehicles, reward, _WarnsOnce()
        self.simulation: Simulation | None = None
        self._actions: dict[str, float] = {}
        self._seen: dict[str, np.ndarray] = {}
        law = _stand_in(agent, self._actions, self._seen)
        laws = dict(options.get("law", {})) | {f"vehicle:{vehicle}": law for vehicle in vehicles}
        self._options: dict[str, Any] = options | {"law": laws}
        self._first_seed = self._options.pop("seed", None)
        self._prepare(self._first_seed)
        columns = observation_of(law, _some_car()).shape[1]
        self._nothing = np.zeros(columns, np.float32)
        shape = (columns,) if len(vehicles) == 1 else (len(vehicles), columns)
        self.observation_space = gymnasium.spaces.Box(-OBSERVATION_LIMIT, OBSERVATION_LIMIT, shape)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (len(vehicles),))
        self._over = True

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Run until one of the vehicles is on the road. `options` replace `make_env`'s for this episode."""
        seed, self._first_seed = self._first_seed if seed is None else seed, None
        super().reset(seed=seed)
        self.close()
        run_seed = int(self.np_random.integers(2**31)) if seed is None else seed % 2**31
        simulation = self.simulation = self._prepare(run_seed, options).begin(self._observer, "summary")
        self._loop = simulation._loop
        self._loop.watchers.insert(0, self._watch)  # before the recording takes the events
        self._actions.clear()
        self._seen.clear()
        while not self._seen:
            if simulation.finished:
                self.close()
                raise InputError(f"The run ended before the agent could drive {', '.join(self.vehicles)}.")
            simulation.step()
        self._awaited, self._over = set(self.vehicles) - self._seen.keys(), False
        return self._observation(), self._info() | {"seed": run_seed}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        simulation = self.simulation
        if simulation is None or self._over:
            raise gymnasium.error.ResetNeeded("No episode is under way. Call reset().")
        values = np.asarray(action, float).reshape(-1)
        if len(values) != len(self.vehicles) or not np.isfinite(values).all():
            raise InputError(f"An action is one finite number for each of {self.vehicles}, not {action!r}.")
        self._actions.update(zip(self.vehicles, values.clip(-1, 1).tolist(), strict=True))
        self._seen.clear()
        if not simulation.finished:
            simulation.step()
        self._awaited -= self._seen.keys()
        outcome = self._outcome(simulation)
        truncated = simulation.finished or not (outcome.vehicles or self._awaited)
        reward, info = float(self._reward(outcome)), self._info()
        self._over = outcome.collided or truncated
        if self._over:
            info["metrics"] = simulation.close().summary["metrics"]
        return self._observation(), reward, outcome.collided, truncated and not outcome.collided, info

    def close(self) -> None:
        simulation, self.simulation = self.simulation, None
        if simulation is not None:
            self._observer.muted = True  # an episode that is cut short leaves much undone, as it should
            simulation.close()
            self._observer.muted = False

    def _prepare(self, seed: int | None, changes: dict[str, Any] | None = None) -> Prepared:
        options = self._options | (changes or {}) | {"seed": seed}
        if "scenario" in options:
            return PreparedRun(validated(RunSettings, options))
        return PreparedSimulation(validated(SimulateSettings, options))

    def _watch(self, frame: Frame, acceleration: Floats) -> None:
        events = self._loop.log.events
        self._collided = any(each.event == "collision" and each.vehicle in self.vehicles for each in events)
        roster = self._loop.parts.roster
        by_law = (roster.ahead >= 0) | roster.leads_by_law & ~(
            roster.ordered | roster.scheduled | roster.released
        )
        for vehicle in [each for each in self._seen if not by_law[roster.place[each]]]:
            del self._seen[vehicle]
        self._held: set[str] = set()
        if (driven := frame.driven) is not None and driven.target is not None:
            count = len(driven.target)
            held = (
                frame.speed[:count] + acceleration[:count] * self._loop.world.step
                < driven.target - SAME_SPEED
            )
            held = held if driven.rescued is None else held | driven.rescued
            self._held = {frame.vehicles[place] for place in np.flatnonzero(held).tolist()}

    def _outcome(self, simulation: Simulation) -> Outcome:
        roster, now = self._loop.parts.roster, self._loop.world.read()
        names = [vehicle for vehicle in self.vehicles if vehicle in roster.place]
        places = np.array([roster.place[name] for name in names], np.int64)
        others = ~roster.scheduled
        others[places] = False
        return Outcome(
            vehicles=names,
            speed=now.speed[places],
            acceleration=now.acceleration[places],
            gap=self._loop.world.look_ahead(places, roster.guarded[places]).gap if names else np.empty(0),
            rescued=np.array([name in self._held for name in names], bool),
            collided=self._collided,
            others_speed=now.speed[others],
            others_acceleration=now.acceleration[others],
            simulation=simulation,
        )

    def _observation(self) -> np.ndarray:
        rows = np.array([self._seen.get(vehicle, self._nothing) for vehicle in self.vehicles])
        return rows[0] if len(rows) == 1 else rows

    def _info(self) -> dict[str, Any]:
        return {"time": self._loop.world.time, "present": np.array([v in self._seen for v in self.vehicles])}


def _some_car() -> Car:
    fields: dict[str, Any] = dict.fromkeys(Car.__dataclass_fields__, np.ones(2))
    names = np.array(["", ""], object)
    rows: dict[str, Any] = dict.fromkeys(("rho", "state"), np.ones((1, 2)))
    fields |= rows | {"vehicle": names, "vehicle_type": names, "step": 0.1}
    return Car(**fields)
