"""The metrics of all traffic, for equipped and human vehicles apart."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.kernels import kernel
from platoon_traci.measures.platoon_metrics import ratio, root_mean
from platoon_traci.measures.roster import Listing


@dataclass
class _Sums:
    vehicles: int = 0
    trips: int = 0
    travel_time: float = 0.0
    samples: int = 0
    speed: float = 0.0
    squared_speed: float = 0.0
    squared_acceleration: float = 0.0
    fuel: float = 0.0
    co2: float = 0.0
    distance: float = 0.0


class TrafficMetrics:
    def __init__(self, with_emissions: bool) -> None:
        self._with_emissions = with_emissions
        # The sum of their squares and their number, in a row for humans and one for the equipped.
        self._jerks = np.zeros((2, 2))
        self._sums = {True: _Sums(), False: _Sums()}  # by whether they are equipped

    def add_vehicle(self, equipped: bool) -> None:
        self._sums[equipped].vehicles += 1

    def move_vehicle(self, was_equipped: bool, equipped: bool) -> None:
        """A vehicle counts in the group that it was last in."""
        self._sums[was_equipped].vehicles -= 1
        self._sums[equipped].vehicles += 1

    def add_trip(self, equipped: bool, travel_time: float) -> None:
        self._sums[equipped].trips += 1
        self._sums[equipped].travel_time += travel_time

    def add_sample(self, equipped: Flags, speed: Floats, acceleration: Floats) -> None:
        for group, sums in self._sums.items():
            chosen = equipped == group
            sums.samples += int(chosen.sum())
            sums.speed += speed[chosen].sum()
            sums.squared_speed += np.square(speed[chosen]).sum()
            sums.squared_acceleration += np.square(acceleration[chosen]).sum()

    def add_jerk(
        self, listed: Listing, has_lane: Flags, acceleration: Floats, last: Floats, step: float
    ) -> None:
        """It needs every step, since a jolt lasts no longer. It keeps the `last` accelerations, by slot."""
        _add_jerks(self._jerks, listed.slots, listed.equipped, has_lane, acceleration, last, step)

    def add_emissions(self, equipped: Flags, fuel: Floats, co2: Floats, distance: Floats) -> None:
        """In kg, kg and m."""
        for group, sums in self._sums.items():
            sums.fuel += fuel[equipped == group].sum()
            sums.co2 += co2[equipped == group].sum()
            sums.distance += distance[equipped == group].sum()

    def summary(self, duration: float) -> dict[str, Any]:
        both = _Sums(*(sum(getattr(sums, f.name) for sums in self._sums.values()) for f in fields(_Sums)))
        return {
            "all": self._group(both, self._jerks.sum(axis=0), duration),
            "equipped": self._group(self._sums[True], self._jerks[1], duration),
            "human": self._group(self._sums[False], self._jerks[0], duration),
        }

    def _group(self, sums: _Sums, jerks: Floats, duration: float) -> dict[str, Any]:
        mean = ratio(sums.speed, sums.samples)
        return {
            "vehicles": sums.vehicles,
            "trips": sums.trips,
            "throughput": ratio(3600 * sums.trips, duration),
            "travel_time": ratio(sums.travel_time, sums.trips),
            "mean_speed": mean,
            "speed_std": root_mean(sums.squared_speed - sums.samples * (mean or 0.0) ** 2, sums.samples),
            "rms_acceleration": root_mean(sums.squared_acceleration, sums.samples),
            "rms_jerk": root_mean(*jerks),
            "fuel": float(sums.fuel) if self._with_emissions else None,
            "co2": float(sums.co2) if self._with_emissions else None,
            "fuel_per_km": ratio(1000 * sums.fuel, sums.distance),
            "co2_per_km": ratio(1000 * sums.co2, sums.distance),
        }


@kernel
def _add_jerks(
    sums: Floats,
    slots: Ints,
    equipped: Flags,
    has_lane: Flags,
    acceleration: Floats,
    last: Floats,
    step: float,
) -> None:
    for i in range(len(slots)):
        if slots[i] >= 0:
            now = acceleration[i] if has_lane[i] else math.nan
            jerk, last[slots[i]] = (now - last[slots[i]]) / step, now
            if not math.isnan(jerk):
                group = 1 if equipped[i] else 0
                sums[group, 0] += jerk * jerk
                sums[group, 1] += 1
