"""`run`: platoons in a SUMO scenario."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Unpack

from platoon_traci.errors import RunError
from platoon_traci.inputs.scenario.configuration import read_scenario
from platoon_traci.inputs.scenario.demand import read_demand
from platoon_traci.inputs.scenario.road_shape import store_road
from platoon_traci.inputs.scenario.sumo_command import sumo_command
from platoon_traci.inputs.scenario.sumo_outputs import Outputs
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import RunSettings
from platoon_traci.inputs.slipstream import table_file
from platoon_traci.reports.result import Result
from platoon_traci.results.folder import new_folder
from platoon_traci.runs.advice import announce
from platoon_traci.runs.keywords import RunKeywords
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.provenance import checksums, describe, keep_sources
from platoon_traci.runs.recording import Keep, Recording, steps_between_rows, writing_to
from platoon_traci.runs.simulation import Prepared, Started, kept
from platoon_traci.simulation.wiring import Fleet, build_controller, traffic_loop
from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.paths import plainly_named
from platoon_traci.worlds.sumo.connection.session import Session
from platoon_traci.worlds.sumo.connection.synonyms import option_synonyms
from platoon_traci.worlds.sumo.view import View, gui_arguments
from platoon_traci.worlds.sumo.world import SumoWorld


@with_keywords(RunSettings)
def run(scenario: str | Path, **options: Unpack[RunKeywords]) -> Result:
    """Form and drive platoons in a SUMO scenario: a .sumocfg, or the name of a bundled one.

    The keywords are the options of `platoon-traci run`. `sumo_args=[...]` is passed on to SUMO.
    """
    given, keep = kept(options)
    return PreparedRun(validated(RunSettings, {"scenario": scenario, **given})).execute(Observer(), keep)


class PreparedRun(Prepared):
    """Creating it checks all input that can be checked without starting SUMO, and writes nothing."""

    def __init__(self, settings: RunSettings) -> None:
        self.settings = settings
        synonyms = option_synonyms(settings.sumo_binary)
        scenario = self._scenario = read_scenario(settings.scenario, settings.sumo_args, synonyms)
        holding_types = "additional-files", "load-state", "route-files"
        demand = self._demand = read_demand(file for name in holding_types for file in scenario.files(name))
        self._command = sumo_command(scenario, settings, demand)
        self.step = self._command.step
        fleet = self._fleet = Fleet.of(settings, demand)
        self.law, self.plugins = fleet.laws.main, fleet.plugins
        build_controller(fleet.laws.loaded, settings, self.step, 0)
        steps_between_rows(settings, self.step)
        self._outputs = Outputs(scenario, demand)
        self.input_files = list(
            dict.fromkeys([scenario.path, *scenario.input_files(), *demand.files, *fleet.files])
        )
        self.input_files += filter(None, [table_file(settings.slipstream)])
        self._name = scenario.path.name.split(".")[0]
        if settings.gui:
            installation.require_display()

    def start(self, observer: Observer, keep: Keep) -> Started:
        settings, fleet = self.settings, self._fleet
        notes, warnings = list(self._command.notes), [*self._command.warnings, *fleet.warnings]
        collects = settings.collect_outputs or keep == "summary"
        if not collects and (obstacle := self._outputs.obstacle()):
            collects = True
            place = "go to the result folder, under sumo/" if keep == "folder" else "are not kept"
            notes.append(f"{obstacle}, so SUMO's own outputs {place}.")
        if collects and keep == "folder":
            self._outputs.check_names_differ()
        with ExitStack() as stack, ExitStack() as if_it_never_begins:
            folder = None
            if keep == "folder":
                existed = settings.out is not None and settings.out.expanduser().exists()
                folder = new_folder(settings.out, f"{self._name}-{self.law.name}")
                if_it_never_begins.callback(_remove_unless_begun, folder, existed)
                if_it_never_begins.callback(stack.close)
            advice = announce(
                observer, notes, fleet.schedules.profiles, fleet.laws.in_use, settings, self.step, warnings
            )
            session = self._start_sumo(stack, self._place_for_outputs(stack, folder, collects, observer))
            with session.explained():
                world = SumoWorld(session.link, self._demand)
                world.on_close = session.close
                loop = traffic_loop(world, fleet, settings, world.seed)
                plugins = fleet.roles
                description = describe(
                    "run", self._name, settings, plugins, loop, world.seed, session.version
                )
                description |= {"sumo_options": self._command.options} | advice
                description["bridge"] = session.link.bridge is not None
                description["inputs"] = {} if keep == "summary" else checksums(self.input_files)
                recording = Recording(loop, folder, keep, settings, description, observer)
                keep_sources(recording, plugins, fleet.plan)
                if folder is not None:
                    store_road(self._scenario.files("net-file"), folder)
                    session.log_to = folder / "sumo.log"
                if settings.gui:
                    loop.watchers.append(View(session.link.api).show)
            if_it_never_begins.pop_all()
            places = [] if collects else list(self._outputs.folders())
            return Started(
                recording, stack.pop_all(), session.explained, lambda: _check_disks(places, folder)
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
            arguments += gui_arguments(scenario.configured | scenario.passed)
        session = Session(arguments, str(settings.scenario), gui=settings.gui, binary=settings.sumo_binary)
        stack.callback(session.close)
        return session


def _remove_unless_begun(folder: Path, existed: bool) -> None:
    if not (folder / "summary.json").exists():
        shutil.rmtree(folder / "sumo" if existed else folder, ignore_errors=True)


def _check_disks(places: list[Path], folder: Path | None) -> None:
    """SUMO does not notice that a write has failed."""
    for place in places:
        if place.is_dir() and shutil.disk_usage(place).free == 0:
            whole = "" if folder is None else f" The results in {folder} are whole."
            raise RunError(f"The disk is full, so SUMO's own outputs in {place} may be cut short.{whole}")
