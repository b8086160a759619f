"""The radio: what each vehicle has heard, after delay, loss, outages and a limited message rate."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, carried
from platoon_traci.chance import uniform, vehicle_keys

# The rows of a message within a platoon.
COMMAND_AHEAD, HEAD_COMMAND, HEAD_SPEED, PSI_P, PSI_V = range(5)


class Radio:
    """One kind of message, with a row for each of its values and a column for each receiver.

    `delay` and `period` count steps. `burst` is the mean number of messages lost in a row. Radios with one
    `purpose` lose the same messages.
    """

    def __init__(
        self, *, delay: int, period: int, loss: float, burst: float | None, seed: int, purpose: str = "radio"
    ) -> None:
        self.perfect = delay == 0 and period == 1 and loss == 0
        self.delay, self._period, self._loss = delay, period, loss
        self._seed, self._purpose = seed, purpose
        # Gilbert's model. Without bursts, a loss is as likely after a loss as after a message.
        self._loss_after_loss = loss if burst is None or loss == 1 else 1 - 1 / burst
        self._loss_after_message = loss if burst is None or loss == 1 else loss / (burst * (1 - loss))
        self._in_flight: deque[tuple[int, Floats]] = deque()
        self.heard = np.empty((0, 0))
        self._keys = np.empty(0, np.uint64)
        self._lost = np.empty(0, bool)
        self._linked_at: Ints = np.empty(0, np.int64)
        self._heard_at: Ints = np.empty(0, np.int64)

    def regroup(self, step: int, source: Ints, vehicles: Sequence[str], nothing: Floats) -> None:
        """Carry each link to its new place. `source` is −1 for a new one, which has heard `nothing`."""
        self.heard = carried(self.heard, source, nothing) if self.heard.size else nothing
        self._in_flight = deque((sent, carried(message, source, 0.0)) for sent, message in self._in_flight)
        self._linked_at = carried(self._linked_at, source, step)
        self._heard_at = carried(self._heard_at, source, step + self.delay)
        if self._loss:
            new = np.flatnonzero(source < 0)
            self._keys = carried(self._keys, source, 0)
            self._keys[new] = vehicle_keys(self._purpose, self._seed, (vehicles[i] for i in new.tolist()))
            self._lost = carried(self._lost, source, uniform(self._keys, -1 - step) < self._loss)

    def is_due(self, step: int) -> bool:
        return step % self._period == 0

    def send(self, step: int, message: Floats) -> None:
        """Of a radio with a delay."""
        self._in_flight.append((step, message))

    def sent_at(self, step: int) -> Floats | None:
        """The newest message on its way, if it left at that step."""
        return self._in_flight[-1][1] if self._in_flight and self._in_flight[-1][0] == step else None

    def receive(self, step: int, deaf: Flags | None) -> None:
        """Take what has been on its way for the delay."""
        if self._in_flight and self._in_flight[0][0] + self.delay <= step:
            self.deliver(step, *self._in_flight.popleft(), deaf)

    def deliver(self, step: int, sent: int, message: Floats, deaf: Flags | None) -> Flags:
        """Gives who got it."""
        arrives = self._linked_at <= sent
        if self._loss:
            chance = np.where(self._lost, self._loss_after_loss, self._loss_after_message)
            self._lost = uniform(self._keys, sent) < chance
            arrives &= ~self._lost
        if deaf is not None:
            arrives &= ~deaf
        self.heard = np.where(arrives, message, self.heard)
        self._heard_at[arrives] = step
        return arrives

    def transmit(self, step: int, message: Floats | None, deaf: Flags | None) -> None:
        """One step, for a message that is complete before it is heard. It is None unless it `is_due`."""
        if message is not None:
            self.send(step, message)
        self.receive(step, deaf)

    def silent_steps(self, step: int) -> Ints:
        """How long each vehicle has been waiting beyond the time when a message was due."""
        return step - self._heard_at - self._period
