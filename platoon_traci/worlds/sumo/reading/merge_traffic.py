"""Reads the vehicles on the way to each merge."""

from functools import cached_property

import numpy as np

from platoon_traci.arrays import Flags, indices
from platoon_traci.fleet.table import NOBODY, Table
from platoon_traci.worlds.merges import MergeTraffic
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import AllVehicles
from platoon_traci.worlds.sumo.reading.merge_sites import MergeFinder, MergeSite


class MergeReader:
    def __init__(self, link: SumoLink, table: Table, all_vehicles: AllVehicles) -> None:
        self._link, self._table, self._all_vehicles = link, table, all_vehicles

    @cached_property
    def sites(self) -> list[MergeSite]:
        return MergeFinder(self._link.api).sites()

    def traffic(self, equipped: Flags) -> list[MergeTraffic]:
        """Of the merges at which an equipped vehicle is in the stream that yields."""
        if not self.sites:
            return []
        on_road = self._all_vehicles.places_of_fleet(self._table.vehicles)
        lanes = np.unique(self._all_vehicles.lanes()[on_road[equipped[self._table.occupied]]])
        numbers = {number for lane in lanes.tolist() for number in self._sites_by_lane.get(lane, ())}
        return [self.read(self.sites[number]) for number in sorted(numbers)]

    def read(self, site: MergeSite) -> MergeTraffic:
        all_vehicles = self._all_vehicles
        names, *columns = zip(*site.lanes, strict=True)
        numbers, lanes = all_vehicles.lane_numbers(names), all_vehicles.lanes()
        row_of_lane = np.full(len(all_vehicles.lane_names), -1)
        row_of_lane[numbers] = np.arange(len(numbers))
        places = indices(row_of_lane[lanes] >= 0)
        yields, start, speed_limit, lane_beside = (
            np.array(each)[row_of_lane[lanes[places]]] for each in columns
        )
        distance = start - all_vehicles.lane_position()[places]
        order = np.argsort(distance, kind="stable")
        vehicles = [all_vehicles.vehicles[place] for place in places[order].tolist()]
        return MergeTraffic(
            merge=site.merge,
            vehicles=vehicles,
            slot=np.array([self._table.slot.get(vehicle, NOBODY) for vehicle in vehicles], np.int64),
            yields=yields[order],
            distance=distance[order],
            speed_limit=speed_limit[order],
            lane_beside=lane_beside[order],
        )

    @cached_property
    def _sites_by_lane(self) -> dict[int, list[int]]:
        """By the number of a lane, those of the sites at which it yields."""
        sites: dict[int, list[int]] = {}
        for number, site in enumerate(self.sites):
            for lane in self._all_vehicles.lane_numbers(
                [each.name for each in site.lanes if each.yields]
            ).tolist():
                sites.setdefault(lane, []).append(number)
        return sites
