"""`run`: platoons in a SUMO scenario."""

import shutil
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Unpack

from platoon_traci.errors import RunError
from platoon_traci.inputs.scenario.configuration import read_scenario
from platoon_traci.inputs.scenario.demand import demand_of
from platoon_traci.inputs.scenario.sumo_command import sumo_command
from platoon_traci.inputs.scenario.sumo_outputs import Outputs
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import RunSettings
from platoon_traci.measures.traffic_measures import TrafficMeasures
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.reports.result import Result
from platoon_traci.runs.ingredients import Ingredients
from platoon_traci.runs.keywords import RunKeywords
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.prepared import Connected, Prepared, kept
from platoon_traci.runs.recording import Keep, writing_to
from platoon_traci.runs.watching import watch
from platoon_traci.simulation.scenario_setup import ScenarioSetup
from platoon_traci.simulation.traffic import traffic_loop
from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.paths import plainly_named
from platoon_traci.worlds.sumo.connection.session import Session
from platoon_traci.worlds.sumo.connection.synonyms import option_synonyms
from platoon_traci.worlds.sumo.view.settings import SETTINGS_OPTION, gui_arguments, has_viewport
from platoon_traci.worlds.sumo.world import SumoWorld


@with_keywords(RunSettings)
def run(scenario: str | Path, **options: Unpack[RunKeywords]) -> Result:
    """Form and drive platoons in a SUMO scenario: a .sumocfg, or the name of a bundled one.

    The keywords are the options of `platoon-traci run`. `sumo_args=[...]` is passed on to SUMO.
    """
    given, keep = kept(options)
    return PreparedRun(validated(RunSettings, {"scenario": scenario, **given})).execute(Observer(), keep)


class PreparedRun(Prepared):
    kind = "run"
    settings: RunSettings

    def __init__(self, settings: RunSettings) -> None:
        synonyms = option_synonyms(settings.sumo_binary)
        scenario = self._scenario = read_scenario(settings.scenario, settings.sumo_args, synonyms)
        demand = self._demand = demand_of(scenario)
        self._command = sumo_command(scenario, settings, demand)
        self._setup = ScenarioSetup.of(settings, demand, self._command.step)
        self._outputs = Outputs(scenario, demand)
        ingredients = Ingredients.of_scenario(self._setup, [scenario.path, *scenario.input_files()])
        super().__init__(scenario.path.name.split(".")[0], settings, ingredients, self._command.step)
        if settings.gui:
            installation.require_display()
            self._has_viewport = has_viewport(scenario.files(SETTINGS_OPTION))

    def _advice(self, keep: Keep) -> tuple[list[str], list[str]]:
        notes = [*self._command.notes, *self._setup.dynamics.notes]
        self._collects = self.settings.collect_outputs or keep == "summary"
        if not self._collects and (obstacle := self._outputs.obstacle()):
            self._collects = True
            place = "go to the result folder, under sumo/" if keep == "folder" else "are not kept"
            notes.append(f"{obstacle}, so SUMO's own outputs {place}.")
        if self._collects and keep == "folder":
            self._outputs.check_names_differ()
        return notes, [*self._command.warnings, *self._demand.stray_parameters.values()]

    def _platoon_laws(self) -> Sequence[Loaded[Law]]:
        settings = self.settings
        equips = settings.penetration != 0 or settings.law or settings.plan
        return super()._platoon_laws() if equips and settings.max_size > 1 else ()

    def _connect(self, resources: ExitStack, folder: Path | None, observer: Observer) -> Connected:
        settings = self.settings
        session = self._start_sumo(
            resources, self._place_for_outputs(resources, folder, self._collects, observer)
        )
        with session.explained():
            world = SumoWorld(session.link, self._demand)
            loop, census = traffic_loop(world, self._setup, settings, world.seed)
            measures = TrafficMeasures(world, census, loop.fleet, loop.log, loop.engine.drivetrains, settings)
            if settings.gui:
                watch(
                    loop, session, resources, observer, settings.colour_by, keeps_viewport=self._has_viewport
                )
            else:
                world.on_close = session.close
        session.log_to = folder and folder / "sumo.log"
        places = [] if self._collects else list(self._outputs.folders())
        return Connected(
            loop=loop,
            measures=measures,
            seed=world.seed,
            sumo_version=session.version,
            description={"sumo_options": self._command.options, "bridge": session.link.bridge is not None},
            networks=self._scenario.files("net-file"),
            explained=session.explained,
            check_afterwards=lambda: _check_disks(places, folder),
        )

    def _place_for_outputs(
        self, stack: ExitStack, folder: Path | None, collects: bool, observer: Observer
    ) -> Path | None:
        """None leaves SUMO's own outputs where the scenario says."""
        if not collects:
            # This is about the folder and not about the run, so the summary does not keep it.
            for moved in self._outputs.prepare_in_place():
                observer.warn(moved)
            return None
        if folder is None:
            return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="platoon-traci-")))
        with writing_to(folder):
            (folder / "sumo").mkdir()
        return folder / "sumo"

    def _start_sumo(self, stack: ExitStack, outputs: Path | None) -> Session:
        settings, scenario = self.settings, self._scenario
        folder = stack.enter_context(plainly_named(scenario.path.parent))
        redirected = {}
        if outputs is not None:
            outputs = stack.enter_context(self._outputs.staged(outputs))
            redirected = self._outputs.redirected(stack.enter_context(plainly_named(outputs.resolve())))
        arguments = self._command.arguments(folder, redirected)
        if settings.gui:
            given, own_files = scenario.configured | scenario.passed, scenario.files(SETTINGS_OPTION)
            arguments = [
                word for word in arguments if not word.lstrip("+-").startswith(f"{SETTINGS_OPTION}=")
            ]
            arguments += stack.enter_context(gui_arguments(settings.colour_by, given, own_files))
        session = Session(arguments, str(settings.scenario), gui=settings.gui, binary=settings.sumo_binary)
        stack.callback(session.close)
        return session


def _check_disks(places: list[Path], folder: Path | None) -> None:
    """SUMO does not notice that a write has failed."""
    for place in places:
        if place.is_dir() and shutil.disk_usage(place).free == 0:
            whole = "" if folder is None else f" The results in {folder} are whole."
            raise RunError(f"The disk is full, so SUMO's own outputs in {place} may be cut short.{whole}")
