"""The figures of `analyze` for a mixed string."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from platoon_traci.analysis.linear.head_to_tail import SteadyString
from platoon_traci.analysis.linear.linearise import left_out
from platoon_traci.analysis.linear.share import LEAST_TRIED, equipped_share, least_share
from platoon_traci.analysis.wording import rounded, times
from platoon_traci.arrays import Floats
from platoon_traci.reports.figures.style import ALARM, GREY, new_figure, plain_log_ticks, short, styled

_LARGEST_DRAWN = 100.0


def tail_figure(name: str, string: SteadyString, vehicles: int) -> Figure:
    peak, grid = string.peak(vehicles), string.responses.frequencies
    frequency = np.geomspace(
        min(0.003, peak.frequency / 3 or 1), min(max(10, 3 * peak.frequency), grid[-1]), 1500
    )
    gain = string.tail_gain(vehicles, frequency)
    with styled():
        figure, panels = new_figure(height=3.0)
        axes, top = panels[0, 0], gain.max()
        axes.axhline(1, color="black", linewidth=0.6)
        if 0 < equipped_share(string) < 1:
            linears = string.linears
            humans = string.reordered([number for number in string.order if linears[number].human])
            alone = humans.tail_gain(vehicles, frequency)
            axes.plot(frequency, alone, "--", color=GREY, label=f"humans alone: up to {times(alone.max())}")
            top = max(top, min(alone.max(), 2 * top))
        axes.plot(frequency, gain, label="this string")
        if peak.amplifies:
            axes.fill_between(frequency, 1, gain, where=gain > 1, color=ALARM, alpha=0.15, linewidth=0)
        if peak.amplifies and peak.gain < _LARGEST_DRAWN:
            label = f"peak {rounded(peak.gain, 4)} at {rounded(peak.frequency, 2)} rad/s"
            axes.plot(peak.frequency, peak.gain, "o", color=ALARM, label=label)
        axes.set(xscale="log", xlim=frequency[[0, -1]], ylim=(0, 1.1 * np.clip(top, 1, _LARGEST_DRAWN)))
        axes.set(xlabel="Frequency (rad/s)", ylabel="Gain from head to tail")
        plain_log_ticks(axes.xaxis)
        axes.set_title(_title(name, string, f"{vehicles} cars at {string.speed:g} m/s"))
        axes.legend()
    return figure


def along_figure(name: str, string: SteadyString, vehicles: int, frequency: Floats | None) -> Figure:
    """By default, the wave that grows most and two others."""
    if frequency is None:
        largest = string.on_the_way(vehicles)
        worst = largest.frequency if largest.matters else 2 * math.pi / 30
        frequency = worst * np.array([1 / 3, 1, 3])
    gains, places = string.gains(vehicles, frequency), np.arange(vehicles)
    equipped = [place for place, each in enumerate(string.followers(vehicles), 1) if not each.law.human]
    with styled():
        figure, panels = new_figure(height=3.0)
        axes = panels[0, 0]
        axes.axhline(1, color="black", linewidth=0.6)
        for gain, each in zip(gains.T, frequency, strict=True):
            axes.plot(places, gain, label=f"period {rounded(2 * math.pi / each, 2)} s")
        if 0 < len(equipped) < vehicles - 1:
            marks = np.zeros(len(equipped))
            axes.plot(equipped, marks, "^", color="black", clip_on=False, zorder=5, label="equipped")
        axes.set(xlabel="Place behind the head", ylabel="Speed wave (m/s)", xlim=(0, vehicles - 1))
        axes.set_ylim(0, 1.08 * min(gains.max(), _LARGEST_DRAWN))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_title(_title(name, string, f"behind a wave of 1 m/s at {string.speed:g} m/s"))
        figure.legend(loc="outside lower center", ncols=min(len(frequency) + 1, 5))
    return figure


def share_figure(name: str, strings: Sequence[SteadyString]) -> Figure:
    strings = sorted(strings, key=lambda each: each.speed)
    speeds, own = np.array([each.speed for each in strings]), 100 * equipped_share(strings[0])
    least = np.array([100 * found.share if (found := least_share([each])) else np.nan for each in strings])
    top = min(1.3 * np.nan_to_num(least, nan=100).max(initial=own), 105)
    with styled():
        figure, panels = new_figure(height=3.0)
        axes = panels[0, 0]
        untried = np.isclose(least, 100 * LEAST_TRIED)
        for chosen, colour, label in (
            ((least > 0) & ~untried, "#f2c166", "waves grow"),
            (untried, "#e3e3e3", f"{LEAST_TRIED:.0%} is enough; less was not tried"),
            (np.isnan(least), "#d55e00", "no share is enough"),
        ):
            if chosen.any():
                axes.bar(speeds[chosen], np.nan_to_num(least[chosen], nan=100), 1, color=colour, label=label)
        axes.axhline(own, color="black", linestyle="--", label="this string")
        axes.set(xlabel="Steady speed (m/s)", ylabel="Equipped share (%)", ylim=(0, top))
        axes.set_xlim(min(speeds[0] - 1, 0), max(speeds[-1] + 1, 36))
        axes.set_title(_title(name, strings[0], "the least share for a long string"))
        figure.legend(loc="outside lower center", ncols=4)
    return figure


def _title(name: str, string: SteadyString, subject: str) -> str:
    aside = left_out(string.linears)
    return f"{short(name)}: {subject}" + (f", {aside} left out" if aside else "")
