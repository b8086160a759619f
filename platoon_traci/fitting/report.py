"""The report of a fit, which draws each follower as measured and as simulated."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Patch

from platoon_traci.arrays import Floats
from platoon_traci.fitting import wording
from platoon_traci.fitting.result import Fit, FittedFollower
from platoon_traci.fitting.search import Solution
from platoon_traci.reports.figures import style
from platoon_traci.reports.figures.saving import Drawing, save_figures
from platoon_traci.reports.pages.markup import TextTable, write_page

_SHADE = "#f1efe8"
_LINES: dict[str, dict[str, Any]] = {
    "ahead": {"label": "vehicle ahead", "color": style.GREY, "linewidth": 0.8},
    "measured": {"label": "measured", "color": "black"},
    "whole": {"label": "fitted to all", "color": style.COLOURS[0]},
    "early": {"label": "fitted to the first part", "color": style.COLOURS[1], "linestyle": "--"},
}


def write_report(folder: Path, fit: Fit, solutions: list[Solution]) -> Path:
    names = [f"follower-{each.follower}" for each in fit.followers]
    drawings = [partial(_drawing, *each) for each in zip(fit.followers, solutions, strict=True)]
    pictures = save_figures(folder, dict(zip(names, drawings, strict=True)))
    values, errors = (
        TextTable(rows[0], rows[1:]) for rows in (wording.value_rows(fit), wording.error_rows(fit))
    )
    return write_page(
        folder,
        "fit.html",
        fit=fit,
        title=f"{fit.controller['name']} fitted to {Path(fit.settings['trace']).name}",
        headline=wording.headline(fit),
        values=values,
        errors=errors,
        followers=[
            (wording.label(each), wording.doubts(each), pictures[name])
            for each, name in zip(fit.followers, names, strict=True)
        ],
    )


def _drawing(follower: FittedFollower, solution: Solution) -> Drawing:
    observed, stretches = solution.observed, solution.observed.follower.stretches
    ends = np.cumsum([len(each.times) for each in stretches])[:-1]

    def broken(values: Floats) -> Floats:
        """With no line from one stretch to the next."""
        return np.insert(values, ends, np.nan)

    figure, panels = style.new_figure(1, 2, height=2.4, sharex=True)
    times, begin = broken(observed.times), follower.held_out["begin"]
    ahead = np.concatenate([each.speed_ahead for each in stretches])
    panels[0, 0].plot(times, broken(ahead), **_LINES["ahead"])
    for name, course in (
        ("measured", observed.measured),
        ("early", solution.early),
        ("whole", solution.whole),
    ):
        for axes, values in zip(panels[0], course, strict=True):
            axes.plot(times, broken(values), **_LINES[name])
    for axes, quantity in zip(panels[0], ("Speed (m/s)", "Gap (m)"), strict=True):
        axes.axvspan(begin, times[-1], color=_SHADE, linewidth=0, zorder=0)
        axes.set(xlabel="Time (s)", ylabel=quantity, xlim=(times[0], times[-1]))
    style.legend_above(figure, [*panels[0, 0].lines, Patch(color=_SHADE, label="held out")])
    return Drawing(
        figure,
        f"Follower {wording.label(follower)}, simulated from its measured start behind its measured "
        f"predecessor. The dashed fit did not see the drive from {begin:.1f} s on. "
        f"At {follower.speed:.3g} m/s, {follower.reason}.",
    )
