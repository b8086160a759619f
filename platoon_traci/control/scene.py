"""What goes into the controller at one step, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.control.layout import Layout


@dataclass(slots=True)
class Regrouping:
    """For each driven vehicle after a change of membership: its last place, or −1."""

    source: Ints
    relinked: Flags  # it has another predecessor than before


@dataclass(slots=True)
class Orders:
    """What each platoon's head is to do."""

    reference: Floats  # a speed to track, or NaN to use `command`
    command: Floats
    replayed: Flags  # the command is carried out as it is, with no limit and no lag
    disturbance: Floats  # added after limits and lag, and told to nobody


@dataclass(slots=True)
class ExtraGap:
    """How much more than the law's gap each follower is to keep, with its two derivatives."""

    size: Floats
    rate: Floats
    acceleration: Floats


@dataclass(slots=True, kw_only=True)
class Scene:
    """The driven vehicles at one step, in the order of `layout`."""

    time: float
    vehicles: Sequence[str]
    layout: Layout
    regrouping: Regrouping | None
    speed: Floats
    acceleration: Floats  # over the last step
    gap: Floats  # NaN for a head
    desired_speed: Floats
    low: Floats  # limits of the command
    high: Floats
    orders: Orders
    extra_gap: ExtraGap | None = None
    # What each vehicle is expected to manage. It tells its follower no more than that.
    feasible: tuple[Floats, Floats] | None = None
    held: Flags | None = None  # it could not carry out its last command


@dataclass(slots=True, kw_only=True)
class Decision:
    command: Floats  # after the limits, before any cap
    drive: Floats  # the acceleration to apply: after the lag, with the disturbance
    gap_error: Floats
    speed_difference: Floats
    psi_p: Floats
    psi_v: Floats
    rho: Floats | None
