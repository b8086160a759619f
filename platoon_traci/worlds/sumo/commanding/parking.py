"""Keeps parking times as the scenario gives them.

SUMO takes a whole action step off a parked vehicle's wait at every step. With our shorter step, 50 s of
parking would last 5 s. So a vehicle acts at every step while it is parked.
"""

from typing import Any

from platoon_traci.worlds.sumo.commanding.takeover import Takeover


class Parking:
    def __init__(self, api: Any, step: float) -> None:
        self._api, self._step = api, step
        self._takeover = Takeover(api, step)
        self._held: set[str] = set()
        # Parked, and acting at every step already: a platoon may still have it, and give it back later.
        self._others = set(filter(api.vehicle.isStoppedParking, api.vehicle.getIDList()))
        self.after_step()

    def after_step(self, *frame: object) -> None:
        simulation = self._api.simulation
        self._others.update(simulation.getParkingStartingVehiclesIDList())
        arrived = set(simulation.getArrivedIDList())
        for vehicle in sorted(arrived.union(simulation.getParkingEndingVehiclesIDList())):
            self._others.discard(vehicle)
            if vehicle in self._held:
                self._held.remove(vehicle)
                if vehicle in arrived:
                    self._takeover.forget(vehicle)
                else:
                    self._takeover.hand_back(vehicle)
        for vehicle in sorted(self._others):
            if self._api.vehicle.getActionStepLength(vehicle) > self._step + 1e-9:
                self._takeover.take(vehicle)
                self._others.remove(vehicle)
                self._held.add(vehicle)
