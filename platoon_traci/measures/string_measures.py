"""Energy and safety in `simulate`, of every car at every step. Steps are worked on in blocks."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.inputs.slipstream import drag_curves
from platoon_traci.measures.conflicts import Conflicts
from platoon_traci.measures.ledger import SUMS, Ledger, per_km, roles_of
from platoon_traci.measures.mode_changes import ModeChanges
from platoon_traci.results.frame import Frame
from platoon_traci.vehicles.drivetrains import Drivetrains
from platoon_traci.vehicles.road_load import CAR, tractive_power
from platoon_traci.vehicles.slipstream import Slipstream
from platoon_traci.worlds.track import CAR_LENGTH, Track

_VALUES_IN_A_BLOCK = 16_384  # so that a block's arrays stay in the processor's cache


class StringMeasures:
    def __init__(
        self, track: Track, fleet: Fleet, log: Log, drivetrains: Drivetrains, settings: MeasureSettings
    ) -> None:
        self._track, self._fleet, self._counts_from = track, fleet, log.counts_from - 1e-9
        self._drivetrains = drivetrains
        self._ledger, self._conflicts = Ledger(), Conflicts(track.truth.step, settings)
        self.modes = ModeChanges(fleet)
        self.sources: dict[str, Any] = {"vehicles": self._ledger, "modes": self.modes}  # of tables' rows
        self._slipstream = Slipstream(curves) if (curves := drag_curves(settings.slipstream)) else None
        self._account: dict[str, int] = {}
        self._block: list[Floats] = []  # the positions, speeds and accelerations at the end of each step
        self._of_followers = np.zeros(len(SUMS))
        self._line_up()

    def after_step(self, frame: Frame, acceleration: Floats) -> None:
        if self._fleet.lineup is not self._lineup:
            self._post()
            self._line_up()
        if frame.time >= self._counts_from:
            truth, cars = self._track.truth, self._track.cars
            self._block.append(np.array([truth.position[cars], truth.speed[cars], truth.acceleration[cars]]))
            if len(self._block) * len(acceleration) >= _VALUES_IN_A_BLOCK:
                self._work_off()

    def pass_rows_on(self) -> None:
        self._ledger.pass_rows_on()

    def finish(self) -> None:
        self._post()
        self._ledger.close(list(self._account.values()))
        self._account = {}

    def summary(self) -> dict[str, Any]:
        self._post()
        savings = {} if self._slipstream is None else {"saving_by_role": self._ledger.savings()}
        return per_km(self._of_followers) | savings | {"pairs": self._conflicts.summary()}

    def _line_up(self) -> None:
        fleet, cars, self._lineup = self._fleet, self._track.cars, self._fleet.lineup
        for vehicle, equipped in zip(fleet.table.vehicles, fleet.facts.equipped[cars].tolist(), strict=True):
            if vehicle not in self._account:
                self._account[vehicle] = self._ledger.open_account()
            values = self._drivetrains.values_of(vehicle, kind := fleet.types[vehicle])
            self._ledger.describe(self._account[vehicle], vehicle, kind, equipped, CAR, values)
        self._accounts = np.array([self._account[vehicle] for vehicle in fleet.table.vehicles])
        self._front, self._body = self._track.front[cars].copy(), self._ledger.bodies(self._accounts)
        self._roles, self._equipped = roles_of(fleet)[cars], fleet.facts.equipped[cars].copy()
        # Not yet in the ledger: the steps, and each one's distance and its work with and without slipstream.
        self._steps, self._unposted = 0, np.zeros((3, len(self._accounts)))

    def _work_off(self) -> None:
        if not self._block:
            return
        block, self._block, step, front = self._block, [], self._track.truth.step, self._front
        position, speed, acceleration = np.array(block).swapaxes(0, 1).copy()
        gap = position.take(front, 1) - position - CAR_LENGTH
        self._conflicts.add(front >= 0, self._equipped, front, gap, speed, acceleration)
        mean_speed = speed - acceleration * (step / 2)
        energy = without = tractive_power(self._body, mean_speed, acceleration, 0.0, 1.0).sum(axis=0) * step
        if self._slipstream is not None:
            share = self._slipstream.drag_share(front, gap, self._body.area, self._body.is_truck)
            energy = tractive_power(self._body, mean_speed, acceleration, 0.0, share).sum(axis=0) * step
        self._steps += len(block)
        for total, more in zip(self._unposted, (mean_speed.sum(axis=0) * step, energy, without), strict=True):
            total += more

    def _post(self) -> None:
        self._work_off()
        if self._steps:
            seconds = np.full(len(self._accounts), self._steps * self._track.truth.step)
            distance, energy = self._unposted[0], self._unposted[1:]
            sums = self._ledger.add(self._accounts, self._roles, seconds, distance, energy)
            self._of_followers += sums @ (self._front >= 0)
            self._steps, self._unposted = 0, np.zeros_like(self._unposted)
