"""What the loop asks of a world."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.worlds.merges import Passage


class LaneFreedom(IntEnum):
    """When a vehicle's own driver may change lane."""

    ALWAYS = 0
    FOR_ITS_ROUTE = 1
    NEVER = 2


@dataclass(slots=True, frozen=True, kw_only=True)
class Roles:
    """What the world must know to let us drive, by slot."""

    driven: Flags
    follows: Flags
    guarded: Ints  # the vehicle ahead that we keep it from, in the world's stead; or NOBODY
    lane_freedom: Ints
    merging: Flags
    passages: Mapping[int, Passage]  # by slot, of those near a merge's junction


@dataclass(slots=True, kw_only=True)
class Commands:
    """The arrays cover the lineup."""

    slots: Ints
    speed: Floats  # at the end of the step
    in_emergency: Flags | None = None  # the world may brake it as hard as it must
    let_go: Flags | None = None  # and its own driver takes this step
    roles: Roles | None = None  # None while they stay as they are
    lanes: Mapping[int, int] = field(default_factory=dict)  # by slot, the index of the lane to move to

    @classmethod
    def none(cls) -> "Commands":
        return cls(slots=np.empty(0, np.int64), speed=np.empty(0))
