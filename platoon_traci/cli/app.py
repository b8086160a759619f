"""The `platoon-traci` program: its commands, and its exit status."""

import functools
import gc
import io
import os
import signal
import sys
from typing import Annotated, Any

import typer

from platoon_traci.cli import (
    analysis,
    comparing,
    fitting,
    laws,
    replay,
    reporting,
    running,
    scenarios,
    sweeping,
)
from platoon_traci.cli.options import Command, PlainCommand, PlainGroup
from platoon_traci.cli.terminal import errors
from platoon_traci.errors import InputError, RunError
from platoon_traci.version import __version__

app = typer.Typer(cls=PlainGroup, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _add(command: Command) -> None:
    @functools.wraps(command)
    def with_exit_status(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except (InputError, RunError, KeyboardInterrupt) as error:
            interrupted = isinstance(error, KeyboardInterrupt)
            errors.print("Interrupted." if interrupted else f"Error: {error}", style="red")
            for note in getattr(error, "__notes__", ()):
                errors.print(note)
            raise typer.Exit(130 if interrupted else 2 if isinstance(error, InputError) else 1) from None
        except EOFError as error:  # which Typer would take for Ctrl-D, and hide
            raise RuntimeError("A file that was read above is cut short.") from error

    app.command(cls=PlainCommand)(with_exit_status)


_add(running.run)
_add(running.simulate)
_add(comparing.compare)
_add(scenarios.scenarios)
_add(laws.laws)
_add(analysis.analyze)
_add(analysis.tune)
_add(fitting.fit)
_add(sweeping.sweep)
_add(sweeping.studies)
_add(reporting.report)
_add(replay.replay)


def _print_version(asked: bool) -> None:
    if asked:
        from platoon_traci.worlds.sumo.bridge import loading

        print(f"platoon-traci {__version__}\nnative bridge: {loading.status()}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Platoon control laws for the SUMO traffic simulator. Try: platoon-traci run highway.sumocfg"""


def main() -> None:
    # The matrices are tiny, and idle BLAS threads would only take cores from SUMO.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # SUMO's answers are thousands of short-lived tuples, which would set off a collection at every step.
    gc.set_threshold(100_000)
    for name in ("SIGTERM", "SIGBREAK"):  # the second is Ctrl-Break on Windows
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a pipe on Windows has no ψ
    app(prog_name="platoon-traci")
