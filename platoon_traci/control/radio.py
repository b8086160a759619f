"""The radio: what each follower has heard, after delay, loss and a limited message rate."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, carried
from platoon_traci.control.chance import uniform, vehicle_keys

# The rows of a message.
COMMAND_AHEAD, HEAD_COMMAND, HEAD_SPEED, PSI_P, PSI_V = range(5)


class Radio:
    """`delay` and `period` count steps. `burst` is the mean number of messages lost in a row."""

    def __init__(self, *, delay: int, period: int, loss: float, burst: float | None, seed: int) -> None:
        self.perfect = delay == 0 and period == 1 and loss == 0
        self._delay, self._period, self._loss, self._seed = delay, period, loss, seed
        # Gilbert's model. Without bursts, a loss is as likely after a loss as after a message.
        self._loss_after_loss = loss if burst is None or loss == 1 else 1 - 1 / burst
        self._loss_after_message = loss if burst is None or loss == 1 else loss / (burst * (1 - loss))
        self._step = 0
        self._in_flight: deque[tuple[int, Floats]] = deque()
        self._heard = np.empty((5, 0))
        self._keys = np.empty(0, np.uint64)
        self._lost = np.empty(0, bool)
        self._live: Flags | None = None
        self._linked_at: Ints = np.empty(0, np.int64)
        self._heard_at: Ints = np.empty(0, np.int64)

    def regroup(self, source: Ints, vehicles: Sequence[str], speed: Floats) -> None:
        """Carry each link to its new place. `source` is −1 for a link that is new."""
        if self.perfect:
            return
        nothing = np.zeros((5, len(source)))
        nothing[HEAD_SPEED] = speed
        self._heard = carried(self._heard, source, nothing)
        self._in_flight = deque((sent, carried(message, source, 0.0)) for sent, message in self._in_flight)
        self._linked_at = carried(self._linked_at, source, self._step)
        self._heard_at = carried(self._heard_at, source, self._step + self._delay)
        if self._loss:
            new = np.flatnonzero(source < 0)
            self._keys = carried(self._keys, source, 0)
            self._keys[new] = vehicle_keys("radio", self._seed, (vehicles[i] for i in new.tolist()))
            self._lost = carried(self._lost, source, uniform(self._keys, -1 - self._step) < self._loss)

    def receive(self, message: Floats) -> tuple[Floats, Flags | None]:
        """What is known at this step, and who hears this same step's command ahead.

        That command does not exist yet, so `message` has 0 in its place until `send`.
        """
        self._live = None
        if self._delay == 0:
            if self._step % self._period == 0:
                self._live = self._deliver(self._step, message)
        elif self._in_flight:
            sent, newest = self._in_flight[-1]
            if sent == self._step - 1:
                # As in SUMO's CC model, a command travels with the speed that it led to.
                newest[HEAD_SPEED] = message[HEAD_SPEED]
            if self._in_flight[0][0] + self._delay <= self._step:
                self._deliver(*self._in_flight.popleft())
        return self._heard, self._live

    def send(self, message: Floats) -> None:
        """End the step with its complete message."""
        if self._live is not None:
            self._heard = np.where(self._live, message, self._heard)
        elif self._delay and self._step % self._period == 0:
            self._in_flight.append((self._step, message))
        self._step += 1

    def silent_steps(self) -> Ints:
        """How long each vehicle has been waiting beyond the time when a message was due."""
        return self._step - self._heard_at - self._period

    def _deliver(self, sent: int, message: Floats) -> Flags:
        arrives = self._linked_at <= sent
        if self._loss:
            chance = np.where(self._lost, self._loss_after_loss, self._loss_after_message)
            self._lost = uniform(self._keys, sent) < chance
            arrives &= ~self._lost
        self._heard = np.where(arrives, message, self._heard)
        self._heard_at[arrives] = self._step
        return arrives
