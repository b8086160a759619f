"""The Gymnasium environment. The agent stands in for the `act` of a law, so it sees what that law would."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

import gymnasium
import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.table import NOBODY
from platoon_traci.fleet.truth import SAME_SPEED
from platoon_traci.kernels import clip, expect_work
from platoon_traci.plugins.declarations import has_method, memory_widths
from platoon_traci.plugins.law import Car, Law
from platoon_traci.plugins.learned import OBSERVATION_LIMIT, LearnedLaw, observation_of
from platoon_traci.plugins.loading import Loaded, load_law
from platoon_traci.plugins.message import Message
from platoon_traci.results.frame import Frame
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.outcome import Outcome
from platoon_traci.runs.prepared import Prepared
from platoon_traci.runs.simulation import prepare
from platoon_traci.runs.stepped import SteppedRun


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
            action = car.state * np.array([actions.get(vehicle, 0.0) for vehicle in car.vehicle.tolist()])
            return Car(car._read, **vars(car) | {"state": action})

        def command(self, car: Car) -> Floats:
            return super().command(self._with_action(car))

        def state_rate(self, car: Car) -> Floats:
            # A law that drives a head is asked for it first, and then again to no effect.
            observation = observation_of(self, self._with_action(car))
            for row, vehicle in enumerate(car.vehicle.tolist()):
                seen.setdefault(vehicle, observation[row])
            return (1 - car.state[0]) / car.step

    def given_the_action(method: Callable[..., Any]) -> Callable[..., Any]:
        return wraps(method)(lambda self, car, *rest: method(self, self._with_action(car), *rest))

    law = Agent()
    for name in ("update", "message", "sends"):
        if has_method(law, name):
            setattr(Agent, name, given_the_action(getattr(agent, name)))
    return law


class PlatoonEnv(gymnasium.Env):
    """With several vehicles the observation has a row for each, of zeros while the agent is not driving."""

    def __init__(
        self,
        options: dict[str, Any],
        vehicles: list[str],
        agent: type[LearnedLaw],
        reward: Callable[[Outcome], float],
    ) -> None:
        expect_work()
        self.vehicles, self._reward, self._observer = vehicles, reward, _WarnsOnce()
        self.simulation: SteppedRun | None = None
        self._actions: dict[str, float] = {}
        self._seen: dict[str, np.ndarray] = {}
        law = _stand_in(agent, self._actions, self._seen)
        laws = dict(options.get("law", {})) | {f"vehicle:{vehicle}": law for vehicle in vehicles}
        self._options: dict[str, Any] = options | {"law": laws}
        self._first_seed = self._options.pop("seed", None)
        step = self._prepare(self._first_seed).step
        columns = observation_of(law, _some_car(load_law(law), step)).shape[1]
        self._nothing = np.zeros(columns, np.float32)
        shape = (columns,) if len(vehicles) == 1 else (len(vehicles), columns)
        self.observation_space = gymnasium.spaces.Box(-OBSERVATION_LIMIT, OBSERVATION_LIMIT, shape)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (len(vehicles),))
        self._over = True
        # The fleet's vehicles, when they were last sorted into the agent's and the others.
        self._sorted: list[str] | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Run until one of the vehicles is on the road. `options` replace `make_env`'s for this episode."""
        seed, self._first_seed = self._first_seed if seed is None else seed, None
        super().reset(seed=seed)
        self.close()
        run_seed = int(self.np_random.integers(2**31)) if seed is None else seed % 2**31
        simulation = self.simulation = SteppedRun(
            self._prepare(run_seed, options).start(self._observer, "summary")
        )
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
        values = np.asarray(action, float).ravel().tolist()
        if len(values) != len(self.vehicles) or not all(map(math.isfinite, values)):
            raise InputError(f"An action is one finite number for each of {self.vehicles}, not {action!r}.")
        self._actions.update(zip(self.vehicles, [clip(value, -1.0, 1.0) for value in values], strict=True))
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
        return prepare(self._options | (changes or {}) | {"seed": seed})

    def _watch(self, frame: Frame, acceleration: Floats) -> None:
        fleet, speed, events = self._loop.fleet, self._loop.truth.speed, self._loop.log.events
        self._collided = any(each.event == "collision" and each.vehicle in self.vehicles for each in events)
        self._held: set[str] = set()
        response = None if frame.driven is None else frame.driven.response
        for vehicle in self.vehicles:
            slot = fleet.table.slot.get(vehicle, NOBODY)
            if not _is_driven_by_its_law(fleet, slot):
                self._seen.pop(vehicle, None)
            if response is not None and (place := fleet.place[slot]) < len(response.speed):
                rescued = response.rescued is not None and response.rescued[place]
                if rescued or speed[slot] < response.speed[place] - SAME_SPEED:
                    self._held.add(vehicle)

    def _outcome(self, simulation: SteppedRun) -> Outcome:
        fleet, truth = self._loop.fleet, self._loop.truth
        if self._sorted is not fleet.vehicles:
            self._sorted, self._own = fleet.vehicles, np.array(fleet.table.slots_of(self.vehicles), np.int64)
            self._others = fleet.order[
                ~(fleet.facts.scheduled[fleet.order] | np.isin(fleet.order, self._own))
            ]
        slots, names = self._own, fleet.table.names(self._own)
        return Outcome(
            vehicles=names,
            speed=truth.speed[slots],
            acceleration=truth.acceleration[slots],
            gap=self._loop.world.look_ahead(slots, fleet.guarded[slots]).gap if names else np.empty(0),
            rescued=np.array([name in self._held for name in names], bool),
            collided=self._collided,
            others_speed=truth.speed[self._others],
            others_acceleration=truth.acceleration[self._others],
            simulation=simulation,
        )

    def _observation(self) -> np.ndarray:
        rows = np.array([self._seen.get(vehicle, self._nothing) for vehicle in self.vehicles])
        return rows[0] if len(rows) == 1 else rows

    def _info(self) -> dict[str, Any]:
        return {"time": self._loop.truth.time, "present": np.array([v in self._seen for v in self.vehicles])}


def _is_driven_by_its_law(fleet: Fleet, slot: int) -> bool:
    mode, facts = int(fleet.mode[slot]), fleet.facts
    return mode == Mode.FOLLOWER or (
        mode < Mode.SCHEDULED and facts.leads_by_law[slot] and not facts.released[slot]
    )


def _some_car(law: Loaded[Law], step: float) -> Car:
    """Two made-up vehicles, for which the law's observation shows its width."""
    names, rows = np.array(["", ""], object), np.ones((1, 2))
    memory = {name: np.ones((2, width)) for name, width in memory_widths(law, step).items()}
    shapes: dict[str, tuple[int, ...]] = {}

    def car() -> Car:
        def message(*_: Any, **__: Any) -> Message:
            return Message(lambda field: np.ones((2, *shapes.get(field, ()))))

        known = {"rho": rows, "state": rows, "memory": memory, "vehicle": names, "vehicle_type": names}
        return Car(
            lambda field: np.ones(2),
            heard=message,
            sent=message(),
            extra_gap=np.ones((3, 2)),
            step=step,
            **known,
        )

    shapes |= {name: each.shape[1:] for name, each in memory.items() if each.shape[1] > 1}
    if has_method(law.plugin, "message"):
        shapes |= {name: np.shape(each)[1:] for name, each in law.plugin.message(car(), np.ones(2)).items()}
    return car()
