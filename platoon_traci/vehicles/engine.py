"""How a vehicle answers its command: the engine's lag, a disturbance, the top speed, and the guard's cap."""

from collections.abc import Callable

import numpy as np

from platoon_traci.arrays import Flags, Floats, any_of, limited
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import SAME_SPEED, Truth
from platoon_traci.results.frame import Response
from platoon_traci.worlds.commands import Commands
from platoon_traci.worlds.readings import Restraint


class Engine(Columns):
    """A double integrator behind a first-order lag. `humans` marks those whose driver model has its own."""

    _acceleration: Floats = column(np.nan)  # NaN while we do not command it

    def __init__(
        self, truth: Truth, lag: float, humans: Callable[[Lineup], Flags], *, brakes_for_limits: bool
    ) -> None:
        """With `brakes_for_limits`, one that is over its limit slows as its driver would, not at once."""
        super().__init__(truth.table)
        self._truth, self._lag, self._humans, self._brakes_for_limits = truth, lag, humans, brakes_for_limits
        self.lags = lag > 0

    def respond(
        self, lineup: Lineup, command: Floats, replayed: Flags, disturbance: Floats, held: Flags | None
    ) -> Floats:
        """The acceleration that each engine gives in this step.

        `replayed` and `disturbance` cover the heads. The world has kept the `held` from their last command.
        """
        heads, drive = lineup.layout.heads, command.copy()
        if self.lags:
            share, before = lineup.once(self._seat), self._acceleration[lineup.slots]
            if held is not None:  # it goes on from what the vehicle really did
                before = np.where(held, self._truth.acceleration[lineup.slots], before)
            drive = before + share * (command - before)
            drive[heads[replayed]] = command[heads[replayed]]
            self._acceleration[lineup.slots] = drive
        drive[heads] += disturbance
        return drive

    def speeds(self, lineup: Lineup, drive: Floats, cap: Floats | None) -> Response:
        """Where that acceleration leads, within the speed limit and the guard's `cap`."""
        truth, slots, step = self._truth, lineup.slots, self._truth.step
        speed, top = truth.speed[slots], truth.allowed_speed[slots]
        if self._brakes_for_limits:
            top = np.maximum(top, speed - truth.decel[slots] * step)
        target = limited(speed + drive * step, 0.0, top)
        if cap is None or not any_of(cap < drive):
            return Response(drive, target, None)
        self._acceleration[slots] = np.minimum(self._acceleration[slots], cap)
        safe = np.maximum(speed + cap * step, 0.0)
        rescued = safe < target - SAME_SPEED
        return Response(drive, np.minimum(target, safe), rescued if any_of(rescued) else None)

    def _seat(self, lineup: Lineup) -> Floats:
        """Start the engines that are new to the lineup. Return how far each nears its command in a step."""
        running, step = self._acceleration[lineup.slots], self._truth.step
        self._acceleration[:] = np.nan
        self._acceleration[lineup.slots] = np.where(
            np.isnan(running), self._truth.acceleration[lineup.slots], running
        )
        return np.where(lineup.once(self._humans), 1.0, step / (self._lag + step))


def commands_for(
    truth: Truth,
    lineup: Lineup,
    response: Response,
    restraint: Restraint,
    hardest: Floats,
    cap: Floats | None,
) -> Commands:
    """What to ask of the world: those speeds, less what a driver would give up to let another vehicle in."""
    slots = lineup.slots
    commands = Commands(slots=slots, speed=response.speed, in_emergency=restraint.in_emergency)
    if restraint.courtesy is not None:
        courteous = truth.speed[slots] + np.maximum(restraint.courtesy, hardest) * truth.step
        commands.speed = np.minimum(response.speed, np.maximum(courteous, 0.0))
    if restraint.in_emergency is not None:
        # Its driver does not see the member ahead, so it takes over only where the guard allows all.
        is_clear = ~lineup.opening if cap is None else cap >= truth.accel[slots]
        commands.let_go = restraint.in_emergency & is_clear
    return commands
