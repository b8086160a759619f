"""The figures of `analyze` for a platoon of one law. Draw them inside `styled()`."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from platoon_traci.analysis.figures.panels import draw_along_string, draw_gain, draw_phase
from platoon_traci.analysis.linear.law import left_out
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.analysis.linear.waves import HeadKind, wave_sizes
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.verdict.stability_map import Region, map_axes, regions
from platoon_traci.arrays import Floats
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.reports.figures.style import GREY, new_figure, short

_REGIONS = {
    Region.PROVED: ("#0072b2", "proved stable"),
    Region.LINEAR: ("#56b4e9", "stable, by the linear model"),
    Region.LINEAR_PART: ("#bfe1f5", "linear part stable; needs a simulation"),
    Region.NOT_SHOWN: ("#e3e3e3", "not shown"),
    Region.AMPLIFIES: ("#f2c166", "waves grow along the platoon"),
    Region.DIVERGES: ("#d55e00", "one car is unstable"),
}


@dataclass(frozen=True)
class PlatoonFigures:
    law: Loaded[Law]
    settings: AnalyzeSettings
    platoon: LinearPlatoon

    def response(self) -> Figure:
        response, delay = self.platoon.ideal, self.settings.delay
        peak, step = response.peak, response.car.step
        low, high = np.clip((peak.frequency or 1) / 10, 1e-4, 0.01), max(100.0, min(peak.frequency * 10, 1e4))
        frequency = np.geomspace(low, high if step is None else math.pi / step, 3000)
        frequency = np.union1d(frequency, [peak.frequency or low])
        figure, ((axes,), (phases,)) = new_figure(2, 1, height=4.6)
        draw_phase(phases, frequency, response.ratio(frequency))
        if self.platoon.law.uses_radio and not response.radio.is_perfect:
            axes.plot(
                frequency, response.only_delayed(0.0).gain(frequency), "--", color=GREY, label="perfect radio"
            )
        draw_gain(axes, frequency, response.gain(frequency), peak, f"delay {delay:g} s", response.between)
        axes.set_ylim(0, 1.15 * max(min(peak.gain, 50), 1))
        note = "\nWhat cars hear from further ahead, which this gain leaves out, makes errors grow"
        axes.set_title(self._title("") + (note if self.platoon.beyond_neighbours.refutes else ""))
        axes.legend(loc="lower left")
        return figure

    def growth(self, frequency: Floats | None) -> Figure:
        """Waves along the platoon. By default, the one that grows most and a few others."""
        platoon, response = self.platoon, self.platoon.ideal
        if frequency is None:
            worst = response.peak if response.peak.amplifies else platoon.beyond_neighbours
            usual = 2 * math.pi / np.array([60.0, 20.0, 5.0])
            frequency = np.union1d(usual, [worst.frequency] if platoon.amplifies else [])
        with np.errstate(all="ignore"):
            followers = [response.car] * (platoon.vehicles - 1)
            speed, error = wave_sizes(followers, response.radio, frequency, HeadKind.ALIKE)
        figure, ((speeds, errors),) = new_figure(1, 2, height=2.8, sharex=True)
        draw_along_string(speeds, speed, "Speed wave (m/s)", frequency)
        draw_along_string(errors, error, "Gap error (m)", first=1, least=0.01)
        speeds.axhline(1, color="black", linewidth=0.6)
        title = self._title(f" behind a wave of 1 m/s, delay {self.settings.delay:g} s")
        figure.suptitle(title, x=0.01, ha="left", size=9)
        figure.legend(loc="outside lower center", ncols=min(len(frequency), 5))
        return figure

    def map(self, texts: tuple[str, ...]) -> Figure:
        """The stable region over two axes, each NAME or NAME=LOW:HIGH."""
        settings, linear = self.settings, self.platoon.law
        across, up = plane = map_axes(self.law, settings, texts)
        cells = regions(self.law, settings, plane, linear.speed)
        figure, ((axes,),) = new_figure(height=3.8)
        colours = ListedColormap([colour for colour, _ in _REGIONS.values()])
        limits = {"vmin": -0.5, "vmax": len(Region) - 0.5}
        axes.pcolormesh(across.values, up.values, cells, cmap=colours, rasterized=True, **limits)
        star = {"color": "white", "mec": "black", "markersize": 12, "clip_on": False, "zorder": 5}
        marks = axes.plot(across.own, up.own, "*", label="your settings", **star)
        for letter, axis in zip("xy", plane, strict=True):
            label = short(axis.name) + (f" ({short(axis.unit)})" if axis.unit else "")
            ends = min(axis.values[0], axis.own), max(axis.values[-1], axis.own)
            axes.set(**{f"{letter}label": label, f"{letter}lim": ends})
        axes.grid(False)
        held = [name for name in ("delay", "lag") if name not in (across.name, up.name)]
        times = {"delay": settings.delay, "lag": self.platoon.as_run.car.lag}
        title = [short(self.law.name), *(f"{name} {times[name]:g} s" for name in held)]
        title += [f"loss {settings.loss:g}"] if settings.loss else []
        title += [f"step {settings.step_length:g} s"] if settings.step_length else []
        title += [] if linear.same_at_any_speed else [f"at {linear.speed:g} m/s"]
        axes.set_title(", ".join(title))
        aside = left_out([linear])
        patches = [
            Patch(
                color=colour,
                label=words + (f", {aside} aside" if aside and region is Region.AMPLIFIES else ""),
            )
            for region, (colour, words) in _REGIONS.items()
            if region in cells
        ]
        axes.legend(handles=[*patches, *marks], loc="upper left", bbox_to_anchor=(1.01, 1))
        return figure

    def _title(self, subject: str) -> str:
        car, linear = self.platoon.ideal.car, self.platoon.law
        remarks = [
            *([] if linear.human else [f"lag {car.lag:g} s"]),
            *([f"dead time {car.dead_time:g} s"] if car.dead_time and not linear.human else []),
            *([] if linear.same_at_any_speed else [f"at {linear.speed:g} m/s"]),
            *([f"{aside} left out"] if (aside := left_out([linear])) else []),
            *(["but one car is unstable, so no steady wave exists"] if car.diverges else []),
        ]
        return ", ".join([short(self.law.name) + subject, *remarks])
