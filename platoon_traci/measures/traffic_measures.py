"""Energy, safety, cross-sections and merges in `run` and `attach`, for humans and equipped vehicles alike."""

from typing import Any

from platoon_traci.arrays import Ints
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.measures import TrafficMeasureSettings, place_of
from platoon_traci.measures.census import Census
from platoon_traci.measures.conflicts import Conflicts
from platoon_traci.measures.cross_sections import CrossSections
from platoon_traci.measures.hindrances import Hindrances
from platoon_traci.measures.ledger import ALONE, HUMAN, roles_of
from platoon_traci.measures.merge_streams import MergeStreams
from platoon_traci.measures.mode_changes import ModeChanges
from platoon_traci.measures.roster import Entry
from platoon_traci.measures.scenery import CollisionPlaces, SignalChanges
from platoon_traci.measures.traffic_energy import TrafficEnergy
from platoon_traci.reasons import Reason
from platoon_traci.vehicles.drivetrains import Drivetrains
from platoon_traci.worlds.sumo.reading.bodies import Bodies
from platoon_traci.worlds.sumo.reading.pairs import RearEndPairs
from platoon_traci.worlds.sumo.world import SumoWorld

# For each group of traffic: its roles, and its kinds of pair.
_GROUPS = {
    "all": (slice(None), slice(None)),
    "equipped": (slice(ALONE, None), slice(2, 4)),
    "human": (slice(ALONE), slice(2)),
}


class TrafficMeasures:
    def __init__(
        self,
        world: SumoWorld,
        census: Census,
        fleet: Fleet,
        log: Log,
        drivetrains: Drivetrains,
        settings: TrafficMeasureSettings,
    ) -> None:
        self._world, self._census, self._fleet, self._log = world, census, fleet, log
        self._has_slipstream = settings.slipstream != "off"
        self._sample_every, self._steps = steps_to_cover(settings.sample_every, world.step), -1
        self._pairs = RearEndPairs(world.link)
        self._energy = TrafficEnergy(
            census.roster, Bodies(world.link), drivetrains, world.step, settings, log.warnings.append
        )
        self._conflicts = Conflicts(world.step, settings)
        census.listeners.append(self)
        trips = census.trips
        self._energy.ledger.on_rows = trips.rows.add_ledger_rows
        self.sources: dict[str, Any] = {"traffic": census, "vehicles": trips.rows}  # of tables' rows
        self.sources |= {"journeys": trips.totals, "delays": trips.map}
        self.modes, self._hindrances = ModeChanges(fleet), Hindrances(world, fleet)
        self._scenery: dict[str, CollisionPlaces | SignalChanges] = {"collisions": CollisionPlaces(world)}
        if world.signals.states:
            self._scenery["signals"] = SignalChanges(world)
        self.sources |= {"modes": self.modes, **self._scenery}
        self._sections = None
        if places := [place_of(text) for text in settings.measure]:
            self._sections = CrossSections(world, log, places, settings.measure_every)
            census.listeners.append(self._sections)
            self.sources |= {"flows": self._sections.flows, "passages": self._sections.passages}
        self._merges = None
        if world.merges.sites:
            self._merges = self.sources["merges"] = MergeStreams(world, log, trips)
            census.listeners.append(self._merges)

    def enter(self, vehicle: str, entry: Entry) -> None:
        self._energy.enter(vehicle, entry)

    def leave(self, vehicle: str, reason: Reason) -> None:
        self._energy.leave(vehicle, reason)

    def after_step(self) -> None:
        self._steps += 1
        is_sample_due = self._steps % self._sample_every == 0
        if self._log.time > self._log.counts_from + 1e-9 and len(self._census.roster.table):
            all_vehicles, listed = self._world.all_vehicles, self._census.roster.on_the_road()
            leader, gap = self._pairs.read(all_vehicles, listed.length, listed.width, listed.min_gap)
            has_lane = all_vehicles.has_lane()
            speed = all_vehicles.speed()
            acceleration = all_vehicles.acceleration()
            self._conflicts.add(has_lane, listed.equipped, leader, gap[None], speed[None], acceleration[None])
            # SUMO stamps a departure with the time at which its step began.
            has_driven = has_lane & (listed.departed < self._log.time - 1.5 * self._world.step)
            self._energy.add_step(has_driven, speed, acceleration)
            if is_sample_due:
                self._energy.sample(all_vehicles, self._roles(), leader, gap)
        if is_sample_due:
            self._energy.post()
        for each in self._scenery.values():
            each.after_step()
        if self.modes.on_rows and self._world.is_survey_due() and len(self._fleet.table):
            self.modes.note_hindrances(self._fleet.table.occupied, self._hindrances.look())

    def pass_rows_on(self) -> None:
        self._energy.ledger.pass_rows_on()
        if self._sections is not None:
            self._sections.pass_rows_on()
        if self._merges is not None:
            self._merges.pass_rows_on()

    def finish(self) -> None:
        """It asks nothing of SUMO, which may be gone."""
        if self._merges is not None:
            self._merges.finish()
        self._census.trips.finish()
        self._energy.finish()
        self._energy.ledger.pass_rows_on()
        self._census.trips.rows.finish()
        if self._sections is not None:
            self._sections.end_interval()

    def summary(self) -> dict[str, Any]:
        summary, ledger, conflicts = self._census.summary(), self._energy.ledger, self._conflicts
        for group, (roles, kinds) in _GROUPS.items():
            summary["traffic"][group] |= {"min_ttc": conflicts.of_kinds(kinds)["min_ttc"]}
            summary["traffic"][group] |= ledger.totals(roles)
        summary["pairs"] = conflicts.summary()
        if self._has_slipstream:
            summary["saving_by_role"] = ledger.savings()
        if self._sections is not None:
            summary["flow"] = self._sections.flow()
            for kind, headway in self._sections.mean_headways().items():
                summary["pairs"][kind]["mean_headway"] = headway
        if self._merges is not None:
            summary["merges"] = self._merges.summary()
        return summary

    def _roles(self) -> Ints:
        """The role of each vehicle on the road."""
        return self._world.all_vehicles.carried(
            self._fleet.vehicles, roles_of(self._fleet)[self._fleet.order], HUMAN
        )
