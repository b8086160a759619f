"""What the vehicles of a lineup broadcast in one step, and how a message lies in a table."""

from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.fleet.lineup import Lineup

# Every message has these fields. `stamp` is the time at which it left, and `exists` is 0 for a human driver.
# The last four are what the sender passes on of its head, and ψ over itself and the vehicles ahead of it.
BUILT_IN = ("stamp", "exists", "command", "speed", "position", "head_command", "head_speed", "psi_p", "psi_v")


class MessageFormat:
    """The fields that the laws of a run send. In a table, each entry of a field has a row."""

    def __init__(self) -> None:
        self.rows: dict[str, int | slice] = {name: row for row, name in enumerate(BUILT_IN)}
        self.shapes: dict[str, tuple[int, ...]] = {}  # of the laws' own fields, for one vehicle
        self.height = len(BUILT_IN)

    def add(self, name: str, shape: tuple[int, ...]) -> None:
        self.rows[name] = slice(self.height, self.height + shape[0]) if shape else self.height
        self.shapes[name], self.height = shape, self.height + (shape[0] if shape else 1)


@dataclass(slots=True, eq=False)
class Broadcast:
    """The last axis of each array is the lineup's place. A field is missing until it is known."""

    step: int
    lineup: Lineup
    fields: dict[str, Floats]
    leaves: Flags | None = None  # whose message really leaves. None stands for all
    withheld: Flags | None = None  # who could have sent one, and chose not to
    number: int = 0  # which tells it from every other broadcast of the run

    def table(self, message_format: MessageFormat) -> Floats:
        """A row for each row of the format, and a column for each sender."""
        table = np.zeros((message_format.height, len(self.lineup)))
        for name, values in self.fields.items():
            table[message_format.rows[name]] = values
        return table
