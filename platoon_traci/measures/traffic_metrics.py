"""The metrics of all traffic, for equipped and human vehicles apart."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.measures.blocks import InBlocks
from platoon_traci.measures.platoon_metrics import ratio, root_mean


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


class _Jerks:
    """Each dictionary is by whether the vehicles are equipped."""

    def __init__(self) -> None:
        self._samples, self._squared = {True: 0, False: 0}, {True: 0.0, False: 0.0}

    def add(self, equipped: Flags, jerk: Floats) -> None:
        for group in self._samples:
            known = jerk[(equipped == group) & ~np.isnan(jerk)]
            self._samples[group] += len(known)
            self._squared[group] += known.dot(known)

    def rms(self, *groups: bool) -> float | None:
        squared, samples = (sum(each[group] for group in groups) for each in (self._squared, self._samples))
        return root_mean(squared, int(samples))


class TrafficMetrics:
    def __init__(self, with_emissions: bool) -> None:
        self._with_emissions, self._jerks = with_emissions, InBlocks(_Jerks())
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

    def add_jerk(self, equipped: Flags, jerk: Floats) -> None:
        """`jerk` is over one step, in m/s³, and NaN for a vehicle that was not there before it."""
        self._jerks.add_step(equipped, jerk)

    def add_emissions(self, equipped: Flags, fuel: Floats, co2: Floats, distance: Floats) -> None:
        """In kg, kg and m."""
        for group, sums in self._sums.items():
            sums.fuel += fuel[equipped == group].sum()
            sums.co2 += co2[equipped == group].sum()
            sums.distance += distance[equipped == group].sum()

    def summary(self, duration: float) -> dict[str, Any]:
        jerks = self._jerks.so_far()
        both = _Sums(*(sum(getattr(sums, f.name) for sums in self._sums.values()) for f in fields(_Sums)))
        return {
            "all": self._group(both, jerks.rms(True, False), duration),
            "equipped": self._group(self._sums[True], jerks.rms(True), duration),
            "human": self._group(self._sums[False], jerks.rms(False), duration),
        }

    def _group(self, sums: _Sums, rms_jerk: float | None, duration: float) -> dict[str, Any]:
        mean = ratio(sums.speed, sums.samples)
        return {
            "vehicles": sums.vehicles,
            "trips": sums.trips,
            "throughput": ratio(3600 * sums.trips, duration),
            "travel_time": ratio(sums.travel_time, sums.trips),
            "mean_speed": mean,
            "speed_std": root_mean(sums.squared_speed - sums.samples * (mean or 0.0) ** 2, sums.samples),
            "rms_acceleration": root_mean(sums.squared_acceleration, sums.samples),
            "rms_jerk": rms_jerk,
            "fuel": float(sums.fuel) if self._with_emissions else None,
            "co2": float(sums.co2) if self._with_emissions else None,
            "fuel_per_km": ratio(1000 * sums.fuel, sums.distance),
            "co2_per_km": ratio(1000 * sums.co2, sums.distance),
        }
