"""`make_env`: a run as a Gymnasium environment. Gymnasium itself is imported only when one is made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci import bundled
from platoon_traci.arrays import Flags, Floats
from platoon_traci.errors import InputError
from platoon_traci.plugins.learned import LearnedLaw
from platoon_traci.runs.simulation import Simulation


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What one step led to, for a reward. It is all true. Arrays cover the agent's vehicles on the road."""

    vehicles: list[str]  # their IDs
    speed: Floats  # m/s
    acceleration: Floats  # over the step, m/s²
    gap: Floats  # to whatever is ahead; infinite with nothing in sight, m
    rescued: Flags  # the guard, or SUMO's own check, held it back
    collided: bool  # one of them ran into another vehicle, which ends the episode
    others_speed: Floats  # of the track's other followers, or of a scenario's other equipped vehicles, m/s
    others_acceleration: Floats  # m/s²
    simulation: Simulation  # for all else


def smooth_following(outcome: Outcome) -> float:
    """At most 1: less for acceleration, for a time gap outside 1 to 3 s, and for each rescue."""
    if outcome.collided or not outcome.vehicles:
        return -100.0 * outcome.collided
    time_gap = (outcome.gap - 2) / np.maximum(outcome.speed, 5.0)
    # With nothing ahead there is no gap to keep, and only standing still is wrong.
    off = np.where(np.isinf(time_gap), 2.0 * (outcome.speed < 5), np.abs(time_gap - time_gap.clip(1, 3)))
    return float(np.mean(1 - 0.2 * outcome.acceleration**2 - np.minimum(off, 4) / 2 - 2 * outcome.rescued))


def make_env(
    scenario_or_leader: str | Path = "paper",
    *,
    driven: str | Sequence[str] | None = None,
    agent: type[LearnedLaw] = LearnedLaw,
    reward: Callable[[Outcome], float] = smooth_following,
    **options: Any,
) -> Any:
    """A Gymnasium environment over a scenario, as for `run`, or over a leader, as for `simulate`.

    driven: the IDs of the vehicles that the agent drives. Default: "1" behind a leader.
    agent: the class whose `observe` makes the observation. Its `act` is not needed yet.
    reward: a function of each step's `Outcome`.

    The other keywords are those of `run` or `simulate`, but the guard is on by default. Nothing is written.
    """
    if find_spec("gymnasium") is None:
        raise InputError('make_env needs Gymnasium. Install it with: pip install "platoon-traci[rl]"')
    from platoon_traci.runs.environment import PlatoonEnv

    name = str(scenario_or_leader)
    is_scenario = (
        name.lower().endswith(("cfg", ".cfg.xml", "cfg.gz")) or f"{name}.sumocfg" in bundled.scenario_files()
    )
    if driven is None and is_scenario:
        raise InputError('Say which vehicles the agent drives, as in driven=["member.1"].')
    if not (isinstance(agent, type) and issubclass(agent, LearnedLaw)):
        raise InputError(f"agent must be a subclass of platoon_traci.LearnedLaw, not {agent!r}.")
    if options.pop("out", False) is not False:
        raise InputError("An environment writes no folder. To record a trained agent, run it as a law.")
    one = driven is None or isinstance(driven, str | int)
    vehicles = [str("1" if driven is None else driven)] if one else list(map(str, driven or ()))
    if not vehicles or len(set(vehicles)) < len(vehicles):
        raise InputError(f"driven must name at least one vehicle, and each only once, not {driven!r}.")
    options = {"safety": "on", **options, "scenario" if is_scenario else "leader": scenario_or_leader}
    return PlatoonEnv(options, vehicles, agent, reward)
