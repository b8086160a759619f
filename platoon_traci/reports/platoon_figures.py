"""Figures of what platoons did: the paper's three, speeds, errors by place, and commands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from platoon_traci.reports import style
from platoon_traci.reports.digest.census import ACCELERATIONS
from platoon_traci.reports.digest.lines import Lines
from platoon_traci.reports.digest.run import Digest

LABELS = {
    "distance": "Distance, front to front (m)",
    "opening_speed": "Speed difference (m/s)",
    "rho": "Controller state ρ",
    "gap_error": "Gap error (m)",
    "speed": "Speed (m/s)",
    "acceleration": "Real acceleration (m/s²)",
}
# The head is on top, except where a trace's noise would cover the followers.
_HEAD_LAYER = {"opening_speed": 3, "speed": 3, "acceleration": 2}
# An axis spans at least this, so that rounding noise does not look like motion.
_LEAST_SPAN = 0.01


def paper_quantities(all_lines: Sequence[Lines]) -> list[str]:
    """The gap error stands in for ρ under a law that has none."""
    return ["distance", "opening_speed", "rho" if any(each.has("rho") for each in all_lines) else "gap_error"]


def stacked_figure(run: Digest, lines: Lines, quantities: Sequence[str]) -> Figure:
    figure, axes = style.new_figure(len(quantities), height=0.5 + 1.7 * len(quantities), sharex=True)
    for panel, quantity in zip(axes.flat, quantities, strict=True):
        draw_places(panel, lines, quantity)
        mark_collisions(panel, run, lines)
        widen([panel])
        panel.set_ylabel(LABELS[quantity])
    axes[-1, 0].set_xlabel("Time (s)")
    figure.align_ylabels()
    add_place_key(figure, axes, [lines])
    return figure


def draw_places(axes: Axes, lines: Lines, quantity: str) -> None:
    low, high = lines.low[quantity], lines.high[quantity]
    swing = np.fmax.reduce(high, axis=1) - np.fmin.reduce(low, axis=1)
    followers = len(low) - 1
    # The widest swings go behind, so that no line hides the others.
    for line in np.argsort(-np.nan_to_num(swing).round(6), kind="stable"):
        if line:
            colour = style.HEAD_TO_TAIL((line - 0.5) / followers)
            _draw(axes, lines, quantity, line, color=colour, linewidth=0.8, zorder=2)
        elif quantity in _HEAD_LAYER:
            _draw(axes, lines, quantity, 0, color=style.HEAD, linewidth=0.9, zorder=_HEAD_LAYER[quantity])
    axes.set_xmargin(0)


def mark_collisions(axes: Axes, run: Digest, lines: Lines) -> None:
    for event in run.events.incidents["collision"]:
        if event.platoon == lines.platoon.number:
            axes.axvline(event.time, color="black", linestyle=":", linewidth=0.9)
            return


def widen(sharing: Sequence[Axes]) -> None:
    low, high = sharing[0].get_ylim()
    if high - low < _LEAST_SPAN:
        sharing[0].set_ylim((low + high - _LEAST_SPAN) / 2, (low + high + _LEAST_SPAN) / 2)


def add_place_key(figure: Figure, axes: Any, all_lines: Sequence[Lines]) -> None:
    followers = max(len(each.places) for each in all_lines) - 2
    if followers == 1:
        return
    colours = style.HEAD_TO_TAIL
    if len({each.platoon.largest for each in all_lines}) > 1:
        ticks, labels = [0.5, followers + 0.5], ["first", "last"]
    else:
        colours = ListedColormap(colours((np.arange(followers) + 0.5) / followers))
        marked = sorted(
            {1, followers, *range(5, followers - 1, 5)} if followers > 8 else range(1, followers + 1)
        )
        ticks, labels = list(marked), [f"{all_lines[0].places[line + 1] - 1:,}" for line in marked]
    key = figure.colorbar(
        ScalarMappable(Normalize(0.5, followers + 0.5), colours),
        ax=axes,
        label="Follower",
        **style.key(figure),
    )
    key.set_ticks(ticks, labels=labels)
    key.ax.invert_yaxis()


def peak_error_figure(peaks: dict[str, list[float]]) -> Figure:
    """`peaks` holds each run's label and its `peak_error_by_pair`."""
    figure, [[axes]] = style.new_figure(height=2.5)
    for number, (label, errors) in enumerate(peaks.items()):
        if not errors:
            continue
        look = style.series_style(number) | ({"marker": ""} if len(errors) > 60 else {})
        axes.plot(range(1, len(errors) + 1), errors, label=label, clip_on=False, **look)
    values = [error for errors in peaks.values() for error in errors]
    if min(values) > 1e-6 and max(values) > 100 * min(values):
        axes.set_yscale("log")
        style.plain_log_ticks(axes.yaxis)
    else:
        axes.set_ylim(0, max(1.08 * max(values), _LEAST_SPAN))
    if (longest := max(map(len, peaks.values()))) > 300:
        axes.set_xscale("log")
        style.plain_log_ticks(axes.xaxis)
    else:
        axes.set_xlim(0.5, longest + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.set(xlabel="Pair (1 is the head and its follower)", ylabel="Peak gap error (m)")
    if len(peaks) > 1:
        style.legend_above(figure, axes)
    return figure


def command_figure(run: Digest) -> Figure:
    figure, [[over_time, density]] = style.new_figure(1, 2, height=2.8, width_ratios=[1.7, 1])
    lines = run.lines[0]
    _draw(over_time, lines, "command", 1, color=style.COLOURS[4], linewidth=2.2, label="Commanded")
    _draw(over_time, lines, "acceleration", 1, color="black", linewidth=0.6, label="Real")
    widen([over_time])
    over_time.set(xlabel="Time (s)", ylabel="Acceleration (m/s²)", xmargin=0)
    over_time.set_title("First follower")
    over_time.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.2)
    draw_obedience(figure, [density], [run.census.obedience])
    density.set(title="All followers", xlabel="Commanded (m/s²)", ylabel="Real (m/s²)")
    return figure


def draw_obedience(figure: Figure, panels: Sequence[Axes], counts: Sequence[np.ndarray]) -> None:
    seen = sum(counts) > 0
    reach = max(np.abs(ACCELERATIONS[np.any(seen, axis=0) | np.any(seen, axis=1)]).max(initial=0), 0.5) + 0.3
    edge = ACCELERATIONS[-1] + (ACCELERATIONS[1] - ACCELERATIONS[0]) / 2
    scale = LogNorm(1, max(10, *(each.max() for each in counts)))
    for axes, steps in zip(panels, counts, strict=True):
        axes.axline((0, 0), slope=1, color=style.GREY, linewidth=0.5, zorder=1)
        image = axes.imshow(
            np.ma.masked_equal(steps, 0),
            extent=(-edge, edge, -edge, edge),
            origin="lower",
            cmap="viridis_r",
            norm=scale,
            interpolation="nearest",
            aspect="auto",
            zorder=2,
        )
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    key = figure.colorbar(image, ax=list(panels), label="Recorded steps", **style.key(figure))
    style.plain_log_ticks(key.ax.yaxis)
    key.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _draw(axes: Axes, lines: Lines, quantity: str, line: int, **look: Any) -> None:
    """A line, or where a bin holds more than one value, the band from the least to the greatest."""
    times, low, high = lines.timeline.times, lines.low[quantity][line], lines.high[quantity][line]
    # Two vehicles' values are not joined, which would show a jump that neither made. Dots keep the values.
    handed_over = lines.handovers(line)
    drawn = np.pad(np.isfinite(low) & ~handed_over, 1)
    dots = np.isfinite(low) & ~(drawn[1:-1] & (drawn[:-2] | drawn[2:]))
    if dots.any():
        dot = {"color": look["color"], "markersize": 2 if len(times) > 30 else 3.5, "markeredgewidth": 0}
        axes.plot(np.tile(times[dots], 2), np.append(low[dots], high[dots]), ".", **dot)
    low, high = np.where(handed_over, np.nan, [low, high])
    if np.array_equal(low, high, equal_nan=True):
        axes.plot(times, low, marker="." if len(times) < 30 else "", **look)
    else:
        axes.fill_between(times, low, high, joinstyle="round", **look)
