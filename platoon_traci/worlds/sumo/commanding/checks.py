"""Decides, for one step, which of SUMO's safety checks apply to each vehicle that we drive.

A head always has them all. A vehicle that the guard keeps from a member ahead is in one of three states:

- Checked: SUMO caps its command for everything but the members ahead, which it is told to ignore.
- Clear: its lane holds nothing to check but its predecessor, so SUMO's safe speed is off and it ignores
  nobody. That is exact under every driver model, and the cheapest for SUMO.
- Advised: a timid model, such as IDM, would cap most commands on a free road. So its safe speed is off for
  as long as its driver, who ignores the members ahead, has no wish to brake.
"""

from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, indices
from platoon_traci.fleet.truth import SAME_SPEED, Truth
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import leaders_of

# A timid driver is content while it wishes for a little acceleration. From half its allowed speed on, where
# it hardly accelerates anyway, it may also wish to brake mildly for things that are still far off.
_LITTLE_ACCELERATION, _MILD_BRAKING = 0.05, 0.5  # m/s²
_EXCUSE, _EXCUSE_NEAR_AN_END = 1.0, 0.25  # s
_STOPPED = 1  # the bit of a stop state
_STOP_MAKERS = ("taxi", "stationfinder")  # the devices that may add a stop right ahead at any time


class Driver(NamedTuple):
    """What SUMO's own driver of a vehicle is like."""

    timid: bool  # it hardly accelerates near its desired speed
    skips_steps: bool  # its action step may be longer than the simulation's
    stops_unplanned: bool


class LastStep(NamedTuple):
    """How each vehicle was driven in the last step."""

    sent: Floats  # its speed command, or negative
    checked: Flags  # SUMO's safe speed applied
    saw_members: Flags  # it went unchecked, and ignored nobody, only because SUMO might write it to a file


def driver_of(vehicles: Any, vehicle: str, allowed_speed: float, step: float) -> Driver:
    def has(device: str) -> bool:
        return vehicles.getParameter(vehicle, f"has.{device}.device") == "true"

    speed = 0.9 * min(max(allowed_speed, 10.0), vehicles.getMaxSpeed(vehicle))
    gain = vehicles.getFollowSpeed(vehicle, speed, 10 * speed, speed, vehicles.getDecel(vehicle)) - speed
    return Driver(
        timid=gain < 0.9 * min(vehicles.getAccel(vehicle) * step, 0.1 * speed),
        skips_steps=vehicles.getActionStepLength(vehicle) > step + 1e-9 or has("driverstate"),
        stops_unplanned=any(map(has, _STOP_MAKERS)),
    )


class Checks:
    """Its arrays are by slot."""

    def __init__(self, link: SumoLink, truth: Truth) -> None:
        self._link, self._truth, self._table, self._step = link, truth, truth.table, truth.step

    def content(self, timid: Flags, last: LastStep, far_from_ends: Flags, harmless_at: Floats) -> Flags:
        """Which of the `timid` drivers had no wish to brake in the last step, beyond what was sent.

        A driver also wishes to brake for lane changes, which no command heeds. Where SUMO's check has shown
        that to be all, the time is written into `harmless_at`, and such a wish is excused for a while.
        """
        if not any_of(timid):
            return timid
        truth, content, step = self._truth, timid.copy(), self._step
        asked = indices(timid & ~last.saw_members)  # the wish of the others is no guide
        wish = self._link.numbers("getSpeedWithoutTraCI", self._table.names(asked)) + SAME_SPEED
        before = truth.speed[asked] - truth.acceleration[asked] * step
        least = np.where(
            before > truth.allowed_speed[asked] / 2,
            np.minimum(before - _MILD_BRAKING * step, last.sent[asked]),
            before + _LITTLE_ACCELERATION * step,
        )
        harmless = last.checked[asked] & (wish < least) & (truth.speed[asked] + SAME_SPEED >= least)
        harmless_at[asked[harmless]] = truth.time
        excused = truth.time - harmless_at[asked] < np.where(
            far_from_ends[asked], _EXCUSE, _EXCUSE_NEAR_AN_END
        )
        excused &= wish >= before - truth.decel[asked] * step  # only danger asks for more than decel
        content[asked] = ((wish >= least) | excused) & (last.sent[asked] >= 0)
        return content

    def keep_caps(self, speed: Floats, unchecked: Flags, sent: Floats) -> Floats:
        """Those commands, less what SUMO capped in the last step for the vehicles now `unchecked`."""
        truth = self._truth
        was_capped = unchecked & (truth.speed < sent - SAME_SPEED)
        cap = np.where(was_capped, np.maximum(truth.speed + truth.acceleration * self._step, 0.0), np.inf)
        return np.minimum(speed, cap)

    def beyond_brakes(self, slots: Ints, speed: Floats, guarded: Ints) -> Ints:
        """Which of those need all that their brakes can give, by their command or for a stranger ahead.

        Without the limit of decel, SUMO's safe speed has none at all under the Euler update.
        """
        truth, names, vehicles = self._truth, self._table.name, self._link.api.vehicle
        needed = speed[slots]
        leaders, gaps = leaders_of(self._link, self._table.names(slots))
        for row, (slot, leader) in enumerate(zip(slots.tolist(), leaders, strict=True)):
            if leader and gaps[row] >= 0 and (guarded[slot] < 0 or leader != names[guarded[slot]]):
                ahead = vehicles.getSpeed(leader), vehicles.getApparentDecel(leader), leader
                safe = vehicles.getFollowSpeed(names[slot], truth.speed[slot], gaps[row], *ahead)
                needed[row] = min(needed[row], safe)
        return slots[needed <= (truth.speed - truth.emergency_decel * self._step)[slots] + SAME_SPEED]


def act_now(link: SumoLink, vehicles: list[str]) -> None:
    """Make the next step an action step of those, since only then SUMO checks their speeds and their gaps."""
    # At a stop, SUMO takes a whole action step off the wait each time that the driver acts.
    states = link.numbers("getStopState", vehicles).tolist()
    driving = [vehicle for vehicle, state in zip(vehicles, states, strict=True) if not int(state) & _STOPPED]
    # A length of 0 leaves its type alone.
    link.call_for_each("setActionStepLength", [(vehicle, 0.0) for vehicle in driving])
