"""The figures of `compare`: its metrics against the equipped share, and where time was won and lost."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from platoon_traci.arrays import Floats
from platoon_traci.inputs.scenario.road_shape import RoadShape
from platoon_traci.reports.digest.answer import Answer
from platoon_traci.reports.figures import style
from platoon_traci.results.catalogue import MAP_SQUARE, metric_of
from platoon_traci.results.effects import (
    AS_WRITTEN,
    AUTOMATED,
    CAUSES,
    HUMAN,
    PLATOONS,
    combination_of,
)
from platoon_traci.results.intervals import interval
from platoon_traci.results.wording import number

_LOOKS: dict[str, dict[str, Any]] = {
    AS_WRITTEN: {"color": style.GREY, "linestyle": "--", "label": "as written"},
    HUMAN: {"color": "black", "marker": "D", "linestyle": "none", "label": "human, at our step"},
    AUTOMATED: style.series_style(1) | {"label": "automated, each alone"},
    PLATOONS: style.series_style(0) | {"label": "platoons"},
}
_MAPS = {"total": "The whole change", "automation": "Due to automation", "platooning": "Due to platooning"}
_SPOTS_ACROSS = 45  # the most that the longer side of a map has
_MOST_ENTRANCES = 4  # whose wait is written on a map

Spots = dict[complex, Floats]  # the minutes lost on the road and before entering, by place


def against_share(answer: Answer, metrics: Sequence[str]) -> Figure | None:
    if not metrics:
        return None
    columns = 2 if len(metrics) == 4 else min(len(metrics), 3)
    rows = math.ceil(len(metrics) / columns)
    figure, grid = style.new_figure(rows, columns, height=0.3 + 2.2 * rows)
    for axes, metric in zip(grid.flat, metrics, strict=False):
        _draw_metric(axes, answer, metric)
    for spare in grid.flat[len(metrics) :]:
        spare.remove()
    style.legend_above(figure, [Line2D([], [], **look) for look in _LOOKS.values()], handlelength=2.6)
    return figure


def _draw_metric(axes: Axes, answer: Answer, metric: str) -> None:
    known = metric_of(metric)

    def ends(*points: tuple[str, float]) -> Floats:
        """A row each of the means, the lower and the upper ends."""
        values = (answer.runs.values(combination_of(*point), metric).values() for point in points)
        return known.scale * np.array([interval(list(each)) for each in values], float).T

    mean, low, high = ends((AS_WRITTEN, 0))[:, 0]
    if not math.isnan(low):
        axes.axhspan(low, high, color=style.GREY, alpha=0.15, linewidth=0)
    axes.plot([-0.05, 1.05 * answer.share], [mean, mean], **_LOOKS[AS_WRITTEN])
    for group, shift in ((AUTOMATED, -0.008), (PLATOONS, 0.008)):  # so that no interval hides another
        places = [0, *(share + shift * answer.share for share in answer.shares)]
        mean, low, high = ends((HUMAN, 0), *((group, share) for share in answer.shares))
        axes.vlines(places[1:], low[1:], high[1:], color=_LOOKS[group]["color"], linewidth=0.9)
        axes.plot(places, mean, markevery=slice(1, None), **_LOOKS[group])
    axes.vlines(0, low[0], high[0], color="black", linewidth=0.9)
    axes.plot(0, mean[0], **_LOOKS[HUMAN])
    axes.set(xlabel="Equipped share", ylabel=textwrap.fill(style.short(known.label, 60), 26))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    style.honest_scale([axes], 0.001)


def time_map(answer: Answer, road: RoadShape | None) -> Figure | None:
    """A panel for each of `_MAPS`, on one scale."""
    lanes = [_points(lane.shape) for lane in road.lanes if lane.kind != "path"] if road else []
    tables = {group: answer.runs.tables(combination_of(group, answer.share), "delays") for group in _LOOKS}
    seeds = set.intersection(*map(set, tables.values()))
    rows = {group: np.array([row for seed in seeds for row in each[seed]]) for group, each in tables.items()}
    if not all(map(len, rows.values())):
        return None
    corners = np.concatenate([*lanes, *(each[:, :2] for each in rows.values())])
    low, high = corners.min(axis=0), corners.max(axis=0)
    width, height = high - low + 0.14 * max(*(high - low), MAP_SQUARE)
    size = MAP_SQUARE * math.ceil(max(width, height) / _SPOTS_ACROSS / MAP_SQUARE)
    changes = {cause: _change(rows, *CAUSES[cause], size, len(seeds)) for cause in _MAPS}
    most = max(0.01, *(abs(lost) for spots in changes.values() for lost, _ in spots.values()))
    scale = ScalarMappable(Normalize(-most, most), "RdBu_r")

    stacked = width > 1.5 * height
    across = 6.2 if stacked else 2.1  # inches
    panel_height = min(across * height / width, 5) + 0.3
    figure, grid = style.new_figure(*((3, 1) if stacked else (1, 3)), height=panel_height * (1 + 2 * stacked))
    for axes, (cause, title) in zip(grid.flat, _MAPS.items(), strict=True):
        axes.add_collection(
            LineCollection(lanes, colors="#b9bec6", linewidths=0.7, rasterized=len(lanes) > 2000)
        )
        _draw_spots(axes, changes[cause], scale, min(72 * across * size / width, 9))
        middle = (low + high) / 2
        axes.set(
            xlim=middle[0] + np.array([-0.5, 0.5]) * width, ylim=middle[1] + np.array([-0.5, 0.5]) * height
        )
        axes.set(title=title, aspect="equal")
        axes.set_axis_off()
    label = f"Minutes won (−) and lost (+)\nin a square of {size:g} m"
    figure.colorbar(scale, ax=grid, label=label, **style.key(figure))
    return figure


def _points(shape: str) -> Floats:
    return np.array([point.split(",")[:2] for point in shape.split()], float)


def _change(rows: dict[str, Floats], before: str, after: str, size: float, seeds: int) -> Spots:
    """Squares of that size gather the small ones. Each spot lies on one of those, and so on the road."""
    both = np.concatenate([rows[after], rows[before] * [1, 1, -1, -1]])
    gathered: defaultdict[tuple[float, float], list[int]] = defaultdict(list)
    for place, (column, row) in enumerate(np.round(both[:, :2] / size).tolist()):
        gathered[column, row].append(place)
    return {
        _middlemost(both[places, :2]): both[places, 2:].sum(axis=0) / 60 / seeds
        for places in gathered.values()
    }


def _middlemost(points: Floats) -> complex:
    places = np.unique(points[:, 0] + 1j * points[:, 1])
    return complex(places[np.argmin(abs(places - places.mean()))])


def _draw_spots(axes: Axes, spots: Spots, scale: ScalarMappable, points: float) -> None:
    """`points` is a spot's width. The largest changes lie on top."""
    places = np.array(sorted(spots, key=lambda place: abs(spots[place][0])))
    lost, waited = np.array([spots[place] for place in places]).T
    axes.scatter(
        places.real,
        places.imag,
        points**2,
        scale.to_rgba(lost),
        edgecolors="#8a8f98",
        linewidths=0.25,
        zorder=3,
    )
    largest = np.argsort(-abs(waited))[:_MOST_ENTRANCES]
    middle = np.mean(places)
    for place, minutes in zip(places[largest], waited[largest].tolist(), strict=True):
        if abs(minutes) >= 0.25 * scale.get_clim()[1]:
            axes.annotate(
                f"to enter: {'+' * (minutes > 0)}{number(minutes, 2)} min",
                (place.real, place.imag),
                (0, 7 if place.imag >= middle.imag else -7),
                textcoords="offset points",
                ha="left" if place.real <= middle.real else "right",
                va="bottom" if place.imag >= middle.imag else "top",
                color=style.ALARM if minutes > 0 else style.COLOURS[0],
                fontsize=7,
            )
