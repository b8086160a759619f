"""Figures over time with a line for each vehicle of a platoon: the paper's three, gaps and speeds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from platoon_traci.reports.digest.lines import Lines
from platoon_traci.reports.figures import style


class Quantity(NamedTuple):
    name: str  # of its figure
    label: str
    least_span: float
    caption: str


QUANTITIES = {
    "gap": Quantity("gap", "Gap (m)", 1, "The gap to the vehicle ahead, bumper to bumper."),
    "extra_gap": Quantity(
        "extra-gap",
        "Extra gap (m)",
        1,
        "What was added to the law's own gap to make the wanted one, as while a vehicle closes up to join.",
    ),
    "gap_error": Quantity(
        "gap-error", "Gap error (m)", 0.1, "The wanted gap less the real one, so positive is too close."
    ),
    "speed": Quantity("speed", "Speed (m/s)", 1, "Each vehicle's speed."),
    "acceleration": Quantity(
        "acceleration", "Acceleration (m/s²)", 0.2, "The acceleration that it really had."
    ),
    "slope": Quantity("slope", "Slope (%)", 1, "The slope of the road under it, positive uphill."),
    "distance": Quantity(
        "distance", "Front to front (m)", 0.1, "The distance from each follower's front to its predecessor's."
    ),
    "opening_speed": Quantity(
        "speed-difference",
        "Speed difference (m/s)",
        0.1,
        "The predecessor's speed less the follower's (blue: the reference less the head's).",
    ),
    "rho": Quantity(
        "rho",
        "Controller state ρ",
        0.01,
        "The state ρ (or ρ₁) of the law, which the macroscopic information drives.",
    ),
}
# The head is on top, except where a trace's noise would cover the followers.
_HEAD_ON_TOP = ("opening_speed", "speed")
# The wanted gaps of more vehicles than this are drawn as their least and greatest.
MOST_WANTED = 10
_WANTED: dict[str, Any] = {"color": "#222222", "linewidth": 0.6, "linestyle": (0, (4, 3))}
_HUMANS: dict[str, Any] = {"color": "#d3d6db", "linewidth": 0.5}
_NOT_FOLLOWING: dict[str, Any] = {"linewidth": 0.6, "alpha": 0.45}


def paper_quantities(all_lines: Sequence[Lines]) -> list[str]:
    """The gap error stands in for ρ under a law that has none."""
    return ["distance", "opening_speed", "rho" if any(each.has("rho") for each in all_lines) else "gap_error"]


def motion_quantities(lines: Lines) -> list[str]:
    extra = ["extra_gap"] if (lines.high["extra_gap"] > 0.05).any() else []
    slope = ["slope"] if (np.abs(lines.high["slope"]) > 0.05).any() else []
    return ["gap", *extra, *["gap_error"] * lines.has("gap_error"), "speed", "acceleration", *slope]


def stacked_figure(lines: Lines, quantities: Sequence[str]) -> Figure:
    count = len(quantities)
    figure, axes = style.new_figure(count, height=max(0.5 + 1.55 * count, 2.8), sharex=True)
    for panel, quantity in zip(axes.flat, quantities, strict=True):
        draw_vehicles(panel, lines, quantity)
        panel.set_ylabel(QUANTITIES[quantity].label)
    draw_marks(axes[0, 0], lines, quantities[0])
    for panel, quantity in zip(axes.flat, quantities, strict=True):
        set_scale([panel], quantity)
    axes[-1, 0].set_xlabel("Time (s)")
    figure.align_ylabels()
    add_legend(figure, [lines], quantities)
    add_vehicle_key(figure, axes, [lines])
    return figure


def draw_vehicles(axes: Axes, lines: Lines, quantity: str) -> None:
    times, low, high = lines.timeline.times, lines.low[quantity], lines.high[quantity]
    if lines.has_humans:
        draw_line(axes, times, low[-1], high[-1], zorder=1.6, **_HUMANS)
    low, high = low[: lines.coloured + 1], high[: lines.coloured + 1]
    swing = np.fmax.reduce(high, axis=1) - np.fmin.reduce(low, axis=1)
    # The widest swings go behind, so that no line hides the others.
    for line in np.argsort(-np.nan_to_num(swing).round(6), kind="stable"):
        if line == 0:
            layer = 2.2 if quantity in _HEAD_ON_TOP else 2
            draw_line(axes, times, low[0], high[0], color=style.HEAD, linewidth=0.9, zorder=layer)
            continue
        look = {"color": style.HEAD_TO_TAIL((line - 0.5) / lines.coloured), "zorder": 2}
        following = lines.following[line]
        if (np.isfinite(low[line]) & ~following).any():
            draw_line(axes, times, low[line], high[line], **look, **_NOT_FOLLOWING)
        draw_line(axes, times, *np.where(following, [low[line], high[line]], np.nan), linewidth=0.9, **look)
    if f"wanted_{quantity}" in lines.low:
        _draw_wanted(axes, lines, f"wanted_{quantity}")
    if (crashes := lines.marks["collision"].any(axis=0)).any():
        axes.axvline(times[crashes.argmax()], color="black", linestyle=":", linewidth=0.9)
    axes.set_xmargin(0)


def draw_marks(axes: Axes, lines: Lines, quantity: str) -> None:
    """Each event sits on its vehicle's line, at the nearest value that the line has."""
    times, values = lines.timeline.times, lines.low[quantity]
    for kind, marked in lines.marks.items():
        points: list[tuple[float, float]] = []
        for line in np.flatnonzero(marked.any(axis=1)):
            if (known := np.isfinite(values[line])).any():
                when = times[marked[line]]
                points += zip(when, np.interp(when, times[known], values[line, known]), strict=True)
        style.draw_events(axes, kind, points)


def set_scale(sharing: Sequence[Axes], quantity: str) -> None:
    if quantity == "gap":
        touch = min(axes.dataLim.ymin for axes in sharing) <= 0
        low, high = sharing[0].get_ylim()
        sharing[0].set_ylim(low if touch else 0, 1.04 * high)
        for axes in sharing if touch else ():
            axes.axhline(0, color="black", linewidth=0.6, zorder=1.8)
    sharing[0].locator_params("y", nbins=5, steps=[1, 2, 5, 10])
    style.honest_scale(sharing, QUANTITIES[quantity].least_span)


def add_legend(figure: Figure, all_lines: Sequence[Lines], quantities: Sequence[str]) -> None:
    handles: list[Any] = []
    if any(np.isfinite(each.low[quantity][0]).any() for each in all_lines for quantity in quantities):
        handles.append(Line2D([], [], color=style.HEAD, label="head"))
    if all(each.coloured == 1 for each in all_lines):
        handles.append(Line2D([], [], color=style.HEAD_TO_TAIL(0.5), label="follower"))
    if any(each.has_humans for each in all_lines):
        handles.append(Patch(label="human drivers", **_HUMANS))
    if {"gap", "distance"} & set(quantities) and any(each.has("wanted_gap") for each in all_lines):
        handles.append(Line2D([], [], label="wanted", **_WANTED))
    kinds = [kind for kind in style.EVENTS if any(each.marks[kind].any() for each in all_lines)]
    style.legend_above(figure, handles + style.event_handles(kinds))


def add_vehicle_key(figure: Figure, axes: Any, all_lines: Sequence[Lines]) -> None:
    followers = max(each.coloured for each in all_lines)
    if followers == 1:
        return
    colours = style.HEAD_TO_TAIL
    if any(each.places != all_lines[0].places for each in all_lines):
        ticks, labels = [0.5, followers + 0.5], ["first", "last"]
    else:
        colours = ListedColormap(colours((np.arange(followers) + 0.5) / followers))
        marked = sorted(
            {1, followers, *range(5, followers - 1, 5)} if followers > 8 else range(1, followers + 1)
        )
        ticks, labels = list(marked), [f"{all_lines[0].places[line]:,}" for line in marked]
    changes = any(each.platoon.changes for each in all_lines)
    key = figure.colorbar(
        ScalarMappable(Normalize(0.5, followers + 0.5), colours),
        ax=axes,
        label="Follower, in the order of joining" if changes else "Follower",
        **style.key(figure),
    )
    key.set_ticks(ticks, labels=labels)
    key.ax.invert_yaxis()


def draw_line(axes: Axes, times: np.ndarray, low: np.ndarray, high: np.ndarray, **look: Any) -> None:
    """A line, or where a bin holds more than one value, the band from the least to the greatest."""
    known = np.pad(np.isfinite(low), 1)
    if not known.any():
        return
    if (lone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        dot = {"color": look["color"], "markersize": 2, "markeredgewidth": 0}
        axes.plot(np.tile(times[lone], 2), np.append(low[lone], high[lone]), ".", **dot)
    if np.array_equal(low, high, equal_nan=True):
        axes.plot(times, low, marker="." if len(times) < 30 else "", **look)
    else:
        axes.fill_between(times, low, high, joinstyle="round", **look)


def _draw_wanted(axes: Axes, lines: Lines, quantity: str) -> None:
    wanted = (lines.low[quantity] + lines.high[quantity])[: lines.coloured + 1] / 2
    if lines.coloured > MOST_WANTED:
        wanted = np.array([np.fmin.reduce(wanted), np.fmax.reduce(wanted)])
    # Equal lines are drawn once, or the dashes of one would fill the spaces of another.
    drawn: list[np.ndarray] = []
    for values in wanted:
        new = np.where(np.isclose(drawn, values, atol=1e-3).any(axis=0), np.nan, values) if drawn else values
        if np.isfinite(new).any():
            axes.plot(lines.timeline.times, new, zorder=2.3, **_WANTED)
            drawn.append(values)
