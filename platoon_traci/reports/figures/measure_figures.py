"""Figures of flow, of energy and of the radio."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure

from platoon_traci.arrays import Floats
from platoon_traci.reports.digest.sections import HEADWAYS, Sections
from platoon_traci.reports.figures import style
from platoon_traci.results.catalogue import PAIRS, ROLES
from platoon_traci.results.wording import number

_MOST_LANES = 14


def fundamental_diagram(sections: Sections) -> Figure:
    figure, [[flows, speeds]] = style.new_figure(1, 2, height=2.9, sharex=True)
    several = len({place for place, _ in sections.intervals}) > 1
    for count, ((place, lane), rows) in enumerate(list(sections.intervals.items())[:_MOST_LANES]):
        passed = [(1000 * row["density"], row["flow"], row["speed"]) for row in rows if row["count"]]
        density, flow, speed = np.reshape(passed, (-1, 3)).T
        look = style.series_style(count) | {"linestyle": "none", "markersize": 4.5, "alpha": 0.8}
        look["markerfacecolor"] = "none" if count >= len(style.COLOURS) else look["color"]
        flows.plot(density, flow, label=style.short(f"{lane} at {place}" if several else lane), **look)
        speeds.plot(density, speed, **look)
    for axes, label in ((flows, "Flow (vehicles/h in a lane)"), (speeds, "Speed (m/s)")):
        axes.set(xlabel="Density (vehicles/km)", ylabel=label, ylim=(0, 1.1 * axes.dataLim.y1))
    flows.set_xlim(0, max(1.1 * flows.dataLim.x1, 40))
    style.legend_above(figure, flows.get_lines())
    return figure


def headway_figure(sections: Sections) -> Figure:
    kinds = [kind for kind in PAIRS if sections.counts[kind]]
    figure, grid = style.new_figure(len(kinds), height=0.6 + 1.05 * len(kinds), sharex=True, sharey=True)
    for [axes], kind in zip(grid, kinds, strict=True):
        count = sections.counts[kind]
        shares = 100 * sections.headways[kind] / count
        axes.stairs(shares, HEADWAYS, fill=True, color=style.COLOURS[PAIRS.index(kind)])
        longer = count - sections.headways[kind].sum()
        beyond = f", {longer:,} of them over {HEADWAYS[-1]:.0f} s" if longer else ""
        axes.set_title(f"{kind.replace('_', ' ').capitalize()}: {count:,} headways{beyond}")
        axes.set(ylabel="Share (%)", xlim=(0, HEADWAYS[-1]))
    grid[-1, 0].set_xlabel("Headway, front to front (s)")
    return figure


def delivery_figure(bins: Floats, expected: Callable[[Floats], Floats]) -> Figure:
    """Each row of `bins` is a distance, the number of messages sent over it, and the share that arrived."""
    distance, sent, share = bins.T
    figure, [[near, far]] = style.new_figure(1, 2, height=2.7)
    # Wilson's interval, which also holds where all messages arrived.
    widening = 1.96**2 / sent
    middle = (share + widening / 2) / (1 + widening)
    half = np.sqrt(widening * share * (1 - share) + widening**2 / 4) / (1 + widening)
    bars = 100 * np.abs([share - middle + half, middle + half - share])
    longest = 1.25 * distance.max() + 5
    for axes, title, reach in (
        (near, "The run's links", longest),
        (far, "The whole range", max(longest, 600)),
    ):
        along = np.linspace(0, reach, 200)
        [model] = axes.plot(along, 100 * expected(along), color=style.GREY, label="The model")
        points = axes.errorbar(
            distance, 100 * share, bars, fmt="o", markersize=3.5, color=style.COLOURS[0], label="This run"
        )
        axes.set(title=title, xlabel="Distance, front to front (m)", ylabel="Delivered (%)", xlim=(0, reach))
    near.set_ylim(max(min(near.get_ylim()[0], 95), 0), 100.5)
    far.set_ylim(0, 103)
    style.legend_above(figure, [points, model])
    return figure


def saving_figure(savings: Mapping[str, float]) -> Figure:
    figure, [[axes]] = style.new_figure(height=0.75 + 0.3 * len(savings))
    values = [100 * saving for saving in savings.values()]
    colours = [style.COLOURS[0] if role in ("head", "middle", "tail") else style.GREY for role in savings]
    bars = axes.barh([ROLES[role].capitalize() for role in savings], values, 0.65, color=colours)
    axes.bar_label(bars, [f"{number(round(value, 2), 2)}%" for value in values], padding=3)
    axes.set(
        xlabel="Fuel saved by slipstream (%)", xlim=(min(1.2 * min(values), 0), max(1.15 * max(values), 5))
    )
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return figure
