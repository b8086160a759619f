"""Carries the platoons' messages, with their delay, their rate and their losses."""

from collections import deque

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.radio.link import RadioLink
from platoon_traci.radio.messages import Broadcast
from platoon_traci.radio.reception import Quality


class Radio:
    """Between `begin_step` and `end_step`, the laws read the links and complete the step's broadcast."""

    def __init__(self, truth: Truth, quality: Quality, timeout: float) -> None:
        self._truth, self.quality, self._patience = truth, quality, (timeout - 1e-9) / truth.step
        self.from_ahead = RadioLink(truth, quality)
        self._in_flight: deque[Broadcast] = deque()
        self.is_live = False  # this step's messages are heard in this step

    def connect(self, lineup: Lineup) -> None:
        self.from_ahead.connect(lineup)

    def begin_step(self, broadcast: Broadcast, deaf: Flags | None) -> None:
        step, delay, in_flight = broadcast.step, self.quality.delay, self._in_flight
        self.is_live = delay == 0 and step % self.quality.period == 0
        if self.is_live:
            self.from_ahead.tune_in(broadcast, deaf)
        if in_flight and in_flight[-1].step == step - 1:
            # As in SUMO's CC model, a command that takes time travels with the speed that it led to.
            in_flight[-1].fields["head_speed"] = self._head_speeds(broadcast, in_flight[-1].lineup)
        while in_flight and in_flight[0].step + delay <= step:
            self.from_ahead.deliver(in_flight.popleft(), deaf)

    def end_step(self, broadcast: Broadcast) -> None:
        if self.quality.delay and broadcast.step % self.quality.period == 0:
            self._in_flight.append(broadcast)
        self.from_ahead.end_step()

    def timed_out(self, lineup: Lineup) -> Flags | None:
        """Whose message from its predecessor is overdue by the timeout. None if none is overdue."""
        link = self.from_ahead
        return link.silent_steps[lineup.slots] >= self._patience if link.is_overdue else None

    def _head_speeds(self, now: Broadcast, lineup: Lineup) -> Floats:
        if lineup is now.lineup:
            return now.fields["head_speed"]
        by_slot = np.zeros(self._truth.table.capacity)
        by_slot[now.lineup.slots] = now.fields["head_speed"]
        return by_slot[lineup.slots]
