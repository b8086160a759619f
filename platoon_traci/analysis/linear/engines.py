"""The engines of a string, as far as the linear model knows them."""

from typing import NamedTuple

from platoon_traci.inputs.dynamics import DynamicsChoices
from platoon_traci.inputs.settings.runs import LawSettings


class LinearEngine(NamedTuple):
    lag: float = 0.0  # s
    dead_time: float = 0.0  # s


def engines_of(settings: LawSettings, vehicles: int = 1, seed: int = 0) -> list[LinearEngine]:
    """That of each car that `simulate` would drive with that seed, head first."""
    if _is_usual(settings) and not settings.dynamics_parameters:
        return [LinearEngine(settings.lag)] * vehicles
    choices = DynamicsChoices.of_track(settings, vehicles)
    cars = (choices.of(str(place), "car", seed).values for place in range(vehicles))
    return [LinearEngine(car["lag"], car["dead_time"]) for car in cars]


def engine_of_most(settings: LawSettings) -> LinearEngine:
    """That of a vehicle that no option singles out. Of a range of values, it has one draw."""
    shared = {key: value for key, value in settings.dynamics_parameters.items() if "." not in key}
    return engines_of(settings.model_copy(update={"dynamics_parameters": shared}))[0]


def beyond_engines(settings: LawSettings, vehicles: int) -> str | None:
    """A clause, if the dynamics does more than to answer late."""
    if _is_usual(settings) or (choices := DynamicsChoices.of_track(settings, vehicles)).only_lags:
        return None
    return f"the linear model covers only the lag and the dead time of the dynamics {choices.main.name}"


def _is_usual(settings: LawSettings) -> bool:
    return settings.dynamics == LawSettings.model_fields["dynamics"].default
