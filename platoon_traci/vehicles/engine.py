"""How a vehicle answers its command: dead time, lag, its dynamics, the top speed, and the guard's cap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, limited
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import SAME_SPEED, Truth
from platoon_traci.kernels import clip, kernel
from platoon_traci.results.frame import Response
from platoon_traci.vehicles.drivetrains import Drivetrains, Load
from platoon_traci.vehicles.safety import Caps
from platoon_traci.worlds.commands import Commands
from platoon_traci.worlds.readings import Restraint

# A head keeps to what its followers could do at this many times its speed, so they can still close a gap.
_CATCHING_UP = 1.015
_UPHILL, _NEARLY = 0.002, 0.02  # rad, m/s²


class Reach(NamedTuple):
    """What the road leaves of each vehicle's acceleration in this step."""

    load: Load
    own: Floats  # the most that it can accelerate, m/s²
    behind_head: Floats  # the same, if it were a little faster than its head


class _Timing(NamedTuple):
    """How late each vehicle of a lineup answers."""

    share: Floats  # by which it nears its command in a step
    whole_steps: Ints | None  # of its dead time. None if nobody has one
    part_step: Floats  # the rest of its dead time, as a share of a step
    is_prompt: Flags | None  # it has neither lag nor dead time. None if nobody is


class Engine(Columns):
    """`humans` marks those whose driver model has its own dynamics."""

    _acceleration: Floats = column(np.nan)  # after the lag, and NaN while we do not command it
    _commands: Floats = column(0.0)  # a row for each step back, from this one's

    def __init__(
        self,
        truth: Truth,
        drivetrains: Drivetrains,
        humans: Callable[[Lineup], Flags],
        *,
        brakes_for_limits: bool,
    ) -> None:
        """With `brakes_for_limits`, one that is over its limit slows as its driver would, not at once."""
        super().__init__(truth.table)
        self._truth, self.drivetrains, self._humans = truth, drivetrains, humans
        self._brakes_for_limits = brakes_for_limits
        self.set_rows("_commands", 0)

    def reach(self, lineup: Lineup, gap: Floats) -> Reach | None:
        """`gap` is to each one's predecessor. None if every vehicle is a double integrator."""
        if (load := self.drivetrains.load(lineup, gap)) is None:
            return None
        speed = self._truth.speed[lineup.slots]
        speeds = speed, _CATCHING_UP * speed[lineup.layout.head_of]
        return Reach(load, *(self.drivetrains.max_acceleration(lineup, load, each) for each in speeds))

    def announced(self, lineup: Lineup, caps: Caps | None) -> Floats | None:
        """The caps that followers hear of. One that answers late tells its command as it is."""
        if caps is None or self.drivetrains.are_ideal:
            return caps and caps.lowest
        is_prompt = lineup.once(self._seat).is_prompt
        return None if is_prompt is None else np.where(is_prompt, caps.lowest, np.inf)

    def respond(
        self,
        lineup: Lineup,
        command: Floats,
        reach: Reach | None,
        replayed: Flags,
        disturbance: Floats,
        restraint: Restraint | None,
    ) -> Floats:
        """The acceleration that each engine gives in this step.

        `replayed` and `disturbance` cover the heads.
        """
        heads, drive = lineup.layout.heads, command
        if not self.drivetrains.are_ideal:
            timing, exact = lineup.once(self._seat), heads[replayed]
            before = self._acceleration[lineup.slots]
            if restraint is not None:  # one that was held goes on from what the vehicle really did
                before = np.where(restraint.held, self._truth.acceleration[lineup.slots], before)
            drive = before + timing.share * (self._after_dead_time(lineup, timing, command) - before)
            if reach is not None:
                drive = np.minimum(drive, reach.own)
            drive[exact] = command[exact]
            self._acceleration[lineup.slots] = drive
            if reach is not None:
                drive = np.minimum(self.drivetrains.acceleration(lineup, reach.load, drive), reach.own)
                drive[exact] = command[exact]
        return lineup.layout.with_heads(drive, drive[heads] + disturbance) if any_of(disturbance) else drive

    def speeds(self, lineup: Lineup, drive: Floats, reach: Reach | None, caps: Caps | None) -> Response:
        """Where that acceleration leads, within the speed limit and those caps."""
        truth, slots, step = self._truth, lineup.slots, self._truth.step
        limits = truth.allowed_speed, truth.decel, self._brakes_for_limits
        target = _targets(slots, drive, truth.speed, *limits, step)
        slope = labours = None
        if reach is not None:
            slope = reach.load.slope
            labours = (slope > _UPHILL) & (drive > reach.own - _NEARLY)
        if caps is None or not any_of(caps.lowest < drive):
            return Response(drive, target, None, slope, labours)
        self._acceleration[slots] = np.minimum(self._acceleration[slots], caps.lowest)
        rescued, braked_early = _cap(target, truth.speed[slots], caps.guard, caps.lowest, step)
        return Response(drive, target, rescued if any_of(rescued) else None, slope, labours, braked_early)

    def _after_dead_time(self, lineup: Lineup, timing: _Timing, command: Floats) -> Floats:
        """The mean over this step of each one's command, as it was a dead time ago."""
        if timing.whole_steps is None:
            return command
        past, slots = self._commands, lineup.slots
        past[1:] = past[:-1]
        past[0, slots] = command
        newer, older = past[timing.whole_steps, slots], past[timing.whole_steps + 1, slots]
        return newer + timing.part_step * (older - newer)

    def _seat(self, lineup: Lineup) -> _Timing:
        """Start the engines that are new to the lineup, as if they had long had their present command."""
        slots, step, humans = lineup.slots, self._truth.step, lineup.once(self._humans)
        running, now = self._acceleration[slots], self._truth.acceleration[slots]
        is_new = np.isnan(running)
        self._acceleration[:] = np.nan
        self._acceleration[slots] = np.where(is_new, now, running)
        lag, dead_time = (self.drivetrains.column_of(lineup, name) for name in ("lag", "dead_time"))
        is_prompt = (lag == 0) & (dead_time == 0)
        part, whole = np.modf(np.where(humans, 0.0, np.round(dead_time / step, 12)))
        if has_dead_time := any_of(dead_time > 0):
            self.set_rows("_commands", max(int(whole.max()) + 2, len(self._commands)))
            self._commands[:, slots[is_new]] = now[is_new]
        return _Timing(
            np.where(humans, 1.0, step / (lag + step)),
            whole.astype(np.int64) if has_dead_time else None,
            part,
            is_prompt if any_of(is_prompt) else None,
        )


def commands_for(
    truth: Truth,
    lineup: Lineup,
    response: Response,
    restraint: Restraint | None,
    hardest: Floats,
    caps: Caps | None,
) -> Commands:
    """What to ask of the world: those speeds, less what a driver would give up to let another vehicle in."""
    slots = lineup.slots
    if restraint is None:
        return Commands(slots=slots, speed=response.speed)
    courteous = truth.speed[slots] + np.maximum(restraint.courtesy, hardest) * truth.step
    commands = Commands(slots=slots, speed=limited(courteous, 0.0, response.speed))
    if any_of(restraint.in_emergency):
        # Its driver does not see the member ahead, so it takes over only where the guard allows all.
        is_clear = ~lineup.opening if caps is None else caps.guard >= truth.accel[slots]
        commands.in_emergency, commands.let_go = restraint.in_emergency, restraint.in_emergency & is_clear
    return commands


@kernel
def _targets(
    slots: Ints,
    drive: Floats,
    speed: Floats,
    allowed_speed: Floats,
    decel: Floats,
    brakes_for_limits: bool,
    step: float,
) -> Floats:
    """The speeds after the step. The three arguments after `drive` are by slot."""
    target = np.empty(len(slots))
    for i, slot in enumerate(slots):
        top = (
            max(allowed_speed[slot], speed[slot] - decel[slot] * step)
            if brakes_for_limits
            else allowed_speed[slot]
        )
        target[i] = clip(speed[slot] + drive[i] * step, 0.0, top)
    return target


@kernel
def _cap(target: Floats, speed: Floats, guard: Floats, lowest: Floats, step: float) -> tuple[Flags, Flags]:
    """Lower the targets to those `Caps`. Return whom the guard has rescued, and who else has braked early."""
    rescued, braked_early = np.zeros(len(target), np.bool_), np.zeros(len(target), np.bool_)
    for i in range(len(target)):
        safe, capped = max(speed[i] + guard[i] * step, 0.0), max(speed[i] + lowest[i] * step, 0.0)
        if capped < target[i] - SAME_SPEED:
            rescued[i], braked_early[i] = safe <= capped, safe > capped
        target[i] = min(target[i], capped)
    return rescued, braked_early
