"""Who drives a vehicle, derived in one place from the facts that stages and users have set."""

from enum import IntEnum

import numpy as np

from platoon_traci.arrays import Flags, Ints
from platoon_traci.fleet.table import Columns, column


class Mode(IntEnum):
    """We command the vehicles from `HEAD` on."""

    HUMAN = 0  # its driver drives it, or a user's script does
    FREE = 1  # it is equipped and alone, so its driver drives it until it can join
    HEAD = 2  # the head's plug-in or its own law drives it by the road ahead
    OPENING = 3  # the same, while it widens a gap that is too short for a driver
    FALLBACK = 4  # its radio is silent, so the fallback law drives it by radar
    SCHEDULED = 5  # it drives the scenario's schedule or trace
    ORDERED = 6  # it drives the speed, or brakes at the rate, that a user has set
    FOLLOWER = 7  # its law follows its predecessor


class Facts(Columns):
    """What bears on who drives each vehicle. Several can hold at once, and `modes` ranks them."""

    equipped: Flags = column(False)
    scheduled: Flags = column(False)  # the scenario gives it a schedule
    ordered: Flags = column(False)  # a user has given it a speed, or told it to brake
    on_radar: Flags = column(False)  # only its radio keeps it from following
    leads_by_law: Flags = column(False)  # it has a law of its own that is not known to need the radio
    cut_off: Flags = column(False)  # a vehicle has cut in, and the gap to it is not yet open
    merging: Flags = column(False)  # it has a partner at a merge, is one, or comes to it in a platoon
    released: Flags = column(False)  # a user has given it back to its driver
    scripted: Flags = column(False)  # a user's script commands it
    speed_scripted: Flags = column(False)  # and that includes its speed or its place


def modes(facts: Facts, *, follows: Flags, leads: Flags, guarded: Flags, drives_humans: bool) -> Ints:
    """Each slot's `Mode`: that of the first rule that applies.

    `leads` marks those that need a head's command for their own sake or their followers', and `guarded` those
    that are still kept from a former predecessor. On a track we drive the humans too, by a driver model.
    """
    automatic = facts.equipped & ~facts.released & ~facts.scripted
    rules = {
        Mode.FOLLOWER: follows,
        Mode.ORDERED: facts.ordered & ~facts.scripted,
        Mode.SCHEDULED: facts.scheduled & automatic,
        Mode.FALLBACK: facts.on_radar & automatic & ~facts.leads_by_law,
        Mode.OPENING: (guarded | facts.cut_off) & ~facts.speed_scripted & (not drives_humans),
        Mode.HEAD: leads | ((facts.leads_by_law | facts.merging) & automatic) | drives_humans,
        Mode.FREE: automatic,
    }
    mode = np.full(len(follows), Mode.HUMAN.value)
    for outcome, applies in reversed(rules.items()):
        mode[applies] = outcome.value
    return mode
