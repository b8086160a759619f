"""Gives one of the scenario's own types to the vehicles that would be equipped, and lets SUMO drive them."""

from collections.abc import Callable, Iterable
from typing import Any

from platoon_traci.errors import unknown
from platoon_traci.worlds.sumo.commanding.insertion import set_type


class Baseline:
    """`is_chosen` takes a vehicle, its type and its class."""

    def __init__(self, api: Any, kind: str, is_chosen: Callable[[str, str, str], bool]) -> None:
        self._api, self._kind, self._is_chosen = api, kind, is_chosen
        if kind not in (known := api.vehicletype.getIDList()):
            raise unknown("--baseline-type", kind, known)
        self._retype(api.vehicle.getLoadedIDList())

    def after_step(self, *frame: object) -> None:
        """A flow's vehicle that finds room at once has entered before it gets its type."""
        if loaded := self._api.simulation.getLoadedIDList():
            still_there = set(self._api.vehicle.getLoadedIDList())
            self._retype(vehicle for vehicle in loaded if vehicle in still_there)

    def _retype(self, names: Iterable[str]) -> None:
        vehicles = self._api.vehicle
        for name in names:
            if self._is_chosen(name, vehicles.getTypeID(name), vehicles.getVehicleClass(name)):
                set_type(vehicles, name, self._kind)
