"""Finds the type, flow or vehicle that a user names."""

from platoon_traci.errors import unknown
from platoon_traci.inputs.scenario.demand import Demand

Owner = tuple[str, str]  # "vType", "flow" or "vehicle", and its ID


def find_owner(name: str, demand: Demand) -> list[Owner]:
    """A type before a flow before a vehicle, unless `type:`, `flow:` or `vehicle:` says which.

    A distribution stands for all its types.
    """
    kind, colon, rest = name.partition(":")
    kind, name = (kind, rest) if colon and kind in ("type", "flow", "vehicle") else ("", name)
    types = {*demand.types, *demand.in_use}
    if kind in ("", "type") and name in types:
        return [("vType", each) for each in sorted(demand.members([name]))]
    if kind in ("", "flow") and name in demand.flows:
        return [("flow", name)]
    if kind in ("", "vehicle") and is_listed(name, demand):
        return [("vehicle", name)]
    known = {"type": types, "flow": demand.flows, "vehicle": demand.vehicles}
    if kind:
        raise unknown(kind, name, known[kind])
    present = {word: names for word, names in known.items() if names} or known
    raise unknown(" or ".join(present), name, set().union(*present.values()))


def is_listed(vehicle: str, demand: Demand) -> bool:
    """Whether the scenario's files have that vehicle, or a flow that numbers its vehicles so."""
    flow, _, number = vehicle.rpartition(".")
    return vehicle in demand.vehicles or (number.isdecimal() and flow in demand.flows)
