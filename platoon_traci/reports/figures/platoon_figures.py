"""Figures of how platoons did: errors and motion along the string, and commands against what happened."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from platoon_traci.reports.digest.census import ACCELERATIONS
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.digest.string import String
from platoon_traci.reports.figures import style
from platoon_traci.reports.figures.line_figures import draw_line

# The axis of errors spans at least this, in m, so that rounding noise does not look like an error.
_LEAST_ERROR = 0.1


def peaks_of(run: Digest) -> dict[int, float]:
    """The peak gap error of each pair that has one."""
    peaks = run.summary["metrics"].get("peak_error_by_pair", ())
    return {pair: peak for pair, peak in enumerate(peaks, 1) if peak is not None}


def peak_error_figure(peaks: dict[str, dict[int, float]]) -> Figure:
    """`peaks` holds each run's label and its `peaks_of`."""
    figure, [[axes]] = style.new_figure(height=2.5)
    for number, (label, errors) in enumerate(peaks.items()):
        if errors:
            look = style.series_style(number) | ({"marker": ""} if len(errors) > 60 else {})
            axes.plot(list(errors), list(errors.values()), label=label, clip_on=False, **look)
    values = [error for errors in peaks.values() for error in errors.values()]
    axes.set(xlabel="Pair (1 is the head and its follower)", ylabel="Peak gap error (m)")
    if min(values) > 1e-5 and max(values) > max(100 * min(values), _LEAST_ERROR):
        axes.set(yscale="log", ylabel="Peak gap error (m), log scale")
        style.plain_log_ticks(axes.yaxis)
    else:
        axes.set_ylim(0, max(1.08 * max(values), _LEAST_ERROR))
    if (longest := max(pair for errors in peaks.values() for pair in errors)) > 300:
        axes.set_xscale("log")
        style.plain_log_ticks(axes.xaxis)
    else:
        axes.set_xlim(0.5, longest + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if len(peaks) > 1:
        style.legend_above(figure, axes.get_lines())
    return figure


def damping_figure(string: String) -> Figure:
    """The speeds stand beside the accelerations, since a tail that has stopped accelerates little too."""
    figure, [[jolts], [speeds]] = style.new_figure(2, height=3.8, sharex=True)
    places = np.arange(len(string.equipped))
    look: dict[str, Any] = {"color": style.COLOURS[0], "marker": "o" if len(places) <= 60 else ""}
    jolts.plot(places, string.rms_acceleration, clip_on=False, **look)
    head = jolts.axhline(string.rms_acceleration[0], color=style.GREY, linestyle="--", linewidth=0.8)
    head.set_label("the head's")
    jolts.set(ylabel="RMS acceleration (m/s²)", ylim=(0, max(1.1 * np.nanmax(string.rms_acceleration), 0.1)))
    span = speeds.fill_between(
        places, string.least_speed, string.greatest_speed, color="#cfe3f0", linewidth=0
    )
    span.set_label("least to greatest speed")
    handles = [head, span, *speeds.plot(places, string.mean_speed, color="black", label="mean speed")]
    speeds.set(xlabel="Vehicle (0 is the head)", ylabel="Speed (m/s)", xlim=(-0.5, places[-1] + 0.5))
    speeds.set_ylim(0, max(1.08 * np.nanmax(string.greatest_speed), 1))
    speeds.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    if string.is_mixed:
        own = places[1:][string.equipped[1:]]
        handles += jolts.plot(
            own, string.rms_acceleration[own], "D", color=style.COLOURS[1], clip_on=False, label="equipped"
        )
    figure.align_ylabels()
    style.legend_above(figure, handles)
    return figure


def command_figure(run: Digest) -> Figure:
    figure, [[over_time, density]] = style.new_figure(1, 2, height=2.8, width_ratios=[1.7, 1])
    lines = run.lines[0]
    line = command_line(run)
    for quantity, look in (
        ("command", {"color": style.COLOURS[4], "linewidth": 2.2, "label": "Commanded"}),
        ("acceleration", {"color": "black", "linewidth": 0.6, "label": "Real"}),
    ):
        draw_line(
            over_time, lines.timeline.times, lines.low[quantity][line], lines.high[quantity][line], **look
        )
    style.honest_scale([over_time], 0.2)
    over_time.set(xlabel="Time (s)", ylabel="Acceleration (m/s²)", xmargin=0)
    over_time.set_title(f"Follower {lines.places[line]:,}")
    over_time.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.2)
    draw_obedience(figure, [density], [run.census.obedience])
    density.set(title="All followers", xlabel="Commanded (m/s²)", ylabel="Real (m/s²)")
    return figure


def command_line(run: Digest) -> int:
    """The follower of the first platoon that was rescued most often, or else the first."""
    lines = run.lines[0]
    return 1 if lines.grouped else 1 + int(lines.marks["rescue"][1 : lines.coloured + 1].sum(axis=1).argmax())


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
    key.ax.yaxis.set_minor_locator(NullLocator())
    key.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
