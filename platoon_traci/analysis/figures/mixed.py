"""The figures of `analyze` for a mixed string. Draw them inside `styled()`."""

import math
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure

from platoon_traci.analysis.figures.panels import LARGEST_DRAWN, draw_along_string, draw_gain, draw_phase
from platoon_traci.analysis.linear.law import left_out
from platoon_traci.analysis.linear.share import LEAST_TRIED, has_a_share, least_share
from platoon_traci.analysis.linear.string import LinearString
from platoon_traci.analysis.verdict.stability_map import MIXED_MAP
from platoon_traci.analysis.wording import times
from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.reports.figures.style import GREY, new_figure, short


@dataclass(frozen=True)
class MixedFigures:
    name: str
    strings: list[LinearString]  # at each speed, the deciding one first

    def response(self) -> Figure:
        string = self.strings[0]
        peak, highest = string.peak, string.frequencies[-1]
        low, high = min(0.003, peak.frequency / 3 or 1), min(max(10, 3 * peak.frequency), highest)
        frequency = np.geomspace(low, high, 1500)
        gain = string.tail_gain(frequency)
        top = gain.max()
        figure, ((axes,), (phases,)) = new_figure(2, 1, height=4.6)
        draw_phase(phases, frequency, string.waves(frequency)[-1])
        if 0 < string.equipped_share < 1:
            humans = tuple(number for number in string.order if string.cars[number].law.human)
            alone = replace(string, order=humans).tail_gain(frequency)
            axes.plot(frequency, alone, "--", color=GREY, label=f"humans alone: up to {times(alone.max())}")
            top = max(top, min(alone.max(), 2 * top))
        draw_gain(axes, frequency, gain, peak, "this string", "from head to tail")
        axes.set_ylim(0, 1.1 * np.clip(top, 1, LARGEST_DRAWN))
        axes.set_title(self._title(f"{string.vehicles} cars at {string.speed:g} m/s"))
        axes.legend()
        return figure

    def growth(self, frequency: Floats | None) -> Figure:
        """Waves along the string. By default, the one that grows most and two others."""
        string = self.strings[0]
        if frequency is None:
            largest = string.growth_on_the_way()
            frequency = (largest.frequency if largest.matters else 2 * math.pi / 30) * np.array([1 / 3, 1, 3])
        figure, ((axes,),) = new_figure(height=3.0)
        axes.axhline(1, color="black", linewidth=0.6)
        draw_along_string(axes, string.gains(frequency), "Speed wave (m/s)", frequency)
        equipped = [place for place, car in enumerate(string.followers(), 1) if not car.law.human]
        if 0 < len(equipped) < string.vehicles - 1:
            marks = np.zeros(len(equipped))
            axes.plot(equipped, marks, "^", color="black", clip_on=False, zorder=5, label="equipped")
        axes.set_title(self._title(f"behind a wave of 1 m/s at {string.speed:g} m/s"))
        figure.legend(loc="outside lower center", ncols=min(len(frequency) + 1, 5))
        return figure

    def map(self, texts: tuple[str, ...]) -> Figure:
        """The least equipped share at each speed."""
        if texts or not has_a_share(self.strings):
            raise InputError(MIXED_MAP)
        strings = sorted(self.strings, key=lambda each: each.speed)
        speeds, own = np.array([each.speed for each in strings]), 100 * strings[0].equipped_share
        least = np.array(
            [100 * found.share if (found := least_share([each])) else np.nan for each in strings]
        )
        top = min(1.3 * np.nan_to_num(least, nan=100).max(initial=own), 105)
        figure, ((axes,),) = new_figure(height=3.0)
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
        axes.set_title(self._title("the least share for a long string"))
        figure.legend(loc="outside lower center", ncols=4)
        return figure

    def _title(self, subject: str) -> str:
        aside = left_out(car.law for car in self.strings[0].cars)
        return f"{short(self.name)}: {subject}" + (f", {aside} left out" if aside else "")
