"""Chooses how often human drivers react and how SUMO moves them, so that a shorter step changes little."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.configuration import Scenario, is_true
from platoon_traci.inputs.scenario.demand import TYPE_SWITCHES, Behaviour, Demand
from platoon_traci.inputs.scenario.sumo_options import expanded

_ACTION_STEP, _BALLISTIC = "default.action-step-length", "step-method.ballistic"


class Model(NamedTuple):
    """What a car-following model needs, and how near that comes to plain SUMO in tools/human_drivers.py."""

    longest_action_step: float  # s; with a longer one it collides under the ballistic update
    deviation: int | None  # of arrivals and travel times, in percent; None if it was not measured
    needs_euler: bool = False
    collides: bool = False  # more often than in plain SUMO, whichever options it is given


MODELS = {
    "Krauss": Model(math.inf, 4),
    "KraussOrig1": Model(math.inf, 3),
    "KraussPS": Model(math.inf, 9),
    "KraussX": Model(0.2, 3),
    "IDM": Model(0.2, 2),
    "IDMM": Model(0.2, 3),
    "EIDM": Model(0.2, 4),
    "Daniel1": Model(0.2, 4),
    "CACC": Model(0.2, 5),
    "W99": Model(0, 4, needs_euler=True),
    "Rail": Model(0, 0, needs_euler=True),
    "ACC": Model(0.2, 3, collides=True),
    "Wiedemann": Model(0, 3, collides=True),
    "PWagner2009": Model(0, 18),
    "BKerner": Model(0.2, 26),
}
_UNMEASURED = Model(0, None)
_FAITHFUL_DEVIATION = 5


@dataclass
class Drivers:
    options: dict[str, str] = field(default_factory=dict)  # SUMO's, and always with its kind of update
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skip_steps: bool = False  # at our shorter step, some react less often than SUMO steps


def drivers_at(step: float, own_step: float, scenario: Scenario, demand: Demand) -> Drivers:
    """For a run at `step` of a scenario that was made for `own_step`."""
    types = _types_in_use(scenario, demand)
    models = {name: MODELS.get(name, _UNMEASURED) for name in sorted({each.model for each in types})}
    was_ballistic = _is_ballistic(scenario, types, own_step)
    ballistic = _wants_ballistic(scenario, models, was_ballistic, step, own_step)
    drivers = Drivers({_BALLISTIC: str(ballistic).lower()})
    if ballistic and not was_ballistic:
        drivers.notes.append("Positions advance by SUMO's ballistic update.")
    elif not ballistic:
        drivers.notes.append(f"Positions {'' if was_ballistic else 'still '}advance by SUMO's Euler update.")
    if step >= own_step:
        return drivers

    action_step = scenario.number(_ACTION_STEP)
    # A configuration that repeats its own step here asks for nothing.
    if not action_step or (action_step == own_step and _ACTION_STEP not in scenario.passed):
        action_step = _action_step(models, step, own_step) if ballistic else step
        if action_step > step:
            drivers.options[_ACTION_STEP] = f"{action_step:.3f}"
        elif scenario.option(_ACTION_STEP):
            drivers.options[_ACTION_STEP] = "0"
        drivers.notes.append(_reaction_note(models, action_step, own_step))
    for name, model in models.items():
        longest = max(each.action_step or action_step for each in types if each.model == name)
        drivers.skip_steps |= longest > step
        if problem := _problem(model, longest, step, ballistic):
            drivers.warnings.append(
                f"Drivers of the model {name} do not behave as in plain SUMO at a step of {step:g} s: "
                f"{problem}. Compare with a run at --penetration 0, and not with plain SUMO."
            )
    if (deviation := max((model.deviation or 0 for model in models.values()), default=0)) > 0:
        drivers.notes.append(
            f"In a test city, these step options moved such drivers' arrivals and travel times by up to "
            f"{deviation}% from plain SUMO's."
        )
    return drivers


def _types_in_use(scenario: Scenario, demand: Demand) -> list[Behaviour]:
    default = scenario.option("default.carfollowmodel") or "Krauss"
    by_option = filter(None, map(scenario.option, TYPE_SWITCHES))
    return [each._replace(model=each.model or default) for each in demand.behaviours_in_use(by_option)]


def _is_ballistic(scenario: Scenario, types: list[Behaviour], own_step: float) -> bool:
    """In plain SUMO, which turns it on for any action step unless it is told not to."""
    if _BALLISTIC in scenario.configured:
        return is_true(expanded(scenario.configured[_BALLISTIC]))
    return _ACTION_STEP in scenario.configured or any(each.action_step > own_step for each in types)


def _wants_ballistic(
    scenario: Scenario, models: dict[str, Model], was_ballistic: bool, step: float, own_step: float
) -> bool:
    """The laws are exact under the ballistic update, so it is used wherever the drivers bear it."""
    if _BALLISTIC in scenario.passed:
        if "Rail" in models and scenario.is_on(_BALLISTIC):
            raise InputError(f"SUMO's model Rail has no ballistic update. Leave out --{_BALLISTIC}.")
        return scenario.is_on(_BALLISTIC)
    if "Rail" in models:
        return False
    too_coarse = step >= own_step and any(step > max(m.longest_action_step, 0.2) for m in models.values())
    return was_ballistic or not (too_coarse or any(model.needs_euler for model in models.values()))


def _action_step(models: dict[str, Model], step: float, own_step: float) -> float:
    longest = min([own_step, *(model.longest_action_step for model in models.values())])
    milliseconds = round(step * 1000)
    return max(round(longest * 1000) // milliseconds, 1) * milliseconds / 1000


def _reaction_note(models: dict[str, Model], action_step: float, own_step: float) -> str:
    if action_step == own_step:
        return f"Human drivers still react every {action_step:g} s."
    names = [name for name, model in models.items() if model.longest_action_step < own_step]
    reason = f", which suits the model {' and '.join(names)}" if names else ""
    return f"Human drivers react every {action_step:g} s{reason}."


def _problem(model: Model, action_step: float, step: float, ballistic: bool) -> str | None:
    if model.deviation is None:
        return "how much they differ has not been measured"
    if model.needs_euler and ballistic:
        return "they collide more often under the ballistic update"
    if action_step > step and not ballistic:
        return f"under the Euler update they collide if they react only every {action_step:g} s"
    if action_step > max(model.longest_action_step, 0.1):
        return f"they may collide if they react only every {action_step:g} s"
    if model.collides:
        return "they collide more often"
    if model.deviation > _FAITHFUL_DEVIATION:
        return f"arrivals and travel times were off by up to {model.deviation}% in a test city"
    return None
