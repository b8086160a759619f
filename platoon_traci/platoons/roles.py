"""The stage of the loop that decides who follows whom, and who drives. In traffic it has much more to do."""

from dataclasses import dataclass

from platoon_traci.arrays import Flags, Floats, any_of, indices
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.modes import Mode
from platoon_traci.platoons.arrivals import ArrivalsAndDepartures
from platoon_traci.platoons.formation_policy import FormationPolicy
from platoon_traci.platoons.holds import Holds
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.platoons.merging.arranging import Merging
from platoon_traci.platoons.opening import Opening
from platoon_traci.platoons.request_handler import RequestHandler
from platoon_traci.platoons.requests import Unlink
from platoon_traci.reasons import Reason
from platoon_traci.results.frame import Response
from platoon_traci.vehicles.gaps import TrueGaps
from platoon_traci.worlds.commands import Commands, Roles
from platoon_traci.worlds.readings import Restraint, StepEvents
from platoon_traci.worlds.world import RoadWorld


@dataclass(kw_only=True, eq=False)
class RolesOnTrack:
    """Only requests change a role here, and the world carries out every command."""

    requests: RequestHandler

    def update(self) -> None:
        """Make the fleet's lineup that of the coming step."""
        self.requests.serve()

    def apply_events(self, events: StepEvents) -> None:
        """Take in who has entered and left the road."""

    def watch_gaps(self, lineup: Lineup, gaps: TrueGaps) -> Floats | None:
        """Return the most that each of `Lineup.looking` may accelerate to open its gap, or None."""
        return None

    def restraint(self, lineup: Lineup) -> Restraint | None:
        """How the world is expected to hold the lineup back, if it ever does."""
        return None

    def complete(self, commands: Commands) -> None:
        """Add what the world needs beside the speeds."""

    def judge(self, lineup: Lineup, speed_before: Floats, response: Response, unheard: Flags | None) -> None:
        """After a step, split off the followers that were held back in it, or whose radio is silent."""

    def let_go_of_drivers(self, vehicles: list[str]) -> None:
        """Stop keeping those human drivers off the platoon lanes."""

    def warnings(self) -> list[str]:
        return []


@dataclass(kw_only=True, eq=False)
class RolesInTraffic(RolesOnTrack):
    fleet: Fleet
    world: RoadWorld
    arrivals: ArrivalsAndDepartures
    formation: FormationPolicy
    merging: Merging
    lanes: LaneKeeping
    opening: Opening
    holds: Holds

    def __post_init__(self) -> None:
        self._survey_is_due = False
        self._told_of: list[str] | None = (
            None  # the fleet's vehicles, when the world was last told their roles
        )

    def update(self) -> None:
        """Serve the requests. Once a second, and when a join may be due, formation then adds its own."""
        self.requests.serve()
        regular, self._survey_is_due = self._survey_is_due, False
        if not (regular or self.formation.wants_survey):
            return
        self.formation.wants_survey, self._told_of = False, None
        if regular:
            self.arrivals.drop_idle_humans(busy=self.lanes.wanted >= 0)
        if len(self.fleet.table):
            lineup = self.fleet.lineup
            around = self.world.survey(lineup.slots[lineup.layout.heads])
            plan, requests = self.merging.arrange(around)
            self.requests.queue.extend(requests)
            self.requests.serve()
            self.lanes.note(around)
            self.requests.queue.extend(self.formation.propose(around, plan, regular=regular))
            self.requests.serve()
            self.lanes.change_lanes(regular=regular)

    def apply_events(self, events: StepEvents) -> None:
        table, is_due = self.fleet.table, self.world.is_survey_due()
        for waiting in (self.lanes, self.formation) if events.left else ():
            waiting.give_up(table.slots_of(events.left), "it left the road first")
        self.requests.note_departures(events.left)
        urgent = self.arrivals.apply_events(events)
        self.formation.wants_survey |= urgent or any_of(self.lanes.enters_platoon)
        self._survey_is_due = is_due
        if (reserved := self.lanes.reserved) is not None:
            reserved.forget(vehicle for vehicle, why in events.left.items() if why is not Reason.TELEPORTED)
            due = self.arrivals.on_the_road if is_due else events.entered
            reserved.keep_off([vehicle for vehicle in due if vehicle not in table.slot])

    def watch_gaps(self, lineup: Lineup, gaps: TrueGaps) -> Floats | None:
        names = self.fleet.table.names(gaps.cut_in)
        self.requests.queue.extend(Unlink(vehicle, Reason.CUT_IN, None) for vehicle in names)
        return self.opening.limits(lineup, gaps)

    def restraint(self, lineup: Lineup) -> Restraint:
        slots = lineup.slots
        # A follower that the world brakes fully splits off first.
        in_emergency = self.world.in_emergency(slots) & ~lineup.layout.follows
        courtesy = self.world.courtesy(slots, self.formation.yielding()[slots] | lineup.opening)
        return Restraint(self.holds.held(lineup), in_emergency, courtesy)

    def complete(self, commands: Commands) -> None:
        fleet = self.fleet
        commands.lanes = self.lanes.take_moves()
        if self._told_of is not fleet.vehicles:
            self._told_of = fleet.vehicles
            commands.roles = Roles(
                driven=fleet.mode >= Mode.HEAD,
                follows=fleet.mode == Mode.FOLLOWER,
                guarded=fleet.guarded.copy(),
                lane_freedom=self.lanes.freedoms(),
                merging=fleet.facts.merging.copy(),
                passages=self.merging.passages(),
            )

    def judge(self, lineup: Lineup, speed_before: Floats, response: Response, unheard: Flags | None) -> None:
        queue, names = self.requests.queue, lineup.vehicles
        queue.extend(self.holds.judge(lineup, speed_before, response))
        if response.labours is not None:
            self.formation.note_climbing(lineup.slots[response.labours])
        if unheard is not None:
            guarded = self.fleet.table.names(lineup.guarded[unheard])
            for place, other in zip(indices(unheard).tolist(), guarded, strict=True):
                queue.append(Unlink(names[place], Reason.RADIO, other or None))

    def let_go_of_drivers(self, vehicles: list[str]) -> None:
        if self.lanes.reserved is not None:
            self.lanes.reserved.let_go(vehicles)

    def warnings(self) -> list[str]:
        return [] if self.lanes.reserved is None else self.lanes.reserved.warnings()
