"""A slot for every vehicle on the road, human or not, so that the measures can keep columns too."""

from itertools import repeat
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, Names
from platoon_traci.fleet.table import NOBODY, Columns, Table, column
from platoon_traci.worlds.sumo.world import SumoWorld


class Entry(NamedTuple):
    kind: str
    equipped: bool
    length: float
    width: float
    min_gap: float
    departed: float


class Listing(NamedTuple):
    """The slots and entries of all vehicles on the road, in the order of `AllVehicles`."""

    slots: Ints  # NOBODY for one that has come unannounced, until the next count finds it
    equipped: Flags
    length: Floats
    width: Floats
    min_gap: Floats
    departed: Floats


class Roster(Columns):
    """Its table is not the fleet's. A vehicle keeps its slot here through a teleport."""

    kind: Names = column(None)
    equipped: Flags = column(False)
    length: Floats = column(np.nan)
    width: Floats = column(np.nan)
    min_gap: Floats = column(np.nan)
    departed: Floats = column(np.nan)

    def __init__(self, world: SumoWorld) -> None:
        self.table, self._world = Table(), world
        super().__init__(self.table)
        self._listed: list[str] | None = None

    def enter(self, vehicle: str, kind: str, equipped: bool) -> Entry:
        if (slot := self.table.slot.get(vehicle)) is None:
            (slot,) = self.table.add([vehicle])
            self.departed[slot] = self._world.departure(vehicle)
        entry = Entry(kind, equipped, *self._world.dimensions(vehicle), float(self.departed[slot]))
        for name, value in zip(Entry._fields, entry, strict=True):
            getattr(self, name)[slot] = value
        self._listed = None
        return entry

    def leave(self, vehicle: str) -> None:
        self.table.remove([self.table.slot[vehicle]])
        self._listed = None

    def on_the_road(self) -> Listing:
        vehicles = self._world.all_vehicles.vehicles
        if vehicles is not self._listed:
            slots = np.fromiter(map(self.table.slot.get, vehicles, repeat(NOBODY)), np.int64, len(vehicles))
            self._listed = vehicles
            self._listing = Listing(slots, *(getattr(self, name)[slots] for name in Listing._fields[1:]))
        return self._listing
