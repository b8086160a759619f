"""Tells the user how far a sweep is, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

_SECONDS_BETWEEN_LINES = 30


@contextmanager
def counting(console: Console, total: int, done: int) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each run. A terminal gets a bar, and a log a line now and then."""
    columns = TextColumn("Runs"), BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}")
    bar = Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal or console.is_jupyter,
        refresh_per_second=2,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task("", total=total, completed=done)
    began = last_line = time.monotonic()
    made = 0

    def count() -> None:
        nonlocal made, last_line
        made, now = made + 1, time.monotonic()
        # Rich's own estimate looks back 30 s, which is less than one run can take.
        left = f"about {timedelta(seconds=round((now - began) / made * (total - done - made)))} left"
        bar.update(task, advance=1, description=left)
        if bar.disable and done + made < total and now - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = now
            console.print(f"{done + made} of {total} runs, {left}")

    with bar:
        yield count
