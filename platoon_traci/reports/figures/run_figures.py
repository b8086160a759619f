"""Every figure of one run, by name. The report and `Result.plot` both draw from here.

A new figure is a function in `FIGURES`, and its name in a section of the run's page. The function takes the
digest, and any options as keywords. It gives None if the run has nothing to show.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.lines import Lines
from platoon_traci.reports.digest.merges import MAIN_MERGES
from platoon_traci.reports.digest.run import MAIN_PLATOONS, Digest
from platoon_traci.reports.figures import (
    captions,
    line_figures,
    measure_figures,
    merge_figures,
    platoon_figures,
    traffic_figures,
)
from platoon_traci.reports.figures.saving import Drawing
from platoon_traci.results.catalogue import busiest_first
from platoon_traci.v2x.channel import channel_from_options

# A corridor with less than this share of all driving gets a map that says where it is.
_NEEDS_A_MAP = 0.8


def _motion(run: Digest, *, platoon: int | None = None) -> Drawing | None:
    lines = _chosen(run, platoon)
    return _stacked(run, lines, line_figures.motion_quantities(lines)) if lines else None


def _papers_three(rank: int, run: Digest) -> Drawing | None:
    shown = run.lines[rank : rank + 1]
    return _stacked(run, shown[0], line_figures.paper_quantities(shown)) if shown else None


def _one_quantity(quantity: str, run: Digest, *, platoon: int | None = None) -> Drawing | None:
    lines = _chosen(run, platoon)
    return _stacked(run, lines, [quantity]) if lines and lines.has(quantity) else None


def _chosen(run: Digest, platoon: int | None) -> Lines | None:
    return next(iter(run.lines), None) if platoon is None else run.lines_of(platoon)


def _stacked(run: Digest, lines: Lines, quantities: Sequence[str]) -> Drawing:
    caption = f"From the top: {captions.vehicles(quantities, [(run, lines)])}"
    return Drawing(line_figures.stacked_figure(lines, quantities), caption)


def _peak_error(run: Digest) -> Drawing | None:
    peaks = platoon_figures.peaks_of(run)
    return (
        Drawing(platoon_figures.peak_error_figure({"": peaks}), captions.peak_errors([run]))
        if peaks
        else None
    )


def _damping(run: Digest) -> Drawing | None:
    if run.string is None or np.isnan(run.string.rms_acceleration).all():
        return None
    return Drawing(platoon_figures.damping_figure(run.string), captions.DAMPING)


def _time_space(run: Digest, *, lane: int | str | None = None) -> Drawing | None:
    view = run.time_space if lane is None else run.time_space_in(lane)
    if view is None:
        return None
    caption = captions.time_space(view) + captions.unmarked(view, run)
    return Drawing(traffic_figures.time_space_figure(view), caption)


def _corridor(run: Digest) -> Drawing | None:
    view = run.time_space
    if view is None or view.streets is None or not 0 < view.share < _NEEDS_A_MAP:
        return None
    return Drawing(traffic_figures.map_figure(view.streets), captions.CORRIDOR)


def _ranked_merge(rank: int, run: Digest) -> Drawing | None:
    names = busiest_first(run.summary["metrics"])
    return _merge(run, merge=names[rank]) if rank < len(names) else None


def _merge(run: Digest, *, merge: str | None = None) -> Drawing | None:
    if merge is None:
        return _ranked_merge(0, run)
    view = run.merge(merge)
    return Drawing(merge_figures.merge_figure(view), captions.merge(merge)) if view else None


def _platoon_sizes(run: Digest) -> Drawing | None:
    if not (run.census.platoons and run.roads):
        return None
    caption = captions.SIZES if run.census.sizes_vary() else "The one platoon kept its size."
    return Drawing(traffic_figures.sizes_figure(run), caption)


def _commands(run: Digest) -> Drawing | None:
    if not (run.lines and run.census.obedience.any()):
        return None
    caption = f"{captions.OBEDIENCE} The follower on the left is of platoon {run.lines[0].platoon.number}."
    return Drawing(platoon_figures.command_figure(run), caption)


def _fundamental_diagram(run: Digest) -> Drawing | None:
    if not any(row["count"] for rows in run.sections.intervals.values() for row in rows):
        return None
    return Drawing(measure_figures.fundamental_diagram(run.sections), captions.fundamental_diagram(run))


def _headways(run: Digest) -> Drawing | None:
    if not any(run.sections.counts.values()):
        return None
    caption = f"Headways at {run.sections.place}, in all its lanes, by who drove behind whom."
    return Drawing(measure_figures.headway_figure(run.sections), caption)


def _slipstream(run: Digest) -> Drawing | None:
    by_role = run.summary["metrics"].get("saving_by_role", {})
    savings = {role: saving for role, saving in by_role.items() if saving is not None}
    return Drawing(measure_figures.saving_figure(savings), captions.SAVINGS) if savings else None


def _delivery(run: Digest) -> Drawing | None:
    radio, settings = run.summary["metrics"].get("radio", {}), run.summary["settings"]
    if not radio.get("delivery_by_distance"):
        return None
    keys = {key: value for key, value in settings["channel_parameters"].items() if key != "density"}
    channel = channel_from_options(settings["channel"], settings["message_rate"], keys)
    density = min(radio["mean_density"], channel.load_limit)

    def expected(distance: Floats) -> Floats:
        return (1 - settings["loss"]) * channel.delivery_ratio(distance, density)

    figure = measure_figures.delivery_figure(np.array(radio["delivery_by_distance"]), expected)
    return Drawing(figure, captions.DELIVERY)


FIGURES: dict[str, Callable[..., Drawing | None]] = {
    "motion": _motion,
    **{f"platoon-{rank + 1}": partial(_papers_three, rank) for rank in range(MAIN_PLATOONS)},
    **{each.name: partial(_one_quantity, quantity) for quantity, each in line_figures.QUANTITIES.items()},
    "peak-error": _peak_error,
    "damping": _damping,
    "time-space": _time_space,
    "corridor": _corridor,
    "merge": _merge,
    **{f"merge-{rank + 1}": partial(_ranked_merge, rank) for rank in range(1, MAIN_MERGES)},
    "platoon-sizes": _platoon_sizes,
    "commands": _commands,
    "fundamental-diagram": _fundamental_diagram,
    "headways": _headways,
    "slipstream": _slipstream,
    "delivery": _delivery,
}
