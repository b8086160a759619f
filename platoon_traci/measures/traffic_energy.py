"""Every vehicle's tractive energy in SUMO, from its speed and acceleration at every step.

Slopes, the slipstream and roles change slowly. Each sample of them stands for the steps since the last.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.fleet.table import NOBODY, Columns, column
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.inputs.slipstream import drag_curves
from platoon_traci.kernels import kernel
from platoon_traci.measures.ledger import ALONE, HUMAN, Ledger
from platoon_traci.measures.roster import Entry, Roster
from platoon_traci.platoons.equipment import NOT_MOTOR_TRAFFIC
from platoon_traci.plugins.dynamics import Build
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.drivetrains import Drivetrains
from platoon_traci.vehicles.road_load import Body, body_at, body_of, tractive_power
from platoon_traci.vehicles.slipstream import Slipstream
from platoon_traci.worlds.sumo.reading.all_vehicles import AllVehicles
from platoon_traci.worlds.sumo.reading.bodies import Bodies

# What is kept of each account from its last sample.
_SAMPLE = np.dtype([("slope", float), ("drag_share", float), ("role", np.int64)])


class TrafficEnergy(Columns):
    _account: Ints = column(-1)  # in the ledger, or −1 for what is no road motor vehicle

    def __init__(
        self,
        roster: Roster,
        bodies: Bodies,
        drivetrains: Drivetrains,
        step: float,
        settings: MeasureSettings,
        warn: Callable[[str], None],
    ) -> None:
        super().__init__(roster.table)
        self._roster, self._bodies, self._step, self._warn = roster, bodies, step, warn
        self.ledger, self._drivetrains = Ledger(), drivetrains
        self._class_of_type: dict[str, str] = {}
        self._slipstream = Slipstream(curves) if (curves := drag_curves(settings.slipstream)) else None
        self._of_type: dict[str, Body | None] = {}
        self._sampled = np.zeros(0, _SAMPLE)
        # Not yet in the ledger: the readings of each step, and the accounts of those who have left.
        self._block: list[tuple[Ints, Flags, Floats, Floats]] = []
        self._gone: list[int] = []

    def enter(self, vehicle: str, entry: Entry) -> None:
        if (body := self._body_of(vehicle, entry.kind)) is None:
            return
        if (account := int(self._account[slot := self._table.slot[vehicle]])) < 0:
            account = self._account[slot] = self.ledger.open_account()
            if account >= len(self._sampled):
                self._sampled = np.resize(self._sampled, 2 * account + 64)
            self._sampled[account] = (
                self._bodies.slopes([vehicle])[0],
                1.0,
                ALONE if entry.equipped else HUMAN,
            )
        values = self._drivetrains.values_of(
            vehicle, entry.kind, Build(self._class_of_type[entry.kind], body.mass)
        )
        self.ledger.describe(account, vehicle, entry.kind, entry.equipped, body, values)

    def leave(self, vehicle: str, reason: Reason) -> None:
        account = int(self._account[self._table.slot.get(vehicle, NOBODY)])
        if reason is not Reason.TELEPORTED and account >= 0:
            self._gone.append(account)

    def add_step(self, has_driven: Flags, speed: Floats, acceleration: Floats) -> None:
        """Of all vehicles on the road. `has_driven` leaves out those that are parked, or just put there."""
        self._block.append((self._account[self._roster.on_the_road().slots], has_driven, speed, acceleration))

    def sample(self, all_vehicles: AllVehicles, roles: Ints, leader: Ints, gap: Floats) -> None:
        """The arrays are in the order of `all_vehicles`."""
        accounts = self._account[self._roster.on_the_road().slots]
        places = indices(accounts >= 0)
        accounts = accounts[places]
        self._sampled["slope"][accounts] = self._bodies.slopes(all_vehicles.vehicles)[places]
        self._sampled["role"][accounts] = roles[places]
        if self._slipstream is not None:
            among = np.full(len(leader) + 1, -1)  # with a spare place for no leader
            among[places] = np.arange(len(places))
            body = self.ledger.bodies(accounts)
            self._sampled["drag_share"][accounts] = self._slipstream.drag_share(
                among[leader[places]], gap[places], body.area, body.is_truck
            )

    def post(self) -> None:
        """Put the steps so far into the ledger."""
        if self._block:
            block, self._block = self._block, []
            self._add(*map(np.concatenate, zip(*block, strict=True)))
        gone, self._gone = self._gone, []
        self.ledger.close(gone)

    def finish(self) -> None:
        self._gone += self._account[self._account >= 0].tolist()
        self._account[:] = -1
        self.post()

    def _add(self, account: Ints, has_driven: Flags, speed: Floats, acceleration: Floats) -> None:
        """Each array has an entry for each vehicle and step."""
        road = self._sampled["slope"], self._sampled["drag_share"]
        sums = _work(self.ledger.bodies(), *road, account, has_driven, speed, acceleration, self._step)
        accounts = indices(sums[0])
        sums = sums.take(accounts, 1)
        self.ledger.add(
            accounts, self._sampled["role"][accounts], seconds=sums[0], distance=sums[1], energy=sums[2:]
        )

    def _body_of(self, vehicle: str, kind: str) -> Body | None:
        """None for what is no road motor vehicle."""
        if kind not in self._of_type:
            vehicle_class, parameter = self._bodies.of_type(vehicle)
            self._class_of_type[kind] = vehicle_class

            def complain(text: str) -> None:
                self._warn(f"In the vehicle type {kind!r}, {text}")

            is_motor = vehicle_class not in NOT_MOTOR_TRAFFIC
            self._of_type[kind] = body_of(vehicle_class, parameter, complain) if is_motor else None
        if (body := self._of_type[kind]) is None or not self._bodies.tells_mass:
            return body
        if (mass := self._bodies.mass(vehicle)) is None:
            self._warn("This SUMO does not tell masses, so energy uses those of each class.")
        return body._replace(mass=mass or body.mass)


@kernel
def _work(
    bodies: Any,
    slope: Floats,
    drag_share: Floats,
    accounts: Ints,
    has_driven: Flags,
    speed: Floats,
    acceleration: Floats,
    step: float,
) -> Floats:
    """Rows of each account's seconds, distance, and energy with and without the slipstream.

    The first three arguments are by account, and the next four have an entry for each vehicle and step.
    """
    sums = np.zeros((4, len(bodies.mass)))
    for i in range(len(accounts)):
        account, mean_speed = accounts[i], max(speed[i] - acceleration[i] * step / 2, 0.0)
        if account >= 0 and has_driven[i] and not math.isnan(mean_speed):
            body, rise = body_at(bodies, account), slope[account]
            sums[0, account] += step
            sums[1, account] += step * mean_speed
            sums[2, account] += step * tractive_power(
                body, mean_speed, acceleration[i], rise, drag_share[account]
            )
            sums[3, account] += step * tractive_power(body, mean_speed, acceleration[i], rise, 1.0)
    return sums
