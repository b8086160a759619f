"""What drives a head by the road ahead: a head plug-in, or a law that needs no radio."""

import numpy as np

from platoon_traci.arrays import Floats, Ints, carried
from platoon_traci.control.chain import limited
from platoon_traci.control.groups import Groups, Lineup
from platoon_traci.control.running_law import LawLibrary
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.head import Head, Road
from platoon_traci.plugins.inspection import TRAFFIC_OF_A_HEAD, inputs_of
from platoon_traci.plugins.loading import Loaded

# How a law that drives a head is held to its platoon's speed, in 1/s and m/s².
_SPEED_GAIN, _COASTING = 1.0, 0.6


def _last_places(before: list[str], vehicles: list[str]) -> Ints:
    last = {name: place for place, name in enumerate(before)}
    return np.array([last.get(name, -1) for name in vehicles], np.int64)


class PluginDriver:
    def __init__(self, head: Loaded[Head], step: float) -> None:
        self._head, self._step = head.plugin, step
        calls = self._calls = PluginCalls(head.file)
        self.sight = float(calls.numbers("sight", calls.call(self._head.sight), ()))
        self.uses_traffic = bool(inputs_of(self._head) & TRAFFIC_OF_A_HEAD)
        self._rows = len(np.asarray(calls.call(self._head.start, np.ones(1))).reshape(-1))
        self.state: Floats = np.empty((self._rows, 0))

    def regroup(self, time: float, vehicles: list[str], speed: Floats) -> None:
        calls, before = self._calls, list(self._calls.vehicles)
        calls.time, calls.vehicles = time, vehicles
        if self._rows and vehicles:
            fresh = calls.numbers("start", calls.call(self._head.start, speed), (self._rows, len(vehicles)))
            self.state = carried(self.state, _last_places(before, vehicles), fresh)
        else:
            self.state = np.empty((self._rows, len(vehicles)))

    def command(self, time: float, road: Road) -> Floats:
        calls = self._calls
        calls.time = time
        command = calls.numbers("command", calls.call(self._head.command, road), road.speed.shape)
        if self._rows:
            rate = calls.numbers("state_rate", calls.call(self._head.state_rate, road), self.state.shape)
            self.state = self.state + self._step * rate
        return command


class LawDriver:
    def __init__(self, library: LawLibrary, seed: int) -> None:
        self.groups = Groups(library, seed)
        self._vehicles: list[str] = []

    def regroup(self, vehicles: list[str], types: list[str], laws: Ints, acceleration: Floats) -> None:
        if vehicles or self._vehicles:
            source, used = _last_places(self._vehicles, vehicles), np.ones(len(vehicles), bool)
            self.groups.regroup(
                Lineup(vehicles, types, laws, used, source, source, acceleration), blend_in=True
            )
        self._vehicles = vehicles

    def command(self, time: float, road: Road, acceleration: Floats, low: Floats, high: Floats) -> Floats:
        nothing = np.zeros(len(road.speed))
        cars = self.groups.cars(
            time,
            index=nothing.astype(np.int64),
            speed=road.speed,
            acceleration=acceleration,
            desired_speed=road.desired_speed,
            gap=road.gap,
            gap_error=self.groups.wanted_gap(time, road.speed) - road.gap,
            speed_difference=road.speed - road.speed_ahead,
            head_speed=road.speed,
            **dict.fromkeys(("command_ahead", "head_command", "psi_p", "psi_v"), nothing),
            traffic_speed=road.traffic_mean,
            traffic_spread=road.traffic_spread,
            traffic_density=road.traffic_density,
        )
        keep_speed = np.maximum(_SPEED_GAIN * (road.desired_speed - road.speed), -_COASTING)
        command = limited(np.minimum(self.groups.commands(cars), keep_speed), low, high)
        self.groups.advance(cars, command)
        return command
