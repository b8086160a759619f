"""`simulate`: one string of cars on an empty track."""

from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import Unpack

from platoon_traci.control.running_law import RunningLaw
from platoon_traci.errors import InputError
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.leaders import find_profile
from platoon_traci.inputs.settings.clock import whole_steps
from platoon_traci.inputs.settings.limits import MAX_RECORDED_ROWS
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.inputs.slipstream import table_file
from platoon_traci.platoons.plan import read_plan
from platoon_traci.platoons.requests import ChangeLane, Request, SetLaw, is_cut_in
from platoon_traci.reports.result import Result
from platoon_traci.results.folder import new_folder
from platoon_traci.runs.advice import announce
from platoon_traci.runs.keywords import SimulateKeywords
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.provenance import checksums, describe, keep_sources
from platoon_traci.runs.recording import Keep, Recording, steps_between_rows
from platoon_traci.runs.simulation import Prepared, Started, kept
from platoon_traci.simulation.track import track_loop
from platoon_traci.simulation.wiring import follow_plan, further_files
from platoon_traci.worlds.sumo.connection.session import Session
from platoon_traci.worlds.sumo.track import SumoTrack
from platoon_traci.worlds.sumo.view import View
from platoon_traci.worlds.track import CAR_LENGTH, Track


@with_keywords(SimulateSettings)
def simulate(leader: str | Path = "paper", **options: Unpack[SimulateKeywords]) -> Result:
    """Drive one platoon behind a head profile: "paper", "sine", "brake" or a trace file.

    The keywords are the options of `platoon-traci simulate`.
    """
    given, keep = kept(options)
    return PreparedSimulation(validated(SimulateSettings, {"leader": leader, **given})).execute(
        Observer(), keep
    )


class PreparedSimulation(Prepared):
    """Creating it checks all input, and writes nothing."""

    def __init__(self, settings: SimulateSettings) -> None:
        self.settings = settings
        laws = self._laws = Laws(settings.controller, settings.parameters, settings.string)
        self.law, self._profile = laws.main, find_profile(settings.leader, settings)
        laws.load(settings.driver)
        laws.read_track(settings.vehicles - 1, settings.law)
        self._loop = track_loop(settings, self._profile, laws)
        self._plan = read_plan(settings.plan, laws, self._check)
        follow_plan(self._loop, self._plan)
        laws.check_names()
        assert isinstance(self._loop.world, Track)
        self._track = self._loop.world
        self.step = self._track.step
        self._in_sumo = settings.backend == "sumo" or settings.gui
        if self._in_sumo:
            whole_steps(self.step, 0.001, "--step-length, which SUMO counts in milliseconds,")
        rows = settings.vehicles * (self._track.steps // steps_between_rows(settings, self.step))
        if rows > MAX_RECORDED_ROWS:
            raise InputError(
                f"That is {rows:,} rows, and the limit is {MAX_RECORDED_ROWS:,}. Raise --record-every."
            )
        self.input_files = [Path(file)] if (file := self._profile.file) else []
        self.input_files += filter(None, [table_file(settings.slipstream)])
        self.plugins = [*laws.loaded, self._loop.parts.heads.fallback]
        self.input_files += further_files(self.plugins, {"controller": self.law}, self._plan)

    def start(self, observer: Observer, keep: Keep) -> Started:
        settings, profile, loop, laws = self.settings, self._profile, self._loop, self._laws
        # What is known of a platoon of one law says nothing of a mixed string.
        alike = laws.in_use if len(laws.in_use) == 1 else []
        advice = announce(
            observer,
            self._notes(),
            [profile],
            alike,
            settings,
            self.step,
            self._plan.warnings if self._plan else [],
        )
        with ExitStack() as stack:
            session = self._start_sumo(stack) if self._in_sumo else None
            version, plugins = None if session is None else session.version, {"controller": self.law}
            description = describe(
                "simulate", profile.name, settings, plugins, loop, loop.parts.seed, version
            )
            description |= {"vehicle_length": CAR_LENGTH} | advice | {"inputs": checksums(self.input_files)}
            description["bridge"] = session is not None and session.link.bridge is not None
            folder = new_folder(settings.out, f"{profile.name}-{self.law.name}") if keep == "folder" else None
            recording = Recording(loop, folder, keep, settings, description, observer)
            keep_sources(recording, plugins, self._plan)
            if session is not None and settings.gui:
                loop.watchers.append(View(session.link.api).show)
            return Started(recording, stack.pop_all(), nullcontext if session is None else session.explained)

    def _check(self, request: Request) -> None:
        """On a track, nearly all that can stand in a request's way is known from the start."""
        if isinstance(request, SetLaw):
            RunningLaw(request.law, self._loop.world.step)
        place = self._loop.parts.roster.place.get(request.vehicle)
        if place is None and not is_cut_in(request.vehicle):
            last = self.settings.vehicles - 1
            raise InputError(
                f'Unknown vehicle {request.vehicle!r}. The cars on this track are "0" to "{last}".'
            )
        if (place == 0 or isinstance(request, ChangeLane)) and (
            obstacle := self._loop.steering.obstacle(request)
        ):
            raise InputError(f"Cannot {request.verb} for vehicle {request.vehicle!r}: {obstacle}.")

    def _notes(self) -> list[str]:
        string, followers = self._laws.string, self.settings.vehicles - 1
        if left_out := sorted(
            {law.name for law in string[followers:]} - {law.name for law in string[:followers]}
        ):
            return [
                f"With {followers} followers, --string never reaches {', '.join(left_out)}. Raise --vehicles."
            ]
        return []

    def _start_sumo(self, stack: ExitStack) -> Session:
        track, start = self._track, self._track.read()
        reach = self._profile.max_speed * track.steps * self.step
        backend = track.backend = SumoTrack(
            start.position, start.speed, self.step, reach, CAR_LENGTH, self.settings
        )
        stack.callback(backend.close)
        return backend.session
