"""SUMO calls a vehicle's type TYPE@VEHICLE while a platoon changes its values. Some outputs show that."""

from platoon_traci.inputs.scenario.configuration import Scenario
from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.settings.runs import FleetSettings

_SHOWING_TYPES = ("fcd-output", "tripinfo-output", "vehroute-output", "amitran-output")


def blinded_probes(demand: Demand, settings: FleetSettings) -> list[str]:
    """A warning for each vTypeProbe that will miss members. Detectors with `vTypes` still count them."""
    if settings.penetration == 0:
        return []
    equipped = demand.members(settings.vtype) or (demand.marked if settings.penetration is None else set())
    return [
        f"The vTypeProbe {probe!r} misses vehicles while they are in a platoon, since SUMO then calls their "
        f"type {kind}@VEHICLE. Remove its attribute `type` to get every vehicle, or use traffic.parquet."
        for probe, kind in demand.type_probes.items()
        if not equipped or kind in equipped
    ]


def renamed_in_outputs(scenario: Scenario, settings: FleetSettings) -> list[str]:
    outputs = [name for name in _SHOWING_TYPES if scenario.option(name)]
    if settings.penetration == 0 or not outputs:
        return []
    return [f"In SUMO's {' and '.join(outputs)}, the type of a vehicle in a platoon may read TYPE@VEHICLE."]
