"""What each vehicle has heard from the member at one fixed offset in its platoon."""

from collections import deque

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, at
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.radio.messages import Broadcast, MessageFormat
from platoon_traci.radio.reception import Quality, Reception

LONGEST_AGO = 10.0  # s for which a link can keep its past messages


class RadioLink(Columns):
    """A receiver keeps the newest message that it got. Before any, all but the head's speed is 0.

    The sender is `offset` places ahead, or behind if that is negative. At 0 a vehicle notes what it sent.
    """

    silent_steps: Ints = column(0, Reset.NEW_PREDECESSOR)  # for which a message has been overdue
    _missing: Flags = column(False, Reset.NEW_PREDECESSOR)  # the last message that left did not arrive
    _sender: Ints = column(-1, Reset.NEW_PREDECESSOR)  # its serial number, or 0 for none
    _held: Floats = column(0.0)

    def __init__(self, truth: Truth, quality: Quality, message_format: MessageFormat, offset: int) -> None:
        super().__init__(truth.table)
        self._truth, self._format, self.offset = truth, message_format, offset
        self._reception = Reception(truth.table, quality, "radio" if offset == 1 else f"radio {offset}")
        self._is_lossless = not quality.loss
        self.fit_format()
        self.is_overdue = self.has_received = False
        self._last_opening = 0  # the step at which a receiver last got another sender
        # The broadcast that is being heard as it is written, and who gets it. None stands for everybody.
        self._live: tuple[Broadcast, Flags | None] | None = None
        # A broadcast that everybody got is copied into `_held` only if that is ever read.
        self._uncopied: Broadcast | None = None
        # What was held once each step's broadcasts had arrived, with that step. None unless a law asks.
        self.past: deque[tuple[int, Floats]] | None = None

    def fit_format(self) -> None:
        self.set_rows("_held", self._format.height)

    def keep_past(self) -> None:
        if self.past is None:
            self.past = deque(maxlen=round(LONGEST_AGO / self._truth.step) + 3)

    def connect(self, lineup: Lineup) -> None:
        """Find each receiver's sender in a new lineup. One with another sender starts afresh."""
        self._copy()
        layout, slots, self._lineup = lineup.layout, lineup.slots, lineup
        index = layout.index - self.offset
        self.has_sender: Flags = (index >= 0) & (index < layout.sizes[layout.row])
        self.senders: Ints = np.arange(len(lineup)) - self.offset * self.has_sender  # their places
        self._one_if_sender = self.has_sender.astype(float)
        serials = self._table.serial[slots[self.senders]] * self.has_sender
        new = slots[self._sender[slots] != serials]
        if len(new):
            self.reset(new, Reset.NEW_VEHICLE)
            self._sender[slots], self._last_opening = serials, self._truth.steps
            self._held[self._format.rows["head_speed"], new] = self._truth.speed[new]
            # Until a first message comes, the age of what it knows counts from now.
            self._held[self._format.rows["stamp"], new] = self._truth.time
            self._reception.start(new, self._truth.steps)

    def read(self, field: str, places: Ints) -> Floats:
        """That field of the newest message of each of those receivers."""
        if self._live is None or field not in self._live[0].fields:
            return self._read_held(field, places)
        (broadcast, arrives), senders = self._live, at(self.senders, places)
        sent = broadcast.fields[field].take(senders, -1)
        if arrives is None and broadcast.leaves is None:
            return sent * at(self._one_if_sender, places)
        gets = (self.has_sender if arrives is None else arrives)[places]
        gets = gets if broadcast.leaves is None else gets & broadcast.leaves[senders]
        return np.where(gets, sent, self._read_held(field, places))

    def read_older(self, places: Ints, stamped_by: Floats) -> Floats:
        """A table of the newest message that each of those got, among those that had left by that time."""
        assert self.past is not None
        slots, stamp = self._lineup.slots[places], self._format.rows["stamp"]
        table, open_rows = np.zeros((self._format.height, len(places))), np.arange(len(places))
        now, latest = self._truth, stamped_by.max(initial=-np.inf) + 1e-9
        for step, held in reversed(self.past):
            if now.time - (now.steps - step + 1) * now.step > latest:
                continue
            open_rows = open_rows[self._reception.was_open(slots[open_rows], step)]
            if not len(open_rows):
                break
            is_old_enough = held[stamp, slots[open_rows]] <= stamped_by[open_rows] + 1e-9
            found, open_rows = open_rows[is_old_enough], open_rows[~is_old_enough]
            table[: len(held), found] = held[:, slots[found]]
        return table

    def is_pending(self, field: str) -> bool:
        """Whether that field is to be heard in this step, and its senders have yet to work it out."""
        return self._live is not None and field not in self._live[0].fields

    @property
    def reaches_all_now(self) -> bool:
        """Whether every receiver hears its sender's message of this very step."""
        return self._live is not None and self._live[1] is None and self._live[0].leaves is None

    def live_share(self, places: Ints) -> Floats | float:
        """1 for each of those that hears its sender's command of this very step, and else 0."""
        assert self._live is not None
        return 1.0 if self._live[1] is None else self._live[1][places].astype(float)

    def tune_in(self, broadcast: Broadcast, blocked: Flags | None) -> None:
        """Let this step's broadcast be heard while it is written. A second call only changes `blocked`."""
        if self._live is None:
            self._lucky = self._draw(broadcast, None)
        arrives = _without(self._lucky, blocked)
        self._live = broadcast, None if arrives is None else arrives & self.has_sender

    def deliver(self, broadcast: Broadcast, blocked: Flags | None) -> tuple[Flags, Flags]:
        """Let a complete broadcast arrive. Return for whom a message had left, and who got it."""
        lineup, offered, senders = self._lineup, self.has_sender, self.senders
        if broadcast.step < self._last_opening:
            offered = offered & self._reception.was_open(lineup.slots, broadcast.step)
        if broadcast.lineup is not lineup:
            senders = broadcast.lineup.places_of(lineup.slots[senders])
        if broadcast.leaves is not None:
            offered = offered & broadcast.leaves[senders]
        if self._live is None:
            arrives = _without(self._draw(broadcast, None if broadcast.leaves is None else offered), blocked)
        else:
            arrives, self._live = self._live[1], None

        got = offered if arrives is None else offered & arrives
        if got is self.has_sender and broadcast.lineup is lineup:
            self._uncopied = broadcast
        elif any_of(got):
            self._copy()
            self._hold(broadcast, lineup.slots[got], senders[got])
        if self.is_overdue or (arrives is not None and any_of(offered & ~got)):
            self._note_silence(
                offered, got, None if broadcast.withheld is None else broadcast.withheld[senders]
            )
        if self.past is not None:
            self._copy()
            if self.past and self.past[-1][0] == broadcast.step:
                self.past.pop()
            self.past.append((broadcast.step, self._held.copy()))
        self.has_received = True
        return offered, got

    def end_step(self) -> None:
        if self.is_overdue:
            self.silent_steps += self._missing

    def _draw(self, broadcast: Broadcast, offered: Flags | None) -> Flags | None:
        if self._is_lossless:
            return None
        return self._reception.is_lucky(self._lineup.slots, broadcast.number, offered)

    def _note_silence(self, offered: Flags, got: Flags, withheld: Flags | None) -> None:
        """Silence counts from a missed message until one arrives, but not while the sender chooses it."""
        slots = self._lineup.slots
        waits = self._missing[slots] if withheld is None else self._missing[slots] & ~withheld
        self._missing[slots] = np.where(offered, ~got, waits)
        self.silent_steps[slots[got]] = 0
        self.is_overdue = any_of(self._missing) or any_of(self.silent_steps)

    def _read_held(self, field: str, places: Ints) -> Floats:
        self._copy()
        return self._held[self._format.rows[field]].take(self._lineup.slots[places], -1)

    def _copy(self) -> None:
        broadcast, self._uncopied = self._uncopied, None
        if broadcast is not None:
            self._hold(broadcast, self._lineup.slots[self.has_sender], self.senders[self.has_sender])

    def _hold(self, broadcast: Broadcast, receivers: Ints, senders: Ints) -> None:
        self._held[:, receivers] = broadcast.table(self._format).take(senders, 1)


def _without(arrives: Flags | None, blocked: Flags | None) -> Flags | None:
    if blocked is None:
        return arrives
    return ~blocked if arrives is None else arrives & ~blocked
