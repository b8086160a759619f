"""What the road-load model needs to know of vehicles in SUMO."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import INVALID


class Bodies:
    def __init__(self, link: SumoLink) -> None:
        self._link, self._vehicle = link, link.api.vehicle
        self.tells_mass = True

    def of_type(self, vehicle: str) -> tuple[str, Callable[[str], str]]:
        """Its vehicle class, and what gives its type's parameters."""
        parameter = partial(self._link.api.vehicletype.getParameter, self._vehicle.getTypeID(vehicle))
        return self._vehicle.getVehicleClass(vehicle), parameter

    def mass(self, vehicle: str) -> float | None:
        """None with a SUMO that is too old to tell."""
        try:
            return self._vehicle.getMass(vehicle) if self.tells_mass else None
        except Exception as error:  # traci and libsumo each have a TraCIException of their own
            if not isinstance(error, AttributeError) and "unsupported variable" not in str(error):
                raise
        self.tells_mass = False
        return None

    def slopes(self, vehicles: Sequence[str]) -> Floats:
        """The slope under each vehicle, in radians, and positive uphill."""
        degrees = self._link.numbers("getSlope", vehicles)
        return np.radians(np.where(degrees < INVALID, 0.0, degrees))
