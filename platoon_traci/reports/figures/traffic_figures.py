"""Figures of the whole traffic: time-space diagrams, the corridor's map, and platoon sizes."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.census import SIZE_CLASSES
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.digest.time_space import SpeedField, StreetMap, TimeSpace
from platoon_traci.reports.figures import style

_HUMAN = (203, 207, 213, 255)
# With fewer cells filled than this, lines are drawn twice as thick.
_SPARSE = 0.1
# The colours span at least this, in m/s, so that a ripple does not look like a jam.
_LEAST_SPEEDS = 10


def time_space_figure(view: TimeSpace) -> Figure:
    """With mixed traffic, a second panel picks out the equipped vehicles."""
    everyone = view.field.speeds()
    human, equipped = view.field.speeds(equipped=False), view.field.speeds(human=False)
    mixed = bool(np.isfinite(human).any() and np.isfinite(equipped).any())
    figure, axes = style.new_figure(1 + mixed, height=6.4 if mixed else 3.7, sharex=True, sharey=True)
    scale = speed_scale([everyone])
    draw_speeds(axes[0, 0], view.field, everyone, scale)
    if mixed:
        draw_speeds(axes[1, 0], view.field, equipped, scale, grey=np.isfinite(human))
        axes[0, 0].set_title("All vehicles")
        axes[1, 0].set_title("Equipped vehicles, with human drivers in grey")
    if view.lane is not None:
        axes[0, 0].set_title(f"All vehicles in lane {style.short(str(view.lane))}")
    for panel in axes.flat:
        panel.set_ylabel(view.label)
    draw_marks(axes[-1, 0], view)
    add_mark_legend(figure, [view])
    axes[-1, 0].set_xlabel("Time (s)")
    add_speed_key(figure, axes, scale)
    return figure


def speed_scale(fields: Sequence[Floats]) -> Normalize:
    low = min(np.fmin.reduce(field, axis=None, initial=np.inf) for field in fields)
    high = max(np.fmax.reduce(field, axis=None, initial=0.0) for field in fields)
    high = max(np.ceil(high), _LEAST_SPEEDS)
    return Normalize(min(np.floor(low), high - _LEAST_SPEEDS), high)


def draw_marks(axes: Axes, view: TimeSpace) -> None:
    for kind, points in view.marks.points.items():
        if view.corridor and view.corridor.is_ring:
            points = [(time, place % view.corridor.length) for time, place in points]
        style.draw_events(axes, kind, points)
    axes.axis(view.field.extent)


def add_mark_legend(figure: Figure, views: Sequence[TimeSpace]) -> None:
    kinds = [kind for kind in style.EVENTS if any(view.marks.points.get(kind) for view in views)]
    style.legend_above(figure, style.event_handles(kinds))


def draw_speeds(
    axes: Axes, field: SpeedField, speeds: Floats, scale: Normalize, grey: np.ndarray | None = None
) -> None:
    if np.isfinite(speeds).mean() < (_SPARSE if grey is None else _SPARSE / 2):
        above = np.vstack([speeds[:1], speeds[:-1]])
        speeds = np.where(np.isnan(speeds), above, speeds)
    colours = style.SLOW_TO_FAST(scale(np.nan_to_num(speeds)), bytes=True)
    colours[np.isnan(speeds)] = 255
    if grey is not None:
        colours[grey & np.isnan(speeds)] = _HUMAN
    axes.imshow(colours[..., :3], extent=field.extent, origin="lower", aspect="auto", interpolation="hanning")
    axes.grid(False)


def add_speed_key(figure: Figure, axes: Any, scale: Normalize) -> None:
    colours = mpl.cm.ScalarMappable(scale, style.SLOW_TO_FAST)
    figure.colorbar(colours, ax=axes, label="Speed (m/s)", **style.key(figure))


def map_figure(streets: StreetMap) -> Figure:
    on = np.isfinite(streets.place)
    everywhere, corridor, places = streets.points(streets.seen), streets.points(on), streets.place[on]
    width, height = np.maximum(np.ptp(everywhere, axis=1), 1.0)
    figure, [[axes]] = style.new_figure(height=float(np.clip(0.7 + 6.4 * height / width, 1.8, 4.0)))
    axes.plot(*everywhere, ".", color="#b9bec6", markersize=1.5, rasterized=True)
    axes.plot(*corridor, ".", color=style.COLOURS[0], markersize=3, rasterized=True)
    for mark in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, places.max()):
        if mark <= places.max():
            point = corridor[:, np.abs(places - mark).argmin()]
            axes.plot(*point, "o", color="black", markerfacecolor="white", markersize=4.5)
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.8}
            axes.annotate(f"{mark:,.0f} m", point, (5, 5), textcoords="offset points", fontsize=8, bbox=box)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(False)
    return figure


def sizes_figure(run: Digest) -> Figure:
    census, times = run.census, run.timeline.times
    if census.sizes_vary():
        figure, [[counts], [sizes]] = style.new_figure(2, height=4.0, sharex=True, height_ratios=[1.7, 1])
        draw_sizes(counts, run)
        counts.set_ylabel("Equipped vehicles")
        add_size_key(figure, [counts])
    else:
        figure, [[sizes]] = style.new_figure(height=1.7)
    platoons = np.where(census.platoon_count > 0, census.platoon_count, np.nan)
    sizes.plot(times, census.largest, label="Largest", drawstyle="steps-mid", linewidth=1.8)
    sizes.plot(
        times, census.by_size[1:].sum(axis=0) / platoons, label="Mean", drawstyle="steps-mid", linewidth=1
    )
    sizes.set(xlabel="Time (s)", ylabel="Platoon size", ylim=(0, 1.1 * np.nanmax(census.largest)))
    sizes.set_xmargin(0)
    sizes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    sizes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.2)
    figure.align_ylabels()
    return figure


def draw_sizes(axes: Axes, run: Digest) -> None:
    """Equipped vehicles, stacked by the size of their platoon."""
    colours = ["#d3d6db", *mpl.colormaps["Blues"](np.linspace(0.35, 1, len(SIZE_CLASSES) - 1))]
    timeline, bottom = run.timeline, 0.0
    edges = np.append(timeline.times - (timeline.steps - 1) / 2 * timeline.interval, timeline.end)
    for number in reversed(range(len(SIZE_CLASSES))):
        vehicles = np.append(run.census.by_size[number], run.census.by_size[number, -1])
        if vehicles.max() > 1e-9:
            look: dict[str, Any] = {"color": colours[number], "label": _size_name(number), "linewidth": 0}
            axes.fill_between(edges, bottom, bottom + vehicles, step="post", **look).sticky_edges.y.append(0)
            bottom = bottom + vehicles
    axes.set_xmargin(0)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def add_size_key(figure: Figure, panels: Sequence[Axes]) -> None:
    drawn = {area.get_label(): area for axes in panels for area in axes.collections}
    names = [name for name in map(_size_name, range(len(SIZE_CLASSES))) if name in drawn]
    areas = [drawn[name] for name in names]
    figure.legend(areas, names, loc="outside upper center", ncols=len(names), title="In a platoon of")


def mean_speed_figure(runs: dict[str, Digest]) -> Figure:
    figure, [[axes]] = style.new_figure(height=2.6)
    for number, (label, run) in enumerate(runs.items()):
        times, speeds = (run.roads.timeline.times, run.roads.mean_speed) if run.roads else (np.empty(0),) * 2
        known = np.isfinite(speeds)
        if known.any():
            look = style.series_style(number) | {"markevery": int(known.sum()) // 8 + 1}
            axes.plot(times[known], speeds[known], label=label, **look)
    axes.set(xlabel="Time (s)", ylabel="Mean speed (m/s)", xmargin=0)
    style.honest_scale([axes], 1)
    style.legend_above(figure, axes.get_lines())
    return figure


def _size_name(number: int) -> str:
    least = SIZE_CLASSES[number]
    if least == SIZE_CLASSES[-1]:
        return f"{least} or more"
    most = SIZE_CLASSES[number + 1] - 1
    return "1 (alone)" if most == 1 else f"{least}" if least == most else f"{least}–{most}"
