"""`attach`: platoons in a user's own TraCI or libsumo loop."""

import atexit
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import Any, Self, Unpack

from platoon_traci.analysis.verdict.warning import step_problem
from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.road_shape import store_road
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import AttachSettings
from platoon_traci.reasons import Reason
from platoon_traci.reports.result import Result
from platoon_traci.results.folder import new_folder
from platoon_traci.runs.advice import announce
from platoon_traci.runs.keywords import AttachKeywords
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.provenance import checksums, describe, keep_sources
from platoon_traci.runs.recording import Keep, Recording, steps_between_rows
from platoon_traci.runs.simulation import kept
from platoon_traci.runs.steerable import Steerable
from platoon_traci.simulation.wiring import Fleet, build_controller, traffic_loop
from platoon_traci.worlds.sumo.attach.host import STEP_BY_STEP, Host
from platoon_traci.worlds.sumo.attach.script_watch import ScriptWatch
from platoon_traci.worlds.sumo.world import SumoWorld


@with_keywords(AttachSettings)
def attach(traci: Any, **options: Unpack[AttachKeywords]) -> "Platoons":
    """From here on, every step of the simulation drives platoons. `traci` is traci, a connection or libsumo.

    The keywords are those of `run`, less the ones that start SUMO.
    """
    given, keep = kept(options)
    return Platoons(traci, validated(AttachSettings, given), keep)


class Platoons(Steerable):
    """The platoons in a user's simulation. `attach` makes one, and it can be used in a `with` block."""

    def __init__(self, traci: Any, settings: AttachSettings, keep: Keep = "folder") -> None:
        host = self._host = Host(traci)
        demand, step, self._demand_files = host.demand(), host.step(), host.demand_files()
        demand.has_unlisted_vehicles = True  # the script may add any
        demand.types |= {name: {name} for name in host.types() if name not in demand.types}
        fleet = Fleet.of(settings, demand)
        for law in fleet.laws.in_use:
            if problem := step_problem(law, settings, step):
                raise InputError(f"{problem} Start SUMO with --step-length 0.1.")
        build_controller(fleet.laws.loaded, settings, step, 0)
        steps_between_rows(settings, step)
        world = self._world = SumoWorld(host.link, demand, shared=True)
        seed = world.seed if settings.seed is None else settings.seed
        loop = self._loop = traffic_loop(world, fleet, settings, seed)
        plugins, observer = fleet.roles, Observer()
        description = describe("attach", host.name, settings, plugins, loop, seed, host.version)
        warnings = list(fleet.warnings)
        description |= announce(
            observer, [], fleet.schedules.profiles, fleet.laws.in_use, settings, step, warnings
        )
        description["bridge"] = host.link.bridge is not None
        description["inputs"] = checksums([*demand.files, *fleet.files])
        folder: Path | None = None
        if keep == "folder":
            folder = new_folder(settings.out, f"{host.name}-{fleet.laws.main.name}")
            store_road(host.files("net-file"), folder)
        self._recording = Recording(loop, folder, keep, settings, description, observer)
        keep_sources(self._recording, plugins, fleet.plan)
        self._is_open, self._is_loading = True, False
        self._result: Result | None = None
        self._watch = ScriptWatch(traci, host.link.api, world.script, self._load)
        host.claim()
        host.listen(self._after_step, self._on_removal)
        atexit.register(self.detach)
        self._guarded(loop.control)

    @property
    def result(self) -> Result:
        """The result. Asking for it detaches, if that has not happened yet."""
        return self.detach()

    def detach(self) -> Result:
        """Give every vehicle its settings back, and finish the result folder. It works after `close` too."""
        self._finish()
        atexit.unregister(self.detach)
        if self._result is None:
            self._result = self._recording.result()
        return self._result

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.detach()
        else:
            self._finish(error)

    def _after_step(self) -> bool:
        if self._is_open:
            self._guarded(self._step)
        return self._is_open

    def _step(self) -> None:
        step, last = self._world.step, self._world.time - self._world.clock_shift
        elapsed = self._host.time() - last
        # With one step behind it, another simulation is told from ours only by our claim.
        if (last < step / 2 or abs(elapsed - step) > 1e-6) and not self._host.is_ours():
            self._finish()
        elif abs(elapsed - step) < 1e-6:
            self._loop.observe()
            self._loop.control()
        elif elapsed < 0:  # a state was loaded through a function that we do not watch
            self._start_anew()
        elif elapsed > 0:
            raise InputError(
                f"The simulation went from {last:g} s to {last + elapsed:g} s at once, but the law must "
                f"run at every step of {step:g} s. {STEP_BY_STEP}"
            )

    def _load(self, load: Callable[[], Any]) -> Any:
        self._is_loading = True
        try:
            loaded = load()
        finally:
            self._is_loading = False
        self._guarded(self._start_anew)
        return loaded

    def _start_anew(self) -> None:
        world, loop = self._world, self._loop
        if abs(self._host.step() - world.step) > 1e-9:
            raise InputError(
                f"The simulation was loaded with another step than {world.step:g} s. Attach again."
            )
        self._host.claim()
        if (files := self._host.demand_files()) != self._demand_files:
            self._demand_files, marked = files, self._host.demand().marked
            world.demand.marked.clear()
            world.demand.marked.update(marked)
            loop.log.warnings.append(
                f"At {world.time:.12g} s other route files were loaded. Their types' `platoon` marks count, "
                "but their laws, schedules and planned platoons do not. Attach again for those."
            )
        loop.frame = None
        loop.parts.queue.clear()
        loop.take_in(world.reloaded())
        loop.log.add("reload", "", -1, f"SUMO's time is now {world.time - world.clock_shift:.12g} s")
        loop.log.warnings.append(
            f"At {world.time:.12g} s the simulation was loaded again, so platoons form anew. The results' "
            f"time runs on, and is from there SUMO's time {world.clock_shift:+.12g} s."
        )
        loop.control()

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            with self._watch.paused():
                action()
        except BaseException as error:
            self._finish(error)
            raise

    def _on_removal(self) -> None:
        if not self._is_loading:
            self._finish()

    def _finish(self, error: BaseException | None = None) -> None:
        if not self._is_open:
            return
        self._is_open = False
        self._watch.stop()
        if error is not None:
            atexit.unregister(self.detach)
        else:
            self._loop.steering.wind_up()
        try:
            with self._host.unless_gone():
                if self._host.is_ours():
                    self._host.give_up()
                    self._loop.dismiss(self._world.give_all_back())
                    self._loop.note_handed_back(self._world.take_handed_back(), Reason.DETACHED)
                    if (traffic := self._loop.parts.traffic) and traffic.lanes.reserved is not None:
                        traffic.lanes.reserved.let_go(self._world.all_vehicles.vehicles)
        finally:
            if error is None:
                self._recording.close()
            else:
                self._recording.abandon(error)
