"""Which vehicles are equipped."""

from platoon_traci.chance import uniform, vehicle_keys
from platoon_traci.errors import unknown
from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.settings.runs import FleetSettings

_BUILT_IN_TYPES = ("DEFAULT_VEHTYPE", "DEFAULT_TAXITYPE", "DEFAULT_BIKETYPE")
# SUMO's vehicle classes that are no road motor vehicles.
NOT_MOTOR_TRAFFIC = frozenset(
    [
        "aircraft",
        "bicycle",
        "cable_car",
        "container",
        "drone",
        "pedestrian",
        "rail",
        "rail_electric",
        "rail_fast",
        "rail_urban",
        "scooter",
        "ship",
        "subway",
        "tram",
        "wheelchair",
    ]
)


class Equipment:
    def __init__(self, settings: FleetSettings, demand: Demand) -> None:
        known = {name: {name} for name in _BUILT_IN_TYPES} | demand.types
        for name in settings.vtype:
            if name not in known:
                raise unknown("--vtype", name, known)
        self._types = {each for name in settings.vtype for each in known[name]}
        self.by_scenario = not settings.vtype and settings.penetration is None  # no option says who is
        if self.by_scenario:
            self._types = demand.marked
        self._share = 1.0 if settings.penetration is None else settings.penetration

    def has(self, vehicle: str, vehicle_type: str, vehicle_class: str, seed: int) -> bool:
        """One draw for each seed and ID, so a higher share keeps the vehicles of a lower one."""
        eligible = vehicle_type in self._types if self._types else vehicle_class not in NOT_MOTOR_TRAFFIC
        if not eligible or self._share in (0, 1):
            return eligible and self._share == 1
        return bool(uniform(vehicle_keys("equipped", seed, [vehicle]))[0] < self._share)
