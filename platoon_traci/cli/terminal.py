"""What the user sees while a command works. All of it goes to standard error."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from platoon_traci.runs.observer import Observer

# No markup, so that users' text stays text.
errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
output = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def short_path(path: Path) -> Path:
    """An absolute path as the user would type it: from the working folder, if it lies inside that."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


class TerminalObserver(Observer):
    def __init__(self, progress: Progress) -> None:
        self.is_a_person = errors.is_terminal and os.isatty(0)
        self._progress = progress
        self._task = progress.add_task("Starting", total=None)
        self._begin = self._shown = 0.0
        self._rounds = 0

    def note(self, text: str) -> None:
        errors.print(text)

    def warn(self, text: str) -> None:
        errors.print(f"Warning: {text}", style="yellow")

    def warn_at_the_end(self, text: str, *, is_verdict: bool) -> None:
        if not is_verdict:
            self.warn(text)

    def started(self, folder: Path | None, begin: float, end: float | None) -> None:
        self._begin = self._shown = begin
        self._progress.update(self._task, total=None if end is None else end - begin)

    def reached(self, time: float) -> None:
        if time >= self._shown + 1:
            self._shown = time
            self._progress.update(self._task, completed=time - self._begin, description=f"At {time:.0f} s")

    def searched(self) -> None:
        self._rounds += 1
        self._progress.update(self._task, description=f"Searching, round {self._rounds}")

    def reporting(self) -> None:
        self._progress.update(self._task, description="Writing the report")


@contextmanager
def watched() -> Iterator[TerminalObserver]:
    """Show a progress bar, and keep whatever a law prints off standard output."""
    columns = TextColumn("{task.description}"), BarColumn(), TimeRemainingColumn()
    progress = Progress(
        *columns,
        console=errors,
        transient=True,
        disable=not errors.is_terminal,
        refresh_per_second=4,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    # Older releases of Rich print an empty line for a bar that is disabled.
    with progress if errors.is_terminal else nullcontext(), redirect_stdout(sys.stderr):
        yield TerminalObserver(progress)
