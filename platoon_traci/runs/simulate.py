"""`simulate`: one platoon on an empty track."""

from pathlib import Path
from typing import Any

from platoon_traci.control.loading import load_law
from platoon_traci.errors import InputError
from platoon_traci.inputs.clock import whole_steps
from platoon_traci.inputs.limits import MAX_RECORDED_ROWS
from platoon_traci.inputs.settings import SimulateSettings, validated
from platoon_traci.results.folder import new_folder
from platoon_traci.results.result import Result
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.provenance import checksums
from platoon_traci.runs.recording import Recording
from platoon_traci.simulation.loop import DEFAULT_SEED
from platoon_traci.simulation.track import CAR_LENGTH, Track, track_loop


def simulate(leader: str | Path = "paper", **options: Any) -> Result:
    """Drive one platoon behind a head profile: "paper", "sine", "brake" or a trace file.

    The keywords are the options of `platoon-traci simulate`, with `parameters={...}` for `--set`.
    """
    return PreparedSimulation(validated(SimulateSettings, {"leader": leader, **options})).execute(Observer())


class PreparedSimulation:
    """Creating it checks all input, and writes nothing."""

    def __init__(self, settings: SimulateSettings) -> None:
        self.settings = settings
        self.law = load_law(settings.controller, settings.parameters)
        self._loop = track_loop(settings)
        assert isinstance(self._loop.world, Track)
        self._track = self._loop.world
        self.step = self._loop.controller.step
        self._in_sumo = settings.backend == "sumo" or settings.gui
        if self._in_sumo:
            whole_steps(self.step, 0.001, "--step-length, which SUMO counts in milliseconds,")
        self._record_every = whole_steps(settings.record_every or self.step, self.step, "--record-every")
        rows = settings.vehicles * (self._track.steps // self._record_every)
        if rows > MAX_RECORDED_ROWS:
            raise InputError(
                f"That is {rows:,} rows, and the limit is {MAX_RECORDED_ROWS:,}. Raise --record-every."
            )
        self.input_files = [Path(file)] if (file := self._track.profile.file) else []

    def execute(self, observer: Observer) -> Result:
        settings, track = self.settings, self._track
        for note in track.profile.notes:
            observer.note(note)
        for warning in track.profile.warnings:
            observer.warn(warning)
        facts: dict[str, Any] = {
            "name": track.profile.name,
            "seed": DEFAULT_SEED if settings.seed is None else settings.seed,
            "vehicle_length": CAR_LENGTH,
            "inputs": checksums(self.input_files),
            "notes": list(track.profile.notes),
            "warnings": list(track.profile.warnings),
        }
        try:
            if self._in_sumo:
                from platoon_traci.backends.sumo.track import SumoTrack

                reach = track.profile.max_speed * track.steps * self.step
                track.backend = backend = SumoTrack(
                    *track.backend.read(), self.step, reach, CAR_LENGTH, settings
                )
                facts["versions"] = {"sumo": backend.version}
            recording = Recording(
                self._loop,
                new_folder(settings.out, f"{track.profile.name}-{self.law.name}"),
                kind="simulate",
                settings=settings,
                plugins={"controller": self.law},
                record_every=self._record_every,
                facts=facts,
            )
        except BaseException:
            track.close()
            raise
        recording.drive(observer)
        return recording.result(observer)
