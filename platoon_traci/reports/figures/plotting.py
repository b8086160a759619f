"""`Result.plot`: one of the report's figures, for the user to restyle."""

import inspect
from typing import Any

from matplotlib.figure import Figure

from platoon_traci.errors import InputError, unknown
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.figures import style
from platoon_traci.reports.figures.run_figures import FIGURES
from platoon_traci.results.stored_run import StoredRun


def plot(result: StoredRun, name: str, **options: Any) -> Figure:
    """`lane` is an option of "time-space", `merge` of "merge", and `platoon` of those of one quantity."""
    draw = FIGURES.get(str(name).replace("_", "-"))
    if draw is None:
        raise unknown("figure", str(name), FIGURES)
    _, *known = inspect.signature(draw).parameters
    if wrong := options.keys() - set(known):
        raise unknown(f"option of the figure {name}", min(wrong), known)
    with style.styled():
        drawing = draw(Digest(result), **options)
        if drawing is None:
            raise InputError(f"This run has nothing to show in the figure {name!r}.")
        return style.finished(drawing.figure)
