"""The panels that the figures of a platoon and of a mixed string share."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from platoon_traci.analysis.linear.peak import Peak
from platoon_traci.analysis.wording import rounded
from platoon_traci.arrays import Complexes, Floats
from platoon_traci.reports.figures.style import ALARM, plain_log_ticks

LARGEST_DRAWN = 100.0


def draw_gain(axes: Axes, frequency: Floats, gain: Floats, peak: Peak, label: str, between: str) -> None:
    """A gain over frequency, shaded where it exceeds 1."""
    axes.axhline(1, color="black", linewidth=0.6, zorder=1.9)
    axes.plot(frequency, gain, label=label)
    if peak.amplifies:
        axes.fill_between(frequency, 1, gain, where=gain > 1, color=ALARM, alpha=0.15, linewidth=0)
    if peak.amplifies and peak.gain < LARGEST_DRAWN:
        label = f"peak {rounded(peak.gain, 4)} at {rounded(peak.frequency, 2)} rad/s"
        axes.plot(peak.frequency, peak.gain, "o", color=ALARM, label=label)
    axes.set(xscale="log", xlim=frequency[[0, -1]], xlabel="Frequency (rad/s)", ylabel=f"Gain {between}")
    plain_log_ticks(axes.xaxis)


def draw_phase(axes: Axes, frequency: Floats, ratio: Complexes) -> None:
    """The phase of a response over frequency, down to two whole turns."""
    phase = np.degrees(np.unwrap(np.angle(ratio)))
    axes.plot(frequency, phase)
    axes.set(xscale="log", xlim=frequency[[0, -1]], xlabel="Frequency (rad/s)", ylabel="Phase (°)")
    axes.set_ylim(max(np.nanmin(phase), -720) - 10, min(np.nanmax(phase), 720) + 10)
    plain_log_ticks(axes.xaxis)


def draw_along_string(
    axes: Axes,
    sizes: Floats,
    ylabel: str,
    frequency: Floats | None = None,
    first: int = 0,
    least: float = 1.0,
) -> None:
    """A line for each column of `sizes`, whose rows are cars, labelled by its `frequency` if that is given.

    The axis reaches `least` at least, which keeps rounding from looking like an effect.
    """
    labels = (
        None if frequency is None else [f"period {rounded(2 * math.pi / each, 2)} s" for each in frequency]
    )
    axes.plot(np.arange(first, len(sizes)), sizes[first:], label=labels)
    axes.set(xlabel="Place behind the head", ylabel=ylabel, xlim=(0, len(sizes) - 1))
    axes.set_ylim(0, 1.08 * np.clip(np.nanmax(sizes), least, LARGEST_DRAWN))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
