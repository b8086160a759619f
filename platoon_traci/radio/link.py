"""What each vehicle has heard from one other member of its platoon."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.radio.messages import FIELDS, Broadcast
from platoon_traci.radio.reception import Quality, Reception

_ROW = {name: row for row, name in enumerate(FIELDS)}


class RadioLink(Columns):
    """A receiver keeps the newest message that it got. Before any, all but the head's speed is 0."""

    silent_steps: Ints = column(0, Reset.NEW_PREDECESSOR)  # for which a message has been overdue
    _missing: Flags = column(False, Reset.NEW_PREDECESSOR)  # the last message did not arrive
    _sender: Ints = column(-1, Reset.NEW_PREDECESSOR)  # its serial number, or 0 for none
    _held: Floats = column(0.0)

    def __init__(self, truth: Truth, quality: Quality) -> None:
        super().__init__(truth.table)
        self.set_rows("_held", len(FIELDS))
        self._truth, self._is_lossless = truth, not quality.loss
        self._reception = Reception(truth.table, quality, "radio")
        self.is_overdue = False  # anywhere
        # The broadcast that is being heard as it is written, and who gets it. None stands for everybody.
        self._live: tuple[Broadcast, Flags | None] | None = None
        # Such a broadcast that everybody got is copied into `_held` only if that is ever read.
        self._uncopied: Broadcast | None = None

    def connect(self, lineup: Lineup) -> None:
        """Find each receiver's sender in a new lineup. One with another sender starts afresh."""
        self._copy()
        self._lineup, self._has_sender = lineup, lineup.layout.follows
        self._senders = np.arange(len(lineup)) - self._has_sender
        serials = self._table.serial[lineup.slots[self._senders]] * self._has_sender
        new = lineup.slots[self._sender[lineup.slots] != serials]
        self.reset(new, Reset.NEW_VEHICLE)
        self._sender[lineup.slots] = serials
        self._held[_ROW["head_speed"], new] = self._truth.speed[new]
        self._reception.open(new, self._truth.steps)

    def read(self, field: str, places: Ints) -> Floats:
        """That field of the newest message of each of those receivers."""
        if self._live is not None:
            broadcast, arrives = self._live
            sent = broadcast.fields[field][self._senders[places]]
            if arrives is None:
                return sent * self._has_sender[places]
            return np.where(arrives[places], sent, self._read_held(field, places))
        return self._read_held(field, places)

    def live_share(self, places: Ints) -> Floats | float:
        """1 for each of those that hears its sender's command of this very step, and else 0."""
        if self._live is None:
            return 0.0
        return 1.0 if self._live[1] is None else self._live[1][places].astype(float)

    def deliver(self, broadcast: Broadcast, deaf: Flags | None) -> None:
        """Let a broadcast that is complete arrive."""
        arrives = self._reception.arrives(self._lineup.slots, broadcast.step)
        self._take(broadcast, arrives if deaf is None else arrives & ~deaf)

    def tune_in(self, broadcast: Broadcast, deaf: Flags | None) -> None:
        """Let this step's broadcast be heard while it is written. A second call changes only who is deaf."""
        if self._live is None:
            self._lucky = (
                None if self._is_lossless else self._reception.arrives(self._lineup.slots, broadcast.step)
            )
        arrives = self._lucky
        if deaf is not None:
            arrives = ~deaf if arrives is None else arrives & ~deaf
        self._live = broadcast, None if arrives is None else arrives & self._has_sender

    def end_step(self) -> None:
        if self._live is not None:
            (broadcast, arrives), self._live = self._live, None
            if arrives is None and not self.is_overdue:
                self._uncopied = broadcast
            else:
                self._take(broadcast, self._has_sender if arrives is None else arrives)
        if self.is_overdue:
            self.silent_steps += self._missing

    def _read_held(self, field: str, places: Ints) -> Floats:
        self._copy()
        return self._held[_ROW[field]][self._lineup.slots[places]]

    def _take(self, broadcast: Broadcast, arrives: Flags) -> None:
        self._copy()
        slots, arrives = self._lineup.slots, arrives & self._has_sender
        senders = self._senders[arrives]
        if broadcast.lineup is not self._lineup:
            senders = broadcast.lineup.places_of(slots[senders])
        self._held[:, slots[arrives]] = broadcast.table()[:, senders]
        missing = self._has_sender & ~arrives & self._reception.was_open(slots, broadcast.step)
        if self.is_overdue or any_of(missing):
            self._missing[slots], self.is_overdue = missing, any_of(missing)
            self.silent_steps[slots[arrives]] = 0

    def _copy(self) -> None:
        broadcast, self._uncopied = self._uncopied, None
        if broadcast is not None:
            self._held[:, self._lineup.slots[self._has_sender]] = broadcast.table()[
                :, self._senders[self._has_sender]
            ]
