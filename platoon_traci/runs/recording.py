"""Takes a loop from its first step to a finished result folder."""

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
        with self._writing():
            summary = summarise(loop, description, complete=False)
            self.recorder = Recorder(folder, summary, with_traffic=description["kind"] != "simulate")
        loop.watchers.append(self._record)

    def keep_sources(self, plugins: Mapping[str, Loaded[Any]]) -> None:
        """Copy a user's own law and head, since the files may have changed when the run is to be repeated."""
        with self._writing():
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
                with self._writing(), explained():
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
                if not isinstance(error, WindowClosed):
                    self.abandon(error)
                    raise
                observer.note(f"The window was closed at {world.time:g} s. The results so far are kept.")
                self.close("the window was closed")
            else:
                self.close()

    def close(self, error: str | None = None) -> None:
        with self._writing():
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
            from platoon_traci.reports.run_report import write_run_report

            observer.reporting()
            with self._writing():
                write_run_report(result)
        return result

    def _record(self, frame: Frame, acceleration: Floats) -> None:
        if self._steps % self._record_every == 0:
            self.recorder.add_frame(frame, acceleration)
        if events := self.loop.world.events:
            self.recorder.add_events(events)
            events.clear()
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_SAVES == 0:
            self.recorder.save(summarise(self.loop, self._description, complete=False))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(f"Cannot write to {self.folder}: {error.strerror or error}.") from None
