"""Which of a scenario's <param> elements, and of the options for types and vehicles, had no effect."""

from collections.abc import Iterable

from platoon_traci.inputs.scenario.demand import Demand, owners_of
from platoon_traci.inputs.scenario.owners import Owner

_NAMED = 5  # owners in one warning


class UnusedSettings:
    def __init__(self, demand: Demand, by_option: Iterable[Owner]) -> None:
        in_files = [("vehicle" if kind == "trip" else kind, name) for kind, name in demand.parameters]
        used = demand.members(demand.in_use)
        self._unreached = {*in_files, *by_option}
        # What a file says of vehicles that depart after the end is no mistake.
        self._due = {*by_option, *(each for each in in_files if each[0] == "vType" and each[1] not in used)}

    def note(self, vehicle: str, vehicle_type: str, equipped: bool) -> None:
        for owner in owners_of(vehicle, vehicle_type) if self._unreached else ():
            if owner in self._unreached:
                self._due.add(owner)
                if equipped:
                    self._unreached.remove(owner)

    def warnings(self) -> list[str]:
        names = [f"{kind} {name!r}" for kind, name in sorted(self._unreached & self._due)]
        if not names:
            return []
        listed = ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED))
        return [f"The platoon settings of {listed} had no effect, since no equipped vehicle had them."]
