"""What the vehicles of a lineup broadcast in one step."""

from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.fleet.lineup import Lineup

# A sender passes on what it knows of its head, and ψ over itself and the vehicles ahead of it.
FIELDS = ("command", "head_command", "head_speed", "psi_p", "psi_v")


@dataclass(slots=True, eq=False)
class Broadcast:
    """Each field is an array in the order of the lineup."""

    step: int
    lineup: Lineup
    fields: dict[str, Floats]

    def table(self) -> Floats:
        """A row for each of `FIELDS`, and a column for each sender."""
        return np.array([self.fields[name] for name in FIELDS])
