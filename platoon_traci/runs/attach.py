"""`attach`: platoons in a user's own TraCI or libsumo loop."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack

from platoon_traci.analysis.verdict.warning import step_problem
from platoon_traci.errors import InputError
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import AttachSettings
from platoon_traci.measures.traffic_measures import TrafficMeasures
from platoon_traci.reasons import Reason
from platoon_traci.reports.result import Result
from platoon_traci.runs.ingredients import Ingredients
from platoon_traci.runs.keywords import AttachKeywords
from platoon_traci.runs.live import LiveRun
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.prepared import Connected, Prepared, kept
from platoon_traci.runs.recording import Keep
from platoon_traci.simulation.scenario_setup import ScenarioSetup
from platoon_traci.simulation.traffic import traffic_loop
from platoon_traci.worlds.sumo.attach.host import STEP_BY_STEP, Host
from platoon_traci.worlds.sumo.attach.script_watch import ScriptWatch
from platoon_traci.worlds.sumo.world import SumoWorld


@with_keywords(AttachSettings)
def attach(traci: Any, **options: Unpack[AttachKeywords]) -> "Platoons":
    """From here on, every step of the simulation drives platoons. `traci` is traci, a connection or libsumo.

    The keywords are those of `run`, less the ones that start SUMO.
    """
    given, keep = kept(options)
    return Platoons(traci, _PreparedAttachment(Host(traci), validated(AttachSettings, given)), keep)


class _PreparedAttachment(Prepared):
    kind = "attach"
    settings: AttachSettings

    def __init__(self, host: Host, settings: AttachSettings) -> None:
        self.host, demand, step = host, host.demand(), host.step()
        demand.has_unlisted_vehicles = True  # the script may add any
        demand.types |= {name: {name} for name in host.types() if name not in demand.types}
        self._setup = ScenarioSetup.of(settings, demand, step)
        for law in self._setup.laws.in_use:
            if problem := step_problem(law, settings, step):
                raise InputError(f"{problem} Start SUMO with --step-length 0.1.")
        super().__init__(host.name, settings, Ingredients.of_scenario(self._setup), step)
        self.world = SumoWorld(host.link, demand, shared=True)

    def _advice(self, keep: Keep) -> tuple[list[str], list[str]]:
        return self._setup.dynamics.notes, list(self._setup.demand.stray_parameters.values())

    def _connect(self, resources: ExitStack, folder: Path | None, observer: Observer) -> Connected:
        host, world, settings = self.host, self.world, self.settings
        seed = world.seed if settings.seed is None else settings.seed
        loop, census = traffic_loop(world, self._setup, settings, seed)
        return Connected(
            loop=loop,
            measures=TrafficMeasures(world, census, loop.fleet, loop.log, loop.engine.drivetrains, settings),
            seed=seed,
            sumo_version=host.version,
            description={"bridge": host.link.bridge is not None},
            networks=host.files("net-file"),
        )


class Platoons(LiveRun):
    """The platoons in a user's simulation. `attach` makes one, and it can be used in a `with` block."""

    def __init__(self, traci: Any, prepared: _PreparedAttachment, keep: Keep = "folder") -> None:
        super().__init__(prepared.start(Observer(), keep))
        host, self._world = prepared.host, prepared.world
        self._host, self._demand_files, self._is_loading = host, host.demand_files(), False
        self._watch = ScriptWatch(traci, host.link.api, self._world.script, self._load)
        host.claim()
        host.listen(self._after_step, self._on_removal)
        self._guarded(self._loop.control)

    def detach(self) -> Result:
        """Give every vehicle its settings back, and finish the result folder. It works after `close` too."""
        return self.result

    def _after_step(self) -> bool:
        if self._is_open:
            self._guarded(self._step)
        return self._is_open

    def _step(self) -> None:
        step, last = self._world.step, self._world.truth.time - self._world.clock_shift
        elapsed = self._host.time() - last
        # With one step behind it, another simulation is told from ours only by our claim.
        if (last < step / 2 or abs(elapsed - step) > 1e-6) and not self._host.is_ours():
            self._conclude()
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
                f"At {world.truth.time:.12g} s other route files were loaded. Their types' `platoon` marks "
                "count, but their laws, schedules and planned platoons do not. Attach again for those."
            )
        loop.frame = None
        loop.roles.requests.queue.clear()
        loop.apply_events(world.reloaded())
        loop.log.add("reload", "", -1, f"SUMO's time is now {world.truth.time - world.clock_shift:.12g} s")
        loop.log.warnings.append(
            f"At {world.truth.time:.12g} s the simulation was loaded again, so platoons form anew. The "
            f"results' time runs on, and is from there SUMO's time {world.clock_shift:+.12g} s."
        )
        loop.control()

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            with self._watch.paused():
                action()
        except BaseException as error:
            self._abandon(error)
            raise

    def _on_removal(self) -> None:
        if self._is_open and not self._is_loading:
            self._conclude()

    def _conclude(self) -> None:
        self._loop.conclude()
        try:
            self._leave_world()
        finally:
            self._finish()

    def _leave_world(self) -> None:
        loop, world = self._loop, self._world
        self._watch.stop()
        with self._host.unless_gone():
            if self._host.is_ours():
                self._host.give_up()
                loop.frame = None
                loop.fleet.remove(world.give_all_back())
                for vehicle in world.take_handed_back():
                    loop.log.add("handback", vehicle, -1, Reason.DETACHED)
                loop.roles.let_go_of_drivers(world.all_vehicles.vehicles)
