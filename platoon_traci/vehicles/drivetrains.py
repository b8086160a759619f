"""Keeps each vehicle's dynamics and its values, and calls the plug-ins, once for all that share one."""

import copy
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.inputs.dynamics import TRACK_CAR, DynamicsChoices
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.dynamics import Build, Dynamics, Motion, overrides
from platoon_traci.plugins.parameters import declared
from platoon_traci.plugins.views import read_only
from platoon_traci.vehicles.road_load import Body, body_of, road_load
from platoon_traci.vehicles.slipstream import Slipstream
from platoon_traci.worlds.world import World


class _Group(NamedTuple):
    """The vehicles of a lineup that share a dynamics."""

    plugin: Dynamics  # whose parameters are arrays over them
    file: str
    places: Ints
    vehicles: list[str]
    body: Body  # of arrays


class Load(NamedTuple):
    """What the road does to each vehicle of a lineup in this step."""

    slope: Floats  # rad
    drag_share: Floats  # of a lone vehicle's drag


class Drivetrains(Columns):
    """`humans` marks the driver models, which have their own dynamics."""

    _dynamics: Ints = column(-1, Reset.NEW_TYPE)  # its number among the choices, once it has been fitted
    _values: Floats = column(np.nan)  # a row for each parameter
    _body: Floats = column(0.0)  # a row for each field

    def __init__(
        self,
        world: World,
        fleet: Fleet,
        choices: DynamicsChoices,
        humans: Callable[[Lineup], Flags],
        slipstream: Slipstream | None,
        seed: int,
    ) -> None:
        super().__init__(fleet.table)
        self._world, self._truth, self._fleet, self._choices = world, world.truth, fleet, choices
        self._humans, self._slipstream, self._seed = humans, slipstream, seed
        self.are_ideal, self._only_lag = choices.is_ideal, choices.only_lags
        self._numbers = {each.file: number for number, each in enumerate(choices.loaded)}
        self._names = list({name: 0 for each in choices.loaded for name in declared(type(each.plugin))})
        self.set_rows("_values", len(self._names))
        self.set_rows("_body", len(Body._fields))

    def values_of(self, vehicle: str, vehicle_type: str, build: Build = TRACK_CAR) -> dict[str, float]:
        """The parameters that it has, or would have if we drove it."""
        return self._choices.of(vehicle, vehicle_type, self._seed, build).values

    def fit(self, slots: Ints, names: Sequence[str], own: Mapping[str, Floats] = {}) -> None:
        """Give those vehicles what vehicles of these `names` get, and then any values of their `own`."""
        self.are_ideal &= not own
        if self.are_ideal:
            return
        for slot, name in zip(slots.tolist(), names, strict=True):
            build, parameter = (TRACK_CAR, None) if self._only_lag else self._world.build_of(slot)
            vehicle_type = self._fleet.types[self._table.name[slot]]
            dynamics, values = self._choices.of(name, vehicle_type, self._seed, build)
            self._dynamics[slot] = self._numbers[dynamics.file]
            self._values[:, slot] = [values.get(each, np.nan) for each in self._names]
            if parameter is not None:
                # The energy figures tell of a <param> that makes no sense.
                body = body_of(build.vehicle_class, parameter, complain=lambda text: None)
                self._body[:, slot] = body._replace(mass=values.get("mass", build.mass or body.mass))
        for name, each in own.items():
            self._values[self._names.index(name), slots] = each
        if "mass" in own:
            self._body[Body._fields.index("mass"), slots] = own["mass"]

    def column_of(self, lineup: Lineup, name: str) -> Floats:
        """Each vehicle's value of that parameter."""
        lineup.once(self._groups)
        return self._values[self._names.index(name), lineup.slots]

    def load(self, lineup: Lineup, gap: Floats) -> Load | None:
        """`gap` is to each one's predecessor. None if nobody's dynamics could feel the road."""
        if self._only_lag or not lineup.once(self._groups):
            return None
        share = np.ones(len(lineup))
        if self._slipstream is not None:
            body = Body(*self._body[:, lineup.slots])
            ahead = np.where(lineup.layout.follows, np.arange(len(lineup)) - 1, -1)
            share = self._slipstream.drag_share(ahead, gap, np.array(body.area), np.array(body.is_truck))
        return Load(self._world.slopes(lineup.slots), share)

    def max_acceleration(self, lineup: Lineup, load: Load, speed: Floats) -> Floats:
        """The most that each could accelerate where it is, if it had that speed, in m/s²."""
        most = np.full(len(lineup), np.inf)
        for group in lineup.once(self._groups):
            if overrides(group.plugin, "max_acceleration"):
                most[group.places] = self._call(lineup, group, load, speed, group.plugin.max_acceleration)
        return most

    def acceleration(self, lineup: Lineup, load: Load, demand: Floats) -> Floats:
        """What each makes of its demand, in m/s²."""
        drive, speed = demand.copy(), self._truth.speed[lineup.slots]
        for group in lineup.once(self._groups):
            if overrides(group.plugin, "acceleration"):
                method, asked = group.plugin.acceleration, demand[group.places]
                drive[group.places] = self._call(lineup, group, load, speed, method, asked)
        return drive

    def _call(
        self, lineup: Lineup, group: _Group, load: Load, speed: Floats, method: Any, *arguments: Floats
    ) -> Floats:
        calls = PluginCalls(group.file, self._truth.time, group.vehicles)
        motion = Motion(partial(self._read, lineup, group, load, speed), step=self._truth.step)
        result = calls.numbers(method.__name__, calls.call(method, motion, *arguments), group.places.shape)
        # The guard of the vehicle behind counts on no harder braking than this.
        return np.maximum(result, -self._truth.emergency_decel[lineup.slots[group.places]])

    def _read(self, lineup: Lineup, group: _Group, load: Load, speed: Floats, field: str) -> Any:
        places = group.places
        match field:
            case "speed":
                return speed[places]
            case "acceleration":
                return self._truth.acceleration[lineup.slots[places]]
            case "slope":
                return load.slope[places]
        return road_load(group.body, speed[places], load.slope[places], load.drag_share[places])

    def _groups(self, lineup: Lineup) -> list[_Group]:
        """Fit the vehicles that are new. Return the groups whose dynamics is more than a lag."""
        new = lineup.slots[self._dynamics[lineup.slots] < 0]
        self.fit(new, self._table.names(new))
        groups = []
        for number, dynamics in enumerate([] if self._only_lag else self._choices.loaded):
            places = indices((self._dynamics[lineup.slots] == number) & ~lineup.once(self._humans))
            if len(slots := lineup.slots[places]):
                plugin = copy.copy(dynamics.plugin)
                for name in declared(type(plugin)):
                    setattr(plugin, name, read_only(self._values[self._names.index(name), slots]))
                body = Body(*self._body[:, slots])
                groups.append(_Group(plugin, dynamics.file, places, self._table.names(slots), body))
        return groups
