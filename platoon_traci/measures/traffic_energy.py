"""Every vehicle's tractive energy in SUMO, from its speed and acceleration at every step.

Slopes, the slipstream and roles change slowly. Each sample of them stands for the steps since the last.
"""

from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, indices
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.inputs.slipstream import drag_curves
from platoon_traci.measures.census import Entry
from platoon_traci.measures.ledger import ALONE, HUMAN, Ledger
from platoon_traci.platoons.equipment import NOT_MOTOR_TRAFFIC
from platoon_traci.plugins.dynamics import Build
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.drivetrains import Drivetrains
from platoon_traci.vehicles.road_load import Body, body_of
from platoon_traci.vehicles.slipstream import Slipstream
from platoon_traci.worlds.sumo.reading.all_vehicles import NO_LANE, AllVehicles
from platoon_traci.worlds.sumo.reading.bodies import Bodies

# What is kept of each account from its last sample.
_SAMPLE = np.dtype([("slope", float), ("drag_share", float), ("role", np.int64)])


class TrafficEnergy:
    def __init__(
        self,
        bodies: Bodies,
        drivetrains: Drivetrains,
        step: float,
        settings: MeasureSettings,
        warn: Callable[[str], None],
    ) -> None:
        self._bodies, self._step, self._warn = bodies, step, warn
        self.ledger, self._drivetrains = Ledger(), drivetrains
        self._class_of_type: dict[str, str] = {}
        self._slipstream = Slipstream(curves) if (curves := drag_curves(settings.slipstream)) else None
        self._of_type: dict[str, Body | None] = {}
        self._account: dict[str, int] = {}
        self._sampled = np.zeros(0, _SAMPLE)
        self._listed: tuple[list[str], Ints] | None = None
        # Not yet in the ledger: the readings of each step, and the accounts of those who have left.
        self._block: list[tuple[Any, ...]] = []
        self._gone: list[int] = []

    def enter(self, vehicle: str, entry: Entry) -> None:
        if (body := self._body_of(vehicle, entry.kind)) is None:
            return
        if (account := self._account.get(vehicle)) is None:
            account = self._account[vehicle] = self.ledger.open_account()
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
        self._listed = None

    def leave(self, vehicle: str, reason: Reason) -> None:
        if reason is not Reason.TELEPORTED and vehicle in self._account:
            self._gone.append(self._account.pop(vehicle))
            self._listed = None

    def add_step(self, all_vehicles: AllVehicles, has_driven: Flags) -> None:
        """`has_driven` leaves out those that were only put on the road in this step."""
        motion = all_vehicles.speed(), all_vehicles.acceleration()
        self._block.append((self._accounts(all_vehicles), has_driven, all_vehicles.lanes(), *motion))

    def sample(self, all_vehicles: AllVehicles, roles: Ints, leader: Ints, gap: Floats) -> None:
        """The arrays are in the order of `all_vehicles`."""
        accounts = self._accounts(all_vehicles)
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
        self._gone += self._account.values()
        self._account = {}
        self.post()

    def _add(self, account: Ints, has_driven: Flags, lane: Ints, speed: Floats, acceleration: Floats) -> None:
        """Each array has an entry for each vehicle and step."""
        mean_speed = np.maximum(speed - acceleration * (self._step / 2), 0.0)
        drives = indices((account >= 0) & has_driven & (lane != NO_LANE) & ~np.isnan(mean_speed))
        account, mean_speed, acceleration = account[drives], mean_speed[drives], acceleration[drives]
        accounts = indices(np.bincount(account) > 0)

        def over_time(rate: Floats | None) -> Floats:
            return self._step * np.bincount(account, rate)[accounts].astype(np.float64)

        body, slope = self.ledger.bodies(account), self._sampled["slope"][account]
        drag_shares = np.array([self._sampled["drag_share"][account], np.ones(len(account))])
        power = body.tractive_power(mean_speed, acceleration, slope, drag_shares)
        self.ledger.add(
            accounts,
            self._sampled["role"][accounts],
            seconds=over_time(None),
            distance=over_time(mean_speed),
            energy=np.array([over_time(each) for each in power]),
        )

    def _accounts(self, all_vehicles: AllVehicles) -> Ints:
        """Each vehicle's account, or −1 if it is no road motor vehicle."""
        vehicles = all_vehicles.vehicles
        if self._listed is None or self._listed[0] is not vehicles:
            accounts = map(self._account.get, vehicles, repeat(-1))
            self._listed = vehicles, np.fromiter(accounts, np.int64, len(vehicles))
        return self._listed[1]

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
