"""Asks SUMO for the other names of its options.

SUMO could also spell out a scenario's options itself, with --save-configuration. But that spoils paths that
begin with ~ or follow a space, and drops the + that appends to a list.
"""

import subprocess
from functools import cache
from pathlib import Path

from platoon_traci.errors import RunError
from platoon_traci.inputs.scenario.sumo_options import Synonyms
from platoon_traci.worlds.sumo.connection import installation


def option_synonyms(own: Path | None = None) -> Synonyms:
    """`own` is the user's sumo. It is asked only where none came with this package."""
    return _ask(installation.program("sumo", None if installation.has_library() else own))


@cache
def _ask(program: str) -> Synonyms:
    command = [program, "--save-template", "stdout"]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="latin-1")
    except OSError as error:
        raise RunError(f"{program} cannot be run: {error.strerror}.") from None
    if done.returncode:
        problem = RunError(f"{program} cannot list its options: {done.stderr.strip()}")
        raise installation.missing_library(done.stderr) or problem
    return Synonyms.in_template(done.stdout)
