"""Energy, safety and cross-sections in `run` and `attach`. They treat humans and equipped vehicles alike."""

from typing import Any

from platoon_traci.inputs.settings.measures import TrafficMeasureSettings, place_of
from platoon_traci.measures.census import Census
from platoon_traci.measures.cross_sections import CrossSections
from platoon_traci.measures.ledger import ALONE
from platoon_traci.measures.traffic_conflicts import TrafficConflicts
from platoon_traci.measures.traffic_energy import TrafficEnergy
from platoon_traci.platoons.log import Log
from platoon_traci.platoons.roster import Roster
from platoon_traci.worlds.sumo.world import SumoWorld

# For each group of traffic: its roles, and its kinds of pair.
_GROUPS = {
    "all": (slice(None), slice(None)),
    "equipped": (slice(ALONE, None), slice(2, 4)),
    "human": (slice(ALONE), slice(2)),
}


class TrafficMeasures:
    def __init__(
        self, world: SumoWorld, census: Census, roster: Roster, log: Log, settings: TrafficMeasureSettings
    ) -> None:
        self._census, self._has_slipstream = census, settings.slipstream != "off"
        self._energy = TrafficEnergy(world, census, roster, log, settings)
        self._conflicts = TrafficConflicts(world, census, log, settings)
        census.listeners += [self._energy, self._conflicts]
        self.sources: dict[str, Any] = {"traffic": census, "vehicles": self._energy.ledger}  # of tables' rows
        self._sections = None
        if places := [place_of(text) for text in settings.measure]:
            self._sections = CrossSections(world, log, places, settings.measure_every)
            census.listeners.append(self._sections)
            self.sources |= {"flows": self._sections.flows, "passages": self._sections.passages}

    def pass_rows_on(self) -> None:
        self._energy.ledger.pass_rows_on()
        if self._sections is not None:
            self._sections.pass_rows_on()

    def finish(self) -> None:
        """It asks nothing of SUMO, which may be gone."""
        self._energy.finish()
        if self._sections is not None:
            self._sections.end_interval()

    def summary(self) -> dict[str, Any]:
        summary, ledger, conflicts = self._census.summary(), self._energy.ledger, self._conflicts.so_far()
        for group, (roles, kinds) in _GROUPS.items():
            summary["traffic"][group] |= {"min_ttc": conflicts.of_kinds(kinds)["min_ttc"]}
            summary["traffic"][group] |= ledger.totals(roles)
        summary["pairs"], summary["every_step_share"] = (
            conflicts.summary(),
            self._conflicts.every_step_share(),
        )
        if self._has_slipstream:
            summary["saving_by_role"] = ledger.savings()
        if self._sections is not None:
            summary["flow"] = self._sections.flow()
            for kind, headway in self._sections.mean_headways().items():
                summary["pairs"][kind]["mean_headway"] = headway
        return summary
