"""Which dynamics each vehicle has, and with what values: from the options and a scenario's <param>."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.chance import uniform, vehicle_keys
from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.laws import beside
from platoon_traci.inputs.scenario.demand import Demand, owners_of
from platoon_traci.inputs.scenario.owners import Owner, find_owner
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.dynamics import Build, Dynamics, overrides
from platoon_traci.plugins.loading import Loaded, bundled_plugins, load_plugin
from platoon_traci.plugins.parameters import Parameter, declared, values

DYNAMICS = "platoon.dynamics"
TRACK_CAR = Build()


class Span(NamedTuple):
    """Each vehicle draws its value evenly from it. Both ends are the same for a fixed value."""

    low: float
    high: float

    @classmethod
    def of(cls, name: str, parameter: Parameter, given: Any) -> "Span":
        """From a number, or the text LOW..HIGH."""
        ends = given.split("..", 1) if isinstance(given, str) else [given]
        low, high = (parameter.checked(name, end) for end in (ends[0], ends[-1]))
        if low > high or "..." in str(given):
            raise InputError(f"Write the range of {name} as LOW..HIGH, such as 0.2..0.7, not {given}.")
        return cls(low, high)

    def draw(self, name: str, vehicle: str, seed: int) -> float:
        if self.low == self.high:
            return self.low
        share = uniform(vehicle_keys(f"dynamics/{name}", seed, [vehicle]))
        return self.low + (self.high - self.low) * float(share[0])


class Drivetrain(NamedTuple):
    """One vehicle's dynamics, with its own value of every parameter."""

    dynamics: Loaded[Dynamics]
    values: dict[str, float]


class _LoadedDynamics(Loaded[Dynamics]):
    def describe(self) -> dict[str, Any]:
        """Without its parameters, since their values belong to each vehicle."""
        return {key: value for key, value in super().describe().items() if key != "parameters"}


@dataclass
class _Own:
    """What all vehicles are given, or a type, a flow or one vehicle."""

    dynamics: Loaded[Dynamics] | None = None
    given: dict[str, tuple[str, Any]] = field(default_factory=dict)  # each value, after where it was given


class DynamicsChoices:
    """`demand` has the owners that may be named. The more particular owner's value counts."""

    def __init__(self, settings: LawSettings, demand: Demand) -> None:
        self.main = load_dynamics(settings.dynamics)
        self._loaded = {self.main.file: self.main}
        self._all = _Own(self.main, {"lag": ("--lag", settings.lag)} if settings.lag else {})
        self._owned: dict[Owner, _Own] = {}
        self.by_option: set[Owner] = set()  # the owners that an option names
        self._spans: dict[tuple[Any, ...], tuple[Loaded[Dynamics], dict[str, Span]]] = {}
        self._read_scenario(demand)
        self._read_options(settings.dynamics_parameters, demand)
        self._check()

    @classmethod
    def of_track(cls, settings: LawSettings, vehicles: int) -> "DynamicsChoices":
        """On a track the owners are the places, from 0 for the head."""
        named = any("." in key for key in settings.dynamics_parameters)
        return cls(settings, Demand(vehicles=set(map(str, range(vehicles if named else 0)))))

    @property
    def loaded(self) -> list[Loaded[Dynamics]]:
        return list(self._loaded.values())

    @cached_property
    def only_lags(self) -> bool:
        """Whether every vehicle is a double integrator, whatever its build."""
        return not any(
            _feels_the_road(each.plugin) or overrides(each.plugin, "defaults") for each in self.loaded
        )

    @property
    def notes(self) -> list[str]:
        """What to tell before a run among SUMO's drivers."""
        names = " or ".join(each.name for each in self.loaded if _feels_the_road(each.plugin))
        note = (
            f"An equipped vehicle with the dynamics {names} is driven by the head's law even while it is "
            "alone. Vehicles that SUMO drives keep their own dynamics."
        )
        return [note] if names else []

    @property
    def is_ideal(self) -> bool:
        """Whether every vehicle does at once as it is told."""
        given = any(own.given for own in (self._all, *self._owned.values()))
        late = any(each.plugin.lag or each.plugin.dead_time for each in self.loaded)
        return self.only_lags and not given and not late

    def of(self, vehicle: str, vehicle_type: str, seed: int, build: Build = TRACK_CAR) -> Drivetrain:
        """What it draws depends on the seed and its ID alone."""
        owners = [each for each in owners_of(vehicle, vehicle_type) if each in self._owned]
        if (key := (build, *owners)) not in self._spans:
            self._spans[key] = self._resolve([self._all, *map(self._owned.__getitem__, owners[::-1])], build)
        dynamics, spans = self._spans[key]
        return Drivetrain(dynamics, {name: span.draw(name, vehicle, seed) for name, span in spans.items()})

    def feels_the_road(self, vehicle: str, vehicle_type: str) -> bool:
        """Whether its dynamics does more than to answer late."""
        return not self.only_lags and _feels_the_road(self.of(vehicle, vehicle_type, 0).dynamics.plugin)

    def _resolve(self, lineage: list[_Own], build: Build) -> tuple[Loaded[Dynamics], dict[str, Span]]:
        dynamics = next(own.dynamics for own in reversed(lineage) if own.dynamics)
        plugin, known = dynamics.plugin, declared(type(dynamics.plugin))
        chosen: dict[str, Any] = values(plugin)
        typical = PluginCalls(dynamics.file).call(plugin.defaults, build.vehicle_class)
        if not isinstance(typical, Mapping) or typical.keys() - known.keys():
            raise InputError(f"{dynamics.file}: defaults() must return a dictionary of its own parameters.")
        for name, value in {**typical, **({"mass": build.mass} if build.mass else {})}.items():
            if name in known and chosen[name] == known[name].default:  # else a user's object has set it
                chosen[name] = value
        for own in lineage:
            chosen |= {name: value for name, (_, value) in own.given.items() if name in known}
        return dynamics, {name: Span.of(name, known[name], value) for name, value in chosen.items()}

    def _read_scenario(self, demand: Demand) -> None:
        for (element, name), (file, given) in demand.parameters.items():
            source = f"{file}, {element} {name!r}"
            for key in filter(is_about_dynamics, given):
                own = self._owned.setdefault(("vehicle" if element == "trip" else element, name), _Own())
                if key != DYNAMICS:
                    own.given[key.removeprefix(f"{DYNAMICS}.")] = source, given[key]
                    continue
                try:
                    dynamics = load_dynamics(beside(file.parent, given[key]))
                except InputError as error:
                    raise InputError(f"{source}: {error}") from None
                own.dynamics = self._loaded.setdefault(dynamics.file, dynamics)

    def _read_options(self, parameters: Mapping[str, Any], demand: Demand) -> None:
        for key, value in parameters.items():
            (name, _, parameter), source = key.rpartition("."), f"--dynamics-set {key}"
            try:
                owners = find_owner(name, demand) if name else []
            except InputError as error:
                raise InputError(f"{source}: {error}") from None
            self.by_option.update(owners)
            for own in [self._owned.setdefault(each, _Own()) for each in owners] if name else [self._all]:
                own.given[parameter] = source, value

    def _check(self) -> None:
        """A vehicle's type is known only once it is on the road, so any dynamics of the run may be its."""
        for (element, _), own in [(("", ""), self._all), *self._owned.items()]:
            is_settled = element == "vType" or (element and own.dynamics)
            candidates = [own.dynamics or self.main] if is_settled else self.loaded
            known = [declared(type(each.plugin)) for each in candidates]
            for name, (source, value) in own.given.items():
                try:
                    if not [Span.of(name, each[name], value) for each in known if name in each]:
                        raise _unknown_parameter(name, known)
                except InputError as error:
                    raise InputError(f"{source}: {error}") from None


def load_dynamics(choice: Any) -> Loaded[Dynamics]:
    loaded = load_plugin(Dynamics, choice, {})
    for name in {"lag", "dead_time"} - declared(type(loaded.plugin)).keys():
        raise InputError(f"{loaded.file}: {name} must stay a Parameter, as in {name} = Parameter(0.3, 's').")
    return _LoadedDynamics(**vars(loaded))


def string_values(settings: LawSettings, vehicles: int, seed: int) -> dict[str, Floats]:
    """Each parameter's value for each car that `simulate` would drive with that seed, head first."""
    choices = DynamicsChoices.of_track(settings, vehicles)
    cars = [choices.of(str(place), "car", seed).values for place in range(vehicles)]
    return {name: np.array([car[name] for car in cars]) for name in cars[0]}


def is_about_dynamics(key: str) -> bool:
    return key == DYNAMICS or key.startswith(f"{DYNAMICS}.")


def _feels_the_road(dynamics: Dynamics) -> bool:
    return overrides(dynamics, "max_acceleration") or overrides(dynamics, "acceleration")


def _unknown_parameter(name: str, known: list[dict[str, Parameter]]) -> InputError:
    for other, kind in bundled_plugins(Dynamics).items():
        if name in declared(kind):
            return InputError(f"{name} is a parameter of other dynamics. Add --dynamics {other}.")
    return unknown("parameter", name, {key for each in known for key in each})
