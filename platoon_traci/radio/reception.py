"""Which messages reach a receiver. Every kind of message is lost by this one model."""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Ints
from platoon_traci.chance import Keys, uniform, vehicle_keys
from platoon_traci.fleet.table import Columns, Table, column
from platoon_traci.inputs.settings.clock import whole_steps
from platoon_traci.inputs.settings.runs import LawSettings


class Quality(NamedTuple):
    """How good the radio of a run is."""

    delay: int  # steps
    period: int  # steps between messages
    loss: float  # the share of messages that a receiver misses
    burst: float | None  # the mean number lost in a row, or None if losses are independent
    seed: int

    @classmethod
    def of(cls, settings: LawSettings, step: float, seed: int) -> "Quality":
        """Refuses a delay or a rate that does not suit the step."""
        period = step if settings.message_rate is None else 1 / settings.message_rate
        return cls(
            whole_steps(settings.delay, step, "--delay"),
            whole_steps(period, step, "The time between messages at that --message-rate"),
            settings.loss,
            settings.loss_burst,
            seed,
        )


class Reception(Columns):
    """One link of each receiver. Its luck depends only on the seed, the `purpose`, the ID and the step."""

    _opened_at: Ints = column(0)  # the step of the first message that it can get
    _keys: Keys = column(np.uint64(0))
    _lost: Flags = column(False)  # its last message

    def __init__(self, table: Table, quality: Quality, purpose: str) -> None:
        super().__init__(table)
        self._seed, self._purpose, self._loss = quality.seed, purpose, quality.loss
        # Gilbert's model. Without bursts, a loss is as likely after a loss as after a message.
        loss, burst = quality.loss, quality.burst
        self._after_a_loss = loss if burst is None or loss == 1 else 1 - 1 / burst
        self._after_a_message = loss if burst is None or loss == 1 else loss / (burst * (1 - loss))

    def open(self, slots: Ints, step: int) -> None:
        """Those receivers start afresh, and get nothing that was sent before that step."""
        self._opened_at[slots] = step
        if self._loss:
            self._keys[slots] = vehicle_keys(self._purpose, self._seed, self._table.names(slots))
            self._lost[slots] = uniform(self._keys[slots], -1 - step) < self._loss

    def was_open(self, slots: Ints, sent: int) -> Flags:
        return self._opened_at[slots] <= sent

    def arrives(self, slots: Ints, sent: int) -> Flags:
        """Whether each of those gets the message of that step. Ask once for each message."""
        arrives = self.was_open(slots, sent)
        if self._loss:
            chance = np.where(self._lost[slots], self._after_a_loss, self._after_a_message)
            self._lost[slots] = lost = uniform(self._keys[slots], sent) < chance
            arrives &= ~lost
        return arrives


def is_request_lost(quality: Quality, vehicles: list[str], time: float) -> Flags:
    """Whether each vehicle's request to join, a single message at that time, is lost."""
    if not quality.loss:
        return np.zeros(len(vehicles), bool)
    return uniform(vehicle_keys("join", quality.seed, vehicles), round(time * 1000)) < quality.loss
