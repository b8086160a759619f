"""The owners of a run's state. The wiring makes them, and the stages of the loop share them."""

from dataclasses import dataclass

from platoon_traci.control.controller import Controller
from platoon_traci.control.running_law import LawLibrary
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.schedules import Schedules
from platoon_traci.inputs.settings.runs import ControlSettings
from platoon_traci.measures.census import Census
from platoon_traci.platoons.equipment import Equipment
from platoon_traci.platoons.forming import Forming
from platoon_traci.platoons.gaps import Gaps
from platoon_traci.platoons.heads import Heads
from platoon_traci.platoons.holds import Holds
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.log import Log
from platoon_traci.platoons.opening import Opening
from platoon_traci.platoons.outages import Outages
from platoon_traci.platoons.reach import Reach
from platoon_traci.platoons.requests import Queue
from platoon_traci.platoons.roster import Roster
from platoon_traci.platoons.schedules import Timetable
from platoon_traci.platoons.spacing import Spacing
from platoon_traci.worlds.world import RoadWorld, World


@dataclass(frozen=True, kw_only=True)
class TrafficParts:
    """What only a world with drivers of its own needs."""

    world: RoadWorld
    equipment: Equipment
    schedules: Schedules
    timetable: Timetable
    forming: Forming
    lanes: LaneKeeping
    holds: Holds
    opening: Opening
    census: Census
    reach: Reach


@dataclass(kw_only=True)
class Parts:
    world: World
    settings: ControlSettings
    seed: int
    safety: bool
    laws: Laws
    library: LawLibrary
    log: Log
    queue: Queue
    roster: Roster
    gaps: Gaps
    spacing: Spacing
    heads: Heads
    outages: Outages
    controller: Controller
    traffic: TrafficParts | None = None
    steps: int = 0  # taken so far. The loop counts them
