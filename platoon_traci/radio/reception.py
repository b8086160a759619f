"""Which messages reach a receiver. Every kind of message is lost by this one model."""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Ints
from platoon_traci.chance import Keys, uniform, vehicle_keys
from platoon_traci.errors import InputError
from platoon_traci.fleet.table import Columns, Table, column
from platoon_traci.inputs.settings.clock import whole_steps
from platoon_traci.inputs.settings.runs import LawSettings

_MOST_IN_A_STEP = 100


class Quality(NamedTuple):
    """How good the radio of a run is."""

    delay: int  # steps
    period: float | None  # s between a sender's beacons, or None if it sends in every step, at its start
    loss: float  # the share of messages that a receiver misses
    burst: float | None  # the mean number lost in a row, or None if losses are independent
    seed: int

    @classmethod
    def of(cls, settings: LawSettings, step: float, seed: int) -> "Quality":
        """Refuses a delay or a rate that does not suit the step."""
        rate = settings.beacon_rate
        if rate is not None and rate * step > _MOST_IN_A_STEP:
            raise InputError(
                f"--message-rate {rate:g} is over {_MOST_IN_A_STEP} messages in a step of {step:g} s."
            )
        return cls(
            whole_steps(settings.delay, step, "--delay"),
            rate and 1 / rate,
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

    def start(self, slots: Ints, step: int) -> None:
        """Those receivers start afresh, and get nothing that was sent before that step."""
        self._opened_at[slots] = step
        if self._loss:
            self._keys[slots] = vehicle_keys(self._purpose, self._seed, self._table.names(slots))
            self._lost[slots] = uniform(self._keys[slots], -1 - step) < self._loss

    def was_open(self, slots: Ints, sent: int) -> Flags:
        return self._opened_at[slots] <= sent

    def is_lucky(self, slots: Ints, number: int, offered: Flags | None = None) -> Flags:
        """Whether each would get the message of that number. Ask once for each, and say for whom it left."""
        if not self._loss:
            return np.ones(len(slots), bool)
        before = self._lost[slots]
        lost = uniform(self._keys[slots], number) < np.where(
            before, self._after_a_loss, self._after_a_message
        )
        self._lost[slots] = lost if offered is None else np.where(offered, lost, before)
        return ~lost
