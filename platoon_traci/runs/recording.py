"""Takes a loop from its first step to a finished result folder."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from platoon_traci.arrays import Floats
from platoon_traci.control.loading import Loaded
from platoon_traci.errors import InputError, RunError, WindowClosed
from platoon_traci.inputs.settings import OutputSettings
from platoon_traci.results.folder import FORMAT_VERSION
from platoon_traci.results.frame import Frame
from platoon_traci.results.recorder import Recorder
from platoon_traci.results.result import Result, load
from platoon_traci.runs.interruption import deferred_interrupts
from platoon_traci.runs.observer import Observer
from platoon_traci.simulation.loop import Loop

# A kill -9 loses at most this many steps.
_STEPS_BETWEEN_SAVES = 600


def summarise(
    loop: Loop, description: dict[str, Any], *, complete: bool, error: str | None = None
) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "complete": complete,
        "error": error,
        **description,
        "end": loop.world.time,
        "metrics": loop.metrics(),
    }


def measured(loop: Loop, description: dict[str, Any]) -> dict[str, Any]:
    """Run to the end without recording, and give the summary."""
    while not loop.world.finished():
        loop.step()
        loop.world.events.clear()
    return summarise(loop, description, complete=True)


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"Cannot write to {folder}: {error.strerror or error}.") from None


class Recording:
    """`description` goes into the summary as it is. `record_every` counts steps."""

    def __init__(
        self,
        loop: Loop,
        folder: Path,
        settings: OutputSettings,
        description: dict[str, Any],
        record_every: int,
    ) -> None:
        self.loop, self.folder = loop, folder
        self._settings, self._description, self._record_every = settings, description, record_every
        self._steps = 0
        with writing_to(self.folder):
            summary = summarise(loop, description, complete=False)
            self.recorder = Recorder(folder, summary, with_traffic=description["kind"] != "simulate")
        loop.watchers.append(self._record)

    def keep_sources(self, plugins: Mapping[str, Loaded[Any]]) -> None:
        """Copy a user's own law and head, since the files may have changed when the run is to be repeated."""
        with writing_to(self.folder):
            for role, plugin in plugins.items():
                if plugin.source is not None:
                    (self.folder / f"{role}.py").write_bytes(plugin.source)

    def drive(
        self, observer: Observer, explained: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> None:
        """Run to the end and close the folder. Whatever stops the run early is raised after that.

        `explained` turns the backend's exceptions into ours.
        """
        world = self.loop.world
        with deferred_interrupts() as interrupted:
            try:
                with writing_to(self.folder), explained():
                    observer.started(self.folder, world.time, world.end)
                    while not world.finished():
                        self.loop.step()
                        observer.reached(world.time)
                        if interrupted.is_set():
                            raise KeyboardInterrupt
                    world.close()
            except WindowClosed:
                with suppress(Exception):
                    world.close()
                observer.note(f"The window was closed at {world.time:g} s. The results so far are kept.")
                self.close("the window was closed")
                return
            except BaseException as error:
                # Ours come first, since a SUMO that hangs may take long to end.
                try:
                    self.abandon(error)
                finally:
                    with suppress(Exception):
                        world.close()
                raise
            try:
                self.close()
            except BaseException as error:
                error.add_note(f"What could be kept of the run is in {self.folder}")
                raise
        if interrupted.is_set():
            with self._reporting():
                raise KeyboardInterrupt

    def close(self, error: str | None = None) -> None:
        with writing_to(self.folder):
            try:
                self.recorder.add_events(self.loop.world.events)
            finally:
                self.recorder.close(
                    summarise(self.loop, self._description, complete=error is None, error=error)
                )

    def abandon(self, error: BaseException) -> None:
        """Keep what was run, marked incomplete."""
        cause = str(error) if isinstance(error, InputError | RunError) else repr(error)
        with suppress(RunError):
            self.close("interrupted" if isinstance(error, KeyboardInterrupt) else cause)
        error.add_note(f"The run stopped at {self.loop.world.time:g} s. Its results are in {self.folder}")

    def result(self, observer: Observer) -> Result:
        """The closed folder, with its report if one was asked for."""
        result = load(self.folder)
        if self._settings.report:
            with self._reporting():
                from platoon_traci.reports.run_report import write_run_report

                observer.reporting()
                write_run_report(result)
        return result

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            with writing_to(self.folder):
                yield
        except BaseException as error:
            command = shlex.join(["platoon-traci", "report", str(self.folder)])
            error.add_note(f"The run itself is finished and kept. For its report: {command}")
            raise

    def _record(self, frame: Frame, acceleration: Floats) -> None:
        if self._steps % self._record_every == 0:
            self.recorder.add_frame(frame, acceleration)
        if events := self.loop.world.events:
            self.recorder.add_events(events)
            events.clear()
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_SAVES == 0:
            self.recorder.save(summarise(self.loop, self._description, complete=False))
