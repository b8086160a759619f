"""A V2X channel in a run: the load that each vehicle meets, and the messages that it and distance cost."""

from typing import Protocol

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.chance import Keys, uniform, vehicle_keys
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.v2x.channel import Channel
from platoon_traci.v2x.dcc import dcc_gap, dcc_state
from platoon_traci.v2x.ieee80211p import Ieee80211p
from platoon_traci.v2x.load import equivalent_density
from platoon_traci.v2x.table import delivery_table

# Under congestion control, vehicles measure the load in this many turns, or they would oscillate in step.
_DCC_TURNS = 5
_AS_SENDER = np.array(3, np.uint64)  # a factor on its key, so that a link and its reverse have their own luck


class Geography(Protocol):
    def points(self, slots: Ints) -> tuple[Floats, Floats]:
        """The x and the y of those vehicles, in m."""

    def headings(self, slots: Ints) -> Floats:
        """Their directions, in degrees."""


class Air(Columns):
    """Each vehicle measures its load about once a second, from the messages that really left in that time."""

    density: Floats = column(np.nan)  # of the model's own senders on an even road that would load it as much
    _sent: Floats = column(np.nan)  # messages, in each of the last turns
    _dcc_state: Ints = column(0)
    _keys: Keys = column(np.uint64(0))

    def __init__(self, truth: Truth, channel: Channel, geography: Geography, seed: int) -> None:
        super().__init__(truth.table)
        self._truth, self.channel, self._geography, self._seed = truth, channel, geography, seed
        self._delivery = delivery_table(channel.model)
        self._turns = _DCC_TURNS if channel.dcc else 1
        self._turn_steps = steps_to_cover(1 / self._turns, truth.step)
        self.set_rows("_sent", self._turns)
        self._turn = 0
        self.highest_density = 0.0

    def refresh(self, equipped: Flags) -> None:
        """Call it at the start of each step. It measures for newcomers, and for those whose turn it is."""
        measuring, is_turn = equipped & np.isnan(self.density), self._truth.steps % self._turn_steps == 0
        if any_of(measuring):
            slots = indices(measuring)
            self._keys[slots] = vehicle_keys("channel", self._seed, self._table.names(slots))
            self._sent[:, slots] = self.channel.rate * self._turn_steps * self._truth.step
            if not is_turn and any_of(known := equipped & ~measuring):  # to measure for each would be slow
                self.density[slots], measuring = self.density[known].mean(), np.zeros_like(measuring)
        if is_turn:
            self._turn = (self._turn + 1) % self._turns
            measuring |= equipped & (self._keys % np.uint64(self._turns) == self._turn)
        self.has_measured = any_of(measuring)  # in this step
        if self.has_measured:
            self._measure(indices(equipped), measuring)
        if is_turn:
            self._sent[self._turn] = 0.0

    def count(self, leaves: Flags) -> None:
        self._sent[self._turn] += leaves

    def spoils(self, receivers: Ints, senders: Ints, distance: Floats, number: int) -> Flags:
        """Whether each link loses that broadcast. The draw depends on the seed and the two IDs alone."""
        links = self._keys[receivers] + self._keys[senders] * _AS_SENDER
        return uniform(links, number) >= self.delivery_ratio(receivers, distance)

    def delivery_ratio(self, receivers: Ints, distance: Floats) -> Floats:
        return self._delivery.lookup(distance, np.fmax(self.density[receivers], 0.0))

    def busy_ratio(self, slots: Ints) -> Floats:
        return self.channel.model.busy_ratio(np.minimum(self.density[slots], self.channel.model.load_limit))

    def least_gaps(self) -> Floats | float:
        """By slot, the time that congestion control puts between two messages, in s."""
        return dcc_gap(self._dcc_state, self._frame_time()) if self.channel.dcc else 0.0

    def headings(self) -> Floats:
        headings = np.zeros(self._table.capacity)
        headings[self._table.occupied] = np.nan_to_num(self._geography.headings(self._table.occupied))
        return headings

    def warnings(self) -> list[str]:
        if (overload := self.highest_density / self.channel.model.load_limit) <= 1:
            return []
        return [
            f"The load on the channel reached {overload:.2g} times the most for which the model of "
            f"{self.channel.name} holds, and counted as that. A real channel would lose more."
        ]

    def _measure(self, senders: Ints, measuring: Flags) -> None:
        channel, model, receivers = self.channel, self.channel.model, indices(measuring[senders])
        rate = self._sent[:, senders].sum(axis=0) / (self._turns * self._turn_steps * self._truth.step)
        x, y = np.nan_to_num(self._geography.points(senders), nan=1e9)  # one that is nowhere loads nobody
        # The senders of the channel's own density send as often as ours do on average.
        others = channel.density * model.weight(rate.mean(), channel.size)
        slots = senders[receivers]
        self.density[slots] = equivalent_density(model, x, y, rate, channel.size, receivers) + others
        self.highest_density = max(self.highest_density, float(self.density[slots].max()))
        if channel.dcc:
            self._dcc_state[slots] = dcc_state(
                self._dcc_state[slots], self.busy_ratio(slots), self._frame_time()
            )

    def _frame_time(self) -> Floats:
        assert isinstance(self.channel.model, Ieee80211p)
        return self.channel.model.frame_time(self.channel.size)
