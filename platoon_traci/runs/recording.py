"""Takes a loop from its first step to a finished result folder."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from platoon_traci.arrays import Floats
from platoon_traci.control.loading import Loaded
from platoon_traci.errors import InputError, RunError
from platoon_traci.inputs.settings import OutputSettings
from platoon_traci.results.folder import FORMAT_VERSION
from platoon_traci.results.frame import Frame
from platoon_traci.results.recorder import Recorder
from platoon_traci.results.result import Result, load
from platoon_traci.runs.interruption import deferred_interrupts
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.provenance import command_line, plain_settings, versions
from platoon_traci.simulation.loop import Loop

# A kill -9 loses at most this many steps.
_STEPS_BETWEEN_SAVES = 600


class Recording:
    """`facts` go into the summary as they are. `record_every` counts steps."""

    def __init__(
        self,
        loop: Loop,
        folder: Path,
        *,
        kind: str,
        settings: OutputSettings,
        plugins: dict[str, Loaded[Any]],
        record_every: int,
        facts: dict[str, Any],
    ) -> None:
        self.loop, self.folder = loop, folder
        self._settings, self._record_every = settings, record_every
        self._steps = 0
        self._description = {
            "kind": kind,
            **{role: plugin.describe() for role, plugin in plugins.items()},
            "command": None if kind == "attach" else command_line(kind, settings),
            "settings": plain_settings(settings),
            "step_length": loop.controller.step,
            "begin": loop.world.time,
            **facts,
            "versions": versions() | facts.get("versions", {}),
        }
        try:
            self.recorder = Recorder(folder, self.summary(), with_traffic=kind != "simulate")
            for role, plugin in plugins.items():
                if plugin.source is not None:
                    (folder / f"{role}.py").write_bytes(plugin.source)
        except OSError as error:
            raise RunError(f"Cannot write to {folder}: {error.strerror}.") from None
        loop.watchers.append(self._record)

    def summary(self, *, complete: bool = False, error: str | None = None) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "complete": complete,
            "error": error,
            **self._description,
            "end": self.loop.world.time,
            "metrics": self.loop.metrics(),
        }

    def drive(self, observer: Observer) -> None:
        """Run to the end and close the folder. Whatever stops the run early is raised after that."""
        world = self.loop.world
        try:
            with deferred_interrupts() as interrupted:
                observer.started(self.folder, world.time, world.end)
                while not world.finished():
                    self.loop.step()
                    observer.reached(world.time)
                    if interrupted.is_set():
                        raise KeyboardInterrupt
            world.close()
        except BaseException as error:
            with suppress(Exception):
                world.close()
            self.abandon(error)
            if isinstance(error, OSError):
                raise self._unwritable(error) from None
            raise
        self.close()

    def close(self, error: str | None = None) -> None:
        try:
            try:
                self.recorder.add_events(self.loop.world.events)
            finally:
                self.recorder.close(self.summary(complete=error is None, error=error))
        except OSError as failure:
            raise self._unwritable(failure) from None

    def abandon(self, error: BaseException) -> None:
        """Keep what was run, marked incomplete."""
        known = isinstance(error, InputError | RunError | OSError)
        with suppress(RunError):
            self.close(
                "interrupted"
                if isinstance(error, KeyboardInterrupt)
                else str(error)
                if known
                else repr(error)
            )
        error.add_note(f"The results up to {self.loop.world.time:g} s are in {self.folder}")

    def result(self, observer: Observer) -> Result:
        """The closed folder, with its report if one was asked for."""
        result = load(self.folder)
        if self._settings.report:
            from platoon_traci.reports.run_report import write_run_report

            observer.reporting()
            try:
                write_run_report(result)
            except OSError as error:
                raise self._unwritable(error) from None
        return result

    def _record(self, frame: Frame, acceleration: Floats) -> None:
        if self._steps % self._record_every == 0:
            self.recorder.add_frame(frame, acceleration)
        if events := self.loop.world.events:
            self.recorder.add_events(events)
            events.clear()
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_SAVES == 0:
            self.recorder.save(self.summary())

    def _unwritable(self, error: OSError) -> RunError:
        return RunError(
            f"Cannot write to {self.folder}: {error.strerror or error}. What was written still loads."
        )
