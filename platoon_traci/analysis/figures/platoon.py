"""The figures of `analyze`."""

import math

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from platoon_traci.analysis.linear.linearise import left_out
from platoon_traci.analysis.linear.response import Link
from platoon_traci.analysis.linear.steady import Steady
from platoon_traci.analysis.linear.waves import Lead, follow
from platoon_traci.analysis.verdict.stability_map import MapAxis, Region
from platoon_traci.analysis.wording import rounded
from platoon_traci.arrays import Floats, Ints
from platoon_traci.reports.figures.style import ALARM, GREY, new_figure, plain_log_ticks, short, styled

_LARGEST_DRAWN = 100.0
_REGIONS = {
    Region.PROVED: ("#0072b2", "proved stable"),
    Region.LINEAR: ("#56b4e9", "stable, by the linear model"),
    Region.LINEAR_PART: ("#bfe1f5", "linear part stable; needs a simulation"),
    Region.NOT_SHOWN: ("#e3e3e3", "not shown"),
    Region.AMPLIFIES: ("#f2c166", "waves grow along the platoon"),
    Region.DIVERGES: ("#d55e00", "one car is unstable"),
}


def response_figure(name: str, steady: Steady, delay: float) -> Figure:
    response, peak = steady.response, steady.peak
    low, high = np.clip((peak.frequency or 1) / 10, 1e-4, 0.01), max(100.0, min(peak.frequency * 10, 1e4))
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
                *peak[::-1],
                "o",
                color=ALARM,
                label=f"peak {rounded(peak.gain, 4)} at {rounded(peak.frequency, 2)} rad/s",
            )
        axes.set(xscale="log", xlim=frequency[[0, -1]], ylim=(0, 1.15 * max(min(peak.gain, 50), 1)))
        axes.set(xlabel="Frequency (rad/s)", ylabel=f"Gain {response.between}")
        plain_log_ticks(axes.xaxis)
        note = "\nWhat cars hear from further ahead, which this gain leaves out, makes errors grow"
        note *= steady.beyond_neighbours.refutes
        axes.set_title(_title(short(name), steady) + note)
        axes.legend(loc="lower left")
    return figure


def growth_figure(name: str, steady: Steady, delay: float, vehicles: int, frequency: Floats | None) -> Figure:
    """By default, the wave that grows most and a few others."""
    if frequency is None:
        worst = steady.peak.frequency if steady.peak.amplifies else steady.beyond_neighbours.frequency
        usual = 2 * math.pi / np.array([60.0, 20.0, 5.0])
        frequency = np.union1d(usual, [worst] if steady.amplifies else [])
    with np.errstate(all="ignore"):
        waves = follow([steady.response] * (vehicles - 1), Link(delay), frequency, Lead.ALIKE)
    speed, error = np.abs(waves)
    with styled():
        figure, grid = new_figure(1, 2, height=2.8, sharex=True)
        speeds, errors = grid[0]
        places = np.arange(vehicles)
        for column, each in enumerate(frequency):
            speeds.plot(places, speed[:, column], label=f"period {rounded(2 * math.pi / each, 2)} s")
            errors.plot(places[1:], error[1:, column])
        speeds.axhline(1, color="black", linewidth=0.6)
        speeds.set(ylabel="Speed wave (m/s)")
        errors.set(ylabel="Gap error (m)")
        # The least range keeps rounding from looking like an effect.
        for axes, sizes, least in ((speeds, speed, 1.0), (errors, error, 0.01)):
            axes.set(xlabel="Place behind the head", xlim=(0, vehicles - 1))
            axes.set_ylim(0, 1.08 * np.clip(np.nanmax(sizes), least, _LARGEST_DRAWN))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.suptitle(
            _title(f"{short(name)} behind a wave of 1 m/s, delay {delay:g} s", steady),
            x=0.01,
            ha="left",
            size=9,
        )
        figure.legend(loc="outside lower center", ncols=min(len(frequency), 5))
    return figure


def _title(subject: str, steady: Steady) -> str:
    remarks = [
        *([] if steady.linear.human else [f"lag {steady.response.lag:g} s"]),
        *([] if steady.linear.same_at_any_speed else [f"at {steady.linear.speed:g} m/s"]),
        *([f"{aside} left out"] if (aside := left_out([steady.linear])) else []),
        *(["but one car is unstable, so no steady wave exists"] if steady.diverges else []),
    ]
    return ", ".join([subject, *remarks])


def map_figure(title: str, plane: tuple[MapAxis, MapAxis], regions: Ints, aside: str | None) -> Figure:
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
                color=colour,
                label=words + (f", {aside} aside" if aside and region is Region.AMPLIFIES else ""),
            )
            for region, (colour, words) in _REGIONS.items()
            if region in regions
        ]
        axes.legend(handles=[*patches, *marks], loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure
