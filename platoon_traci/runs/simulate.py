"""`simulate`: one string of cars on an empty track."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Unpack

from platoon_traci.control.library import Program
from platoon_traci.errors import InputError
from platoon_traci.inputs.dynamics import load_dynamics
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.leaders import Leader, leader_of
from platoon_traci.inputs.settings.clock import whole_steps
from platoon_traci.inputs.settings.limits import MAX_RECORDED_ROWS
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.measures.string_measures import StringMeasures
from platoon_traci.platoons.plan import read_plan
from platoon_traci.platoons.requests import ChangeLane, Request, SetLaw, is_cut_in
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.reports.result import Result
from platoon_traci.runs.ingredients import Ingredients
from platoon_traci.runs.keywords import SimulateKeywords
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.prepared import Connected, Prepared, kept
from platoon_traci.runs.recording import Keep, steps_between_rows
from platoon_traci.runs.watching import watch
from platoon_traci.simulation.track import seed_of, track_loop
from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.session import Session
from platoon_traci.worlds.sumo.track import SumoTrack
from platoon_traci.worlds.sumo.view.settings import gui_arguments
from platoon_traci.worlds.track import CAR_LENGTH, Track


@with_keywords(SimulateSettings)
def simulate(leader: Leader = "paper", **options: Unpack[SimulateKeywords]) -> Result:
    """Drive one platoon behind a head profile: "paper", "sine", "brake" or a trace file.

    It may also be a function of the time in s, an array with a speed for each step, or rows of a time and a
    speed. The keywords are the options of `platoon-traci simulate`.
    """
    given, keep = kept(options)
    return PreparedSimulation(validated(SimulateSettings, {"leader": leader, **given})).execute(
        Observer(), keep
    )


class PreparedSimulation(Prepared):
    kind = "simulate"
    settings: SimulateSettings

    def __init__(self, settings: SimulateSettings) -> None:
        self.settings = settings
        laws = Laws(settings.controller, settings.parameters, settings.string)
        profile = leader_of(settings)
        laws.load(settings.driver)
        laws.read_track(settings.vehicles - 1, settings.law)
        self._loop = track_loop(settings, profile, laws)
        plan = read_plan(settings.plan, laws, self._check)
        self._loop.roles.requests.follow(plan.requests if plan else ())
        laws.check_names()
        fallback = laws.fallback(settings.fallback)
        dynamics = load_dynamics(settings.dynamics)
        ingredients = Ingredients(
            laws=laws,
            roles={"controller": laws.main, "dynamics": dynamics},
            fallback=fallback,
            plan=plan,
            profiles=[profile],
        )
        super().__init__(profile.name, settings, ingredients, self._loop.truth.step)
        assert isinstance(self._loop.world, Track)
        self._track = self._loop.world
        self._in_sumo = settings.backend == "sumo" or settings.gui
        if settings.gui:
            installation.require_display()
        if self._in_sumo:
            whole_steps(self.step, 0.001, "--step-length, which SUMO counts in milliseconds,")
        rows = settings.vehicles * (self._track.steps // steps_between_rows(settings, self.step))
        if rows > MAX_RECORDED_ROWS:
            raise InputError(
                f"That is {rows:,} rows, and the limit is {MAX_RECORDED_ROWS:,}. Raise --record-every."
            )

    def _advice(self, keep: Keep) -> tuple[list[str], list[str]]:
        string, followers = self.ingredients.laws.string, self.settings.vehicles - 1
        left_out = sorted({law.name for law in string[followers:]} - {law.name for law in string[:followers]})
        note = f"With {followers} followers, --string never reaches {', '.join(left_out)}. Raise --vehicles."
        return [note] if left_out else [], []

    def _platoon_laws(self) -> Sequence[Loaded[Law]]:
        """What is known of a platoon of one law says nothing of a mixed string."""
        return laws if len(laws := self.ingredients.laws.in_use) == 1 else []

    def _connect(self, resources: ExitStack, folder: Path | None, observer: Observer) -> Connected:
        loop, settings = self._loop, self.settings
        measures = StringMeasures(self._track, loop.fleet, loop.log, loop.engine.drivetrains, settings)
        loop.watchers.append(measures.after_step)
        seed, description = seed_of(settings), {"vehicle_length": CAR_LENGTH, "bridge": False}
        connected = Connected(loop=loop, measures=measures, seed=seed, description=description)
        if self._in_sumo:
            session = self._start_sumo(resources)
            connected.sumo_version, connected.explained = session.version, session.explained
            description["bridge"] = session.link.bridge is not None
            if settings.gui:
                watch(loop, session, resources, observer, settings.colour_by)
        return connected

    def _check(self, request: Request) -> None:
        """On a track, nearly all that can stand in a request's way is known from the start."""
        if isinstance(request, SetLaw):
            Program(request.law, self._loop.truth.step)
        slot = self._loop.fleet.table.slot.get(request.vehicle)
        if slot is None and not is_cut_in(request.vehicle):
            last = self.settings.vehicles - 1
            raise InputError(
                f'Unknown vehicle {request.vehicle!r}. The cars on this track are "0" to "{last}".'
            )
        if (slot == 0 or isinstance(request, ChangeLane)) and (
            obstacle := self._loop.roles.requests.obstacle(request)
        ):
            raise InputError(f"Cannot {request.verb} for vehicle {request.vehicle!r}: {obstacle}.")

    def _start_sumo(self, stack: ExitStack) -> Session:
        track, truth = self._track, self._track.truth
        reach = truth.allowed_speed[track.cars].max() * track.steps * self.step
        for_gui = stack.enter_context(gui_arguments(self.settings.colour_by)) if self.settings.gui else []
        backend = track.backend = SumoTrack(
            truth.position[track.cars],
            truth.speed[track.cars],
            self.step,
            reach,
            CAR_LENGTH,
            self.settings,
            for_gui,
        )
        stack.callback(backend.close)
        return backend.session
