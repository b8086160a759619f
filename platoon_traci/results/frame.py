"""What one step leaves for the recorder and the metrics. All of it is true, whatever the laws measured."""

from dataclasses import dataclass
from typing import NamedTuple

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.fleet.lineup import Lineup


class Response(NamedTuple):
    """How the vehicles of a lineup answer their commands."""

    drive: Floats  # the engine's acceleration, with the disturbance
    speed: Floats  # that is asked of the world for the end of the step
    rescued: Flags | None  # the guard lowered that speed. None if it did so for nobody
    # These are None where every vehicle is a double integrator.
    slope: Floats | None = None  # of the road, in radians
    labours: Flags | None = None  # it goes uphill with all the power that it has
    braked_early: Flags | None = None  # that cap lowered the speed, and the guard did not have to


@dataclass(slots=True, kw_only=True)
class Driven:
    """The vehicles that we command, in the order of their lineup. None stands for "no vehicle has one"."""

    lineup: Lineup
    humans: Flags | None
    gap: Floats  # to its predecessor; NaN for a head
    gap_error: Floats  # 0 for a head and a human
    extra_gap: Floats | None
    coupled: Flags
    speed_difference: Floats
    psi_p: Floats
    psi_v: Floats
    rho: Floats | None
    traffic: Floats | None  # rows of the mean speed, spread and density ahead, as heard
    # These are known once the step's commands are.
    command: Floats | None = None  # after the limits, and before the engine and the guard
    response: Response | None = None


@dataclass(slots=True, kw_only=True)
class Frame:
    """The fleet's vehicles at one moment. Those of `driven` come first, and the world drives the rest."""

    time: float
    vehicles: list[str]
    slots: Ints
    position: Floats  # the distance travelled
    speed: Floats
    length: Floats
    equipped: Flags
    gap_ahead: Floats  # to whatever is ahead, of followers and of those that lately were; else NaN
    driven: Driven | None
