"""The figures of `analyze`."""

import math

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from platoon_traci.analysis.response import Link
from platoon_traci.analysis.stability_map import MapAxis, Region
from platoon_traci.analysis.steady import Steady
from platoon_traci.arrays import Ints
from platoon_traci.reports.style import ALARM, GREY, new_figure, plain_log_ticks, short, styled

_REGIONS = {
    Region.PROVED: ("#0072b2", "proved stable"),
    Region.LINEAR: ("#56b4e9", "stable, by the linear model"),
    Region.LINEAR_PART: ("#bfe1f5", "linear part stable; needs a simulation"),
    Region.NOT_SHOWN: ("#e3e3e3", "not shown"),
    Region.AMPLIFIES: ("#f2c166", "waves grow from car to car"),
    Region.DIVERGES: ("#d55e00", "one car is unstable"),
}


def response_figure(name: str, steady: Steady, delay: float) -> Figure:
    response, peak = steady.response, steady.peak
    low, high = min(0.01, (peak.frequency or 1) / 10), max(100.0, min(peak.frequency * 10, 1e4))
    frequency = np.geomspace(low, high if response.step is None else math.pi / response.step, 3000)
    frequency = np.union1d(frequency, [peak.frequency or low])
    with styled():
        figure, grid = new_figure(height=3.0)
        axes = grid[0, 0]
        gain = response.gain(frequency, Link(delay))
        axes.axhline(1, color="black", linewidth=0.6)
        if delay and steady.linear.uses_radio:
            axes.plot(frequency, response.gain(frequency, Link(0.0)), "--", color=GREY, label="no delay")
        axes.plot(frequency, gain, label=f"delay {delay:g} s")
        if peak.amplifies:
            axes.fill_between(frequency, 1, gain, where=gain > 1, color=ALARM, alpha=0.15, linewidth=0)
            axes.plot(
                *peak[::-1], "o", color=ALARM, label=f"peak {peak.gain:.4g} at {peak.frequency:.2g} rad/s"
            )
        axes.set(xscale="log", xlim=frequency[[0, -1]], ylim=(0, 1.15 * max(min(peak.gain, 50), 1)))
        axes.set(xlabel="Frequency (rad/s)", ylabel="Gain from one car to the next")
        plain_log_ticks(axes.xaxis)
        remarks = [
            f"{short(name)} with a lag of {response.lag:g} s",
            *([] if steady.linear.exact else [f"at {steady.linear.speed:g} m/s"]),
            *(["ψ left out"] if steady.linear.uses_psi else []),
            *(["but one car is unstable, so no steady wave exists"] if steady.diverges else []),
        ]
        axes.set_title(", ".join(remarks))
        axes.legend(loc="lower left")
    return figure


def map_figure(title: str, plane: tuple[MapAxis, MapAxis], regions: Ints, uses_psi: bool) -> Figure:
    across, up = plane
    with styled():
        figure, grid = new_figure(height=3.8)
        axes = grid[0, 0]
        colours = ListedColormap([colour for colour, _ in _REGIONS.values()])
        axes.pcolormesh(
            across.values,
            up.values,
            regions,
            cmap=colours,
            vmin=-0.5,
            vmax=len(Region) - 0.5,
            rasterized=True,
        )
        marks = axes.plot(
            across.own,
            up.own,
            "*",
            color="white",
            mec="black",
            markersize=12,
            clip_on=False,
            zorder=5,
            label="your settings",
        )
        for label, limit, axis in (
            (axes.set_xlabel, axes.set_xlim, across),
            (axes.set_ylabel, axes.set_ylim, up),
        ):
            label(short(axis.name) + (f" ({short(axis.unit)})" if axis.unit else ""))
            limit(min(axis.values[0], axis.own), max(axis.values[-1], axis.own))
        axes.grid(False)
        axes.set_title(title)
        patches = [
            Patch(
                color=colour, label=words + (", ψ aside" if uses_psi and region is Region.AMPLIFIES else "")
            )
            for region, (colour, words) in _REGIONS.items()
            if region in regions
        ]
        axes.legend(handles=[*patches, *marks], loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure
