"""Keeps what a loop does, from its first step to a finished result."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Literal

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError, RunError
from platoon_traci.inputs.settings.clock import whole_steps
from platoon_traci.inputs.settings.runs import OutputSettings
from platoon_traci.measures.string_measures import StringMeasures
from platoon_traci.measures.traffic_measures import TrafficMeasures
from platoon_traci.reports.result import Result, load
from platoon_traci.results.folder import FORMAT_VERSION
from platoon_traci.results.frame import Frame
from platoon_traci.results.recorder import MemoryRecorder, Recorder
from platoon_traci.results.verdict import backlog_warning
from platoon_traci.runs.observer import Observer
from platoon_traci.simulation.loop import Loop

# What is kept of a run: a result folder, its tables in memory, or the summary alone.
Keep = Literal["folder", "memory", "summary"]
Measures = StringMeasures | TrafficMeasures  # of energy and safety, which `tune` does without
TOTALS = ("journeys", "delays")  # the tables that do not grow with time, which are kept with a summary too
# A kill -9 loses at most this many steps.
_STEPS_BETWEEN_SAVES = 600
_MOST_WARNINGS = 50  # of those that come up during a run. events.csv has every refusal


def steps_between_rows(settings: OutputSettings, step: float) -> int:
    return whole_steps(settings.record_every or step, step, "--record-every")


@contextmanager
def writing_to(folder: Path | None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if folder is None:
            raise
        raise RunError(f"Cannot write to {folder}: {error.strerror or error}.") from None


class Recording:
    """`description` goes into the summary as it is. With no `folder`, it keeps what `keep` says in memory."""

    def __init__(
        self,
        loop: Loop,
        measures: Measures,
        folder: Path | None,
        keep: Keep,
        settings: OutputSettings,
        description: dict[str, Any],
        observer: Observer,
    ) -> None:
        self.loop, self.folder, self.observer = loop, folder, observer
        self._settings, self._description, self._keeps_rows = settings, description, keep != "summary"
        self._record_every = steps_between_rows(settings, loop.truth.step)
        self._steps = self._warnings_told = 0
        self._measures = measures
        loop.measures.append(measures)
        self._summary = self._summarise(complete=False)
        sources = {
            name: source for name, source in measures.sources.items() if self._keeps_rows or name in TOTALS
        }
        tables = ["trajectories"] * self._keeps_rows + list(sources)
        with writing_to(folder):
            self.recorder = (
                MemoryRecorder(tables) if folder is None else Recorder(folder, self._summary, tables)
            )
        for table, source in sources.items():
            source.on_rows = partial(self.recorder.add_rows, table)
        loop.watchers += [measures.modes.add, self._record]

    def close(self, error: str | None = None) -> None:
        with writing_to(self.folder):
            try:
                self._measures.finish()
                self._pass_rows_on()
            finally:
                self._summary = self._summarise(complete=error is None, error=error)
                self.recorder.close(self._summary)
        for note in self.loop.spacing.targets.notes():
            self.observer.note(note)
        for warning in self._warnings()[self._warnings_told :]:
            self.observer.warn_at_the_end(
                warning, is_verdict=warning == backlog_warning(self._summary["metrics"])
            )

    def abandon(self, error: BaseException) -> None:
        """Keep what was run, marked incomplete."""
        cause = str(error) if isinstance(error, InputError | RunError) else repr(error)
        with suppress(RunError):
            self.close("interrupted" if isinstance(error, KeyboardInterrupt) else cause)
        where = "" if self.folder is None else f" Its results are in {self.folder}"
        error.add_note(f"The run stopped at {self.loop.truth.time:g} s.{where}")

    def result(self) -> Result:
        """Once it is closed. A folder gets its report, if one was asked for."""
        if self.folder is None:
            return Result(None, self._summary, self.recorder)
        result = load(self.folder)
        if self._settings.report:
            with self.reporting():
                from platoon_traci.reports.report import write_run_report

                self.observer.reporting()
                write_run_report(result)
        return result

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            with writing_to(self.folder):
                yield
        except BaseException as error:
            if self.folder is not None:
                command = shlex.join(["platoon-traci", "report", str(self.folder)])
                error.add_note(f"The run itself is finished and kept. For its report: {command}")
            raise

    def _summarise(self, *, complete: bool, error: str | None = None) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "complete": complete,
            "error": error,
            **self._description,
            "notes": [*self._description["notes"], *self.loop.spacing.targets.notes()],
            "warnings": [*self._description["warnings"], *self._warnings()],
            "end": self.loop.truth.time,
            "metrics": self.loop.metrics(),
        }

    def _warnings(self) -> list[str]:
        """Those that have come up during the run."""
        loop, logged = self.loop, len(self.loop.log.warnings)
        backlog = backlog_warning(loop.world.metrics())
        warnings = [*loop.log.warnings, *loop.spacing.targets.warnings(), *([backlog] if backlog else [])]
        if logged > _MOST_WARNINGS:
            warnings[_MOST_WARNINGS:logged] = [
                f"{logged - _MOST_WARNINGS:,} more warnings like these are left out."
            ]
        return warnings

    def _record(self, frame: Frame, acceleration: Floats) -> None:
        if self._keeps_rows and self._steps % self._record_every == 0:
            self.recorder.add_frame(frame, acceleration)
        if self.loop.log.events:
            self._pass_events_on()
        for warning in self.loop.log.warnings[self._warnings_told : _MOST_WARNINGS]:
            self._warnings_told += 1
            self.observer.warn(warning)
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_SAVES == 0 and self.folder is not None:
            self._pass_rows_on()
            self.recorder.save(self._summarise(complete=False))

    def _pass_rows_on(self) -> None:
        self._pass_events_on()
        self._measures.pass_rows_on()

    def _pass_events_on(self) -> None:
        if self._keeps_rows:
            self.recorder.add_events(self.loop.log.events)
        self.loop.log.events.clear()
