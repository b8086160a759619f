"""When each equipped vehicle's messages leave, on a radio with a message rate."""

import math
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.chance import uniform, vehicle_keys
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.radio.air import Air
from platoon_traci.radio.reception import Quality
from platoon_traci.v2x.cam import LONGEST_INTERVAL, cam_decision


class Beacon(NamedTuple):
    """Each vehicle's next chance to send within a step, by slot."""

    time: Floats
    leaves: Flags
    withheld: Flags | None  # its law, the CAM rule or congestion control let it pass. None if nobody can


class Beacons(Columns):
    """Each vehicle has its own phase, drawn from the seed, and a chance to send once in every period."""

    _next_at: Floats = column(np.nan)
    # Of its last message, for the CAM rule and congestion control.
    _sent_at: Floats = column(-np.inf)
    _sent_position: Floats = column(0.0)
    _sent_speed: Floats = column(0.0)
    _sent_heading: Floats = column(0.0)
    _cam_interval: Floats = column(LONGEST_INTERVAL)
    _cam_repeats: Ints = column(0)

    def __init__(self, truth: Truth, quality: Quality, air: Air | None) -> None:
        super().__init__(truth.table)
        assert quality.period is not None
        self._truth, self._period, self._seed, self._air = truth, quality.period, quality.seed, air
        self.per_step = math.ceil(truth.step / self._period - 1e-9)  # at most

    def of_step(self, equipped: Flags, wanted: Flags | None) -> list[Beacon]:
        """The chances of this step, in their order. `wanted` says whose laws want to send, and None all."""
        now = self._truth.time
        # One that is new, or that has had no radio for a while, takes up its phase.
        if any_of(starting := self._table.present & ~(self._next_at >= now)):
            slots = indices(starting)
            phase = self._period * uniform(vehicle_keys("phase", self._seed, self._table.names(slots)))
            self._next_at[slots] = now + (phase - now) % self._period
        beacons = []
        for _ in range(self.per_step):
            time = self._next_at.copy()
            due = time < round(now + self._truth.step, 9)
            self._next_at += due * self._period
            leaves = self._allowed(due if wanted is None else due & wanted, time)
            beacons.append(Beacon(time, leaves, None if leaves is due else due & ~leaves))
            if self._air is not None:
                self._air.count(leaves & equipped)
        return beacons

    def _allowed(self, wanted: Flags, time: Floats) -> Flags:
        """Which of those messages the CAM rule and congestion control let go."""
        air, truth = self._air, self._truth
        if air is None or not (air.channel.dcc or air.channel.rule == "cam"):
            return wanted
        elapsed, least_gap = time - self._sent_at, air.least_gaps()
        leaves = wanted & (elapsed >= least_gap - 1e-9)
        if air.channel.rule == "cam":
            heading = air.headings()
            sends, interval, repeats = cam_decision(
                self._cam_interval,
                self._cam_repeats,
                elapsed=elapsed,
                moved=truth.position - self._sent_position,
                speed_change=truth.speed - self._sent_speed,
                turned=heading - self._sent_heading,
                least_gap=least_gap,
            )
            leaves &= sends
            self._cam_interval[leaves], self._cam_repeats[leaves] = interval[leaves], repeats[leaves]
            self._sent_position[leaves] = truth.position[leaves]
            self._sent_speed[leaves] = truth.speed[leaves]
            self._sent_heading[leaves] = heading[leaves]
        self._sent_at[leaves] = time[leaves]
        return leaves
