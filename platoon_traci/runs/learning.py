"""`make_env`: a run as a Gymnasium environment. Gymnasium itself is imported only when one is made."""

from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from platoon_traci import bundled
from platoon_traci.errors import InputError
from platoon_traci.plugins.learned import LearnedLaw
from platoon_traci.runs.outcome import Outcome, smooth_following


def make_env(
    scenario_or_leader: str | Path = "paper",
    *,
    driven: str | Sequence[str] | None = None,
    agent: type[LearnedLaw] = LearnedLaw,
    reward: Callable[[Outcome], float] = smooth_following,
    render_mode: None = None,
    **options: Any,
) -> Any:
    """A Gymnasium environment over a scenario, as for `run`, or over a leader, as for `simulate`.

    driven: the IDs of the vehicles that the agent drives. Default: "1" behind a leader.
    agent: the class whose `observe` makes the observation. Its `act` is not needed yet.
    reward: a function of each step's `Outcome`.

    render_mode: Gymnasium's own keyword. Only None is possible.
    The other keywords are those of `run` or `simulate`, but the guard is on by default. Nothing is written.
    """
    if find_spec("gymnasium") is None:
        raise InputError('make_env needs Gymnasium. Install it with: pip install "platoon-traci[rl]"')
    from platoon_traci.runs.environment import PlatoonEnv

    if render_mode is not None:
        raise InputError(
            f"The environment draws nothing, so render_mode must be None, not {render_mode!r}. Try gui=True."
        )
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
