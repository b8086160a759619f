"""`analyze`: whether a platoon is string stable, and with what margin."""

import math
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.analysis.linear import margins
from platoon_traci.analysis.linear.certificate import obstacle
from platoon_traci.analysis.linear.dynamics import Complexes, poles
from platoon_traci.analysis.linear.head_to_tail import SteadyString, steady_strings
from platoon_traci.analysis.linear.linearise import USUAL_SPEED, left_out
from platoon_traci.analysis.linear.outlook import Outlook
from platoon_traci.analysis.linear.response import Link
from platoon_traci.analysis.linear.share import has_a_share, least_share
from platoon_traci.analysis.linear.steady import SPEEDS, Steady, distinct
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.parameters import PSI_SCALES, gap_parameters
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.stepping import suitable_step
from platoon_traci.analysis.trials.probes import Probe
from platoon_traci.analysis.verdict.assumptions import assumptions
from platoon_traci.analysis.verdict.mixed import MixedJudge
from platoon_traci.analysis.verdict.platoon import Judge, Kind
from platoon_traci.analysis.verdict.stability_map import map_axes, regions
from platoon_traci.errors import InputError, RunError, unknown
from platoon_traci.inputs.settings.options import validated
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import declared
from platoon_traci.results.folder import new_folder, write_json
from platoon_traci.simulation.wiring import build_controller

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Each figure, and the option that it takes.
_FIGURES = {"response": None, "growth": "periods", "map": "axes"}
_MIXED_MAP = "A mixed string's map has no axes to choose: it is of the equipped share among humans."


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What `analyze` found. A figure that does not apply to the law is None.

    Attributes:
        controller: The law's name, file and parameters. Of a mixed string, the first equipped law's.
        string: One round of a mixed string.
        laws: As `controller`, for each law.
        string_stable: True, False, or None where neither is shown.
        kind: What the verdict rests on: "proved", "linear" or "simulated".
        reason: Why. Its first sentence says so if the verdict holds for small motions only.
        assumptions: What the verdict takes for granted.
        cautions: What else to know, such as a collision in an emergency stop.
        published_gain: The paper's gain, for the ideal model.
        certified_gain: A bound for the ideal model that proves string stability if it is below 1.
        no_certificate: Why there is no certified gain.
        published_limits: For each weight of ψ, the value at which the published gain is 1.
        certified_limits: The same for the certified gain.
        vehicle_stable: Whether one car settles behind a steady one.
        poles: Of that car, in 1/s, the slowest first.
        peak_gain: The most that a small wave grows from one car to the next.
        peak_frequency: Where that peak lies, in rad/s.
        peak_between: In words, of which cars that gain is true.
        max_delay: The delay up to which no small wave grows, in s. None if no delay is stable, or any is.
        bears_any_delay: Whether any is.
        headway_parameter: The name of the parameter that sets the time gap.
        min_headway: Its least stable value.
        leaves_out_psi: Whether the law uses ψ, which the linear figures leave out.
        leaves_out: In words, all that they leave out: ψ, the spread of speeds, or both.
        head_to_tail_gain: The most that a small speed wave grows from the head to the tail.
        head_to_tail_frequency: Where that peak lies, in rad/s.
        equipped_share: Of a round of a mixed string.
        least_share: The least at which no small wave grows along a long string. None if no share is enough.
        least_string: A round with that share, to pass on as `string=`.
        amplification: Errors near the tail ÷ those near the head, in the worst simulation. For a mixed
            string, the tail's RMS acceleration ÷ the head's.
        simulations: For each head motion: `motion`, `hard`, `amplification`, `rise`, `trend` and `collides`.
        speed: The steady speed that decided, in m/s.
        step_length: The step of the simulations, in s.
        path: The folder that was written.
    """

    controller: dict[str, Any]
    string: str | None = None
    laws: tuple[dict[str, Any], ...]
    string_stable: bool | None
    kind: Kind
    reason: str
    assumptions: tuple[str, ...]
    cautions: tuple[str, ...]
    published_gain: float | None = None
    certified_gain: float | None = None
    no_certificate: str | None = None
    published_limits: dict[str, float | None] = field(default_factory=dict)
    certified_limits: dict[str, float | None] = field(default_factory=dict)
    vehicle_stable: bool | None = None
    poles: tuple[complex, ...] = ()
    peak_gain: float | None = None
    peak_frequency: float | None = None
    peak_between: str | None = None
    max_delay: float | None = None
    bears_any_delay: bool = False
    headway_parameter: str | None = None
    min_headway: float | None = None
    leaves_out_psi: bool = False
    leaves_out: str | None = None
    head_to_tail_gain: float | None = None
    head_to_tail_frequency: float | None = None
    equipped_share: float | None = None
    least_share: float | None = None
    least_string: str | None = None
    amplification: float | None
    simulations: tuple[Probe, ...]
    speed: float
    step_length: float
    path: Path | None
    _law: Loaded[Law] = field(repr=False)
    _settings: AnalyzeSettings = field(repr=False)
    _steady: Steady | None = field(default=None, repr=False)
    # A mixed string at each speed, the deciding one first. Empty if it has no linear model.
    _strings: tuple[SteadyString, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `analyze --json` prints."""
        content = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        return content | {
            "poles": [[pole.real, pole.imag] for pole in self.poles],
            "simulations": [asdict(each) for each in self.simulations],
            "path": self.path and str(self.path),
            "settings": self._settings.model_dump(
                exclude={"controller", "parameters", "fallback", "out", "map"}
            ),
        }

    def frequency_response(self, frequency: ArrayLike) -> Complexes:
        """Γ(jω) from one car to the next, at positive frequencies in rad/s.

        For a mixed string it is the tail's speed ÷ that of a replayed head.
        """
        omega = np.asarray(frequency, dtype=float)
        if not (omega > 0).all():
            raise InputError("Frequencies must be positive.")
        if self._strings:
            return self._strings[0].waves(self._settings.vehicles, omega.ravel())[-1].reshape(omega.shape)
        return self._linear().response.ratio(omega.ravel(), Link(self._settings.delay)).reshape(omega.shape)

    def plot(self, name: str = "response", **options: Any) -> "Figure":
        """A matplotlib figure to restyle or save, as `analyze --out` draws it.

        "response" is the gain over frequency.
        "growth" follows speed waves and gap errors from the head to the tail, and takes `periods=[...]` in s.
        "map" is the stable region, and takes `axes=(x, y)`, written as for `plot_map`.
        For a mixed string, the gain is that from head to tail, and the map is of the share and the speed.
        """
        if name not in _FIGURES:
            raise unknown("figure", name, _FIGURES)
        for option in options.keys() - {_FIGURES[name]}:
            raise InputError(f"The figure {name!r} has no option {option!r}.")
        if name == "map":
            return self.plot_map(*options.get("axes", ()))
        return self.plot_response() if name == "response" else self._plot_growth(**options)

    def plot_response(self) -> "Figure":
        """The gain from one car to the next, over frequency."""
        from platoon_traci.analysis.figures.mixed import tail_figure
        from platoon_traci.analysis.figures.platoon import response_figure

        if self._strings:
            return tail_figure(str(self.string), self._strings[0], self._settings.vehicles)
        return response_figure(self._law.name, self._linear(), self._settings.delay)

    def plot_map(self, *axes: str) -> "Figure":
        """The stable region over two axes, each NAME or NAME=LOW:HIGH: a parameter, "delay" or "lag"."""
        from platoon_traci.analysis.figures.mixed import share_figure
        from platoon_traci.analysis.figures.platoon import map_figure
        from platoon_traci.reports.figures.style import short

        if self._strings:
            if axes or not has_a_share(self._strings):
                raise InputError(_MIXED_MAP)
            return share_figure(str(self.string), self._strings)
        law, settings, linear = self._law, self._settings, self._linear().linear
        plane = map_axes(law, settings, axes or settings.map or self._usual_axes())
        held = {
            name: getattr(settings, name)
            for name in ("delay", "lag")
            if name not in {each.name for each in plane}
        }
        title = [short(law.name), *(f"{name} {value:g} s" for name, value in held.items())]
        title += [f"loss {settings.loss:g}"] if settings.loss else []
        title += [f"step {settings.step_length:g} s"] if settings.step_length else []
        title += [] if linear.same_at_any_speed else [f"at {linear.speed:g} m/s"]
        cells = regions(law, settings, plane, linear.speed, self.step_length)
        return map_figure(", ".join(title), plane, cells, left_out([linear]))

    def _plot_growth(self, periods: ArrayLike | None = None) -> "Figure":
        from platoon_traci.analysis.figures.mixed import along_figure
        from platoon_traci.analysis.figures.platoon import growth_figure

        frequency = None
        if periods is not None:
            seconds = np.ravel(np.asarray(periods, dtype=float))
            if not (len(seconds) and np.isfinite(seconds).all() and (seconds > 0).all()):
                raise InputError("Periods must be positive.")
            frequency = 2 * math.pi / seconds
        settings = self._settings
        if self._strings:
            return along_figure(str(self.string), self._strings[0], settings.vehicles, frequency)
        return growth_figure(self._law.name, self._linear(), settings.delay, settings.vehicles, frequency)

    def _usual_axes(self) -> tuple[str, ...]:
        settings = self._settings
        if len(self.certified_limits) == 2 and not (settings.delay or settings.lag):
            return tuple(self.certified_limits)
        linear = self._linear().linear
        radio = ["delay"] if linear.uses_radio else []
        gains = [
            name
            for name in declared(type(self._law.plugin))
            if name not in {*gap_parameters(self._law), *PSI_SCALES}
        ]
        names = [*([self.headway_parameter] if self.headway_parameter else gains[:1]), *radio]
        names += [*gains, "lag", "delay"] if linear.human else ["lag", "delay"]
        return tuple(dict.fromkeys(names))[:2]

    def _linear(self) -> Steady:
        if self._steady is None:
            name = self.string or self._law.name
            raise InputError(
                f"{name} has no steady linear model, so it has no frequency response and no map."
            )
        return self._steady


def analyze(controller: Any = "vp", **options: Any) -> Analysis:
    """Judge the string stability of a law: a name, a file or a `Law`.

    The keywords are the options of `platoon-traci analyze`, with `parameters={...}` for `--set`.
    """
    return analyze_settings(validated(AnalyzeSettings, {"controller": controller, **options}))


def analyze_settings(settings: AnalyzeSettings) -> Analysis:
    mix, step = Mix.of(settings), settings.step_length or suitable_step(settings)
    with np.errstate(all="ignore"):
        build_controller(list(mix.laws), settings, step, settings.seed)  # refuses what `simulate` would
    if settings.map and mix.is_mixed:
        raise InputError(f"{_MIXED_MAP} Leave out --map, and give --out.")
    if settings.map:
        map_axes(mix.main, settings, settings.map)
    speeds = [settings.speed] if settings.speed else SPEEDS
    strings = list(steady_strings(mix, speeds, settings, step))
    folder = new_folder(settings.out, f"analyze-{mix.main.name}") if settings.out or settings.map else None
    found = (_of_a_mix if mix.is_mixed else _of_one_law)(mix, settings, step, strings)
    analysis = Analysis(
        controller=mix.main.describe(),
        laws=tuple(law.describe() for law in mix.laws),
        amplification=max((each.amplification for each in found["simulations"]), default=None),
        step_length=step,
        path=folder,
        _law=mix.main,
        _settings=settings,
        **found,
    )
    if folder:
        _write(analysis, folder)
    return analysis


def _of_a_mix(
    mix: Mix, settings: AnalyzeSettings, step: float, strings: list[SteadyString]
) -> dict[str, Any]:
    judge = MixedJudge(mix, settings, step, strings)
    verdict, linears = judge.verdict(), [linear for each in strings for linear in each.linears]
    found = {
        "string": mix.name,
        "string_stable": verdict.stable,
        "kind": verdict.kind,
        "reason": verdict.reason,
        "assumptions": assumptions(verdict.kind, settings, step, True, linears, judge.speed, mixed=True),
        "cautions": tuple(judge.cautions),
        "no_certificate": "the proof is for a platoon of one law",
        "equipped_share": mix.equipped_share,
        "simulations": tuple(judge.probes),
        "speed": judge.speed,
    }
    if judge.worst is None or judge.peak is None:
        return found
    strings = sorted(strings, key=lambda each: each is not judge.worst)
    if has_a_share(strings) and (least := least_share(strings)):
        found |= {"least_share": least.share, "least_string": mix.as_option(least.order)}
    return found | {
        "vehicle_stable": True,
        "head_to_tail_gain": judge.peak.gain,
        "head_to_tail_frequency": judge.peak.frequency,
        "leaves_out_psi": any(each.uses_psi for each in linears),
        "leaves_out": left_out(linears),
        "_strings": tuple(strings),
    }


def _of_one_law(
    mix: Mix, settings: AnalyzeSettings, step: float, strings: list[SteadyString]
) -> dict[str, Any]:
    law, linears, outlook = mix.main, [each.linears[0] for each in strings], Outlook.of(settings)
    steadies = [
        Steady.of(
            each,
            delay=settings.delay,
            lag=settings.lag,
            step=step,
            vehicles=settings.vehicles,
            outlook=outlook,
        )
        for each in distinct(linears)
    ]
    judge = Judge(law, settings, step, steadies)
    verdict = judge.verdict()
    speed = judge.worst.linear.speed if judge.worst else settings.speed or USUAL_SPEED
    worst = None if judge.worst is None or judge.worst.linear.doubt else judge.worst
    found = {
        "string_stable": verdict.stable,
        "kind": verdict.kind,
        "reason": verdict.reason,
        "assumptions": assumptions(verdict.kind, settings, step, judge.at_step, linears, speed),
        "cautions": tuple(judge.cautions),
        "simulations": tuple(judge.probes),
        "speed": speed,
        "_steady": worst,
    }
    if strings and all(each.settles for each in strings):
        peak = max(each.peak(settings.vehicles) for each in strings)
        found |= {"head_to_tail_gain": peak.gain, "head_to_tail_frequency": peak.frequency}
        if worst and worst.linear.uses_traffic and worst.beyond_neighbours.refutes and not peak.amplifies:
            found["reason"] = (
                f"{verdict.reason} Small speed waves do not grow from head to tail: the gaps absorb them."
            )
    found |= _certificate(law, settings, judge.worst)
    return found | (_linear_figures(law, settings, step, worst, steadies) if worst else {})


def _certificate(law: Loaded[Law], settings: AnalyzeSettings, worst: Steady | None) -> dict[str, Any]:
    if worst is None:
        return {"no_certificate": "the law finds no gap at which it drives steadily"}
    if reason := obstacle(law.plugin, worst.linear, settings):
        return {"no_certificate": reason}
    published, certified = margins.published_gain(law), margins.ideal_certified_gain(law)
    weights = [] if certified is None else margins.psi_weights(law, worst.linear)
    return {
        "published_gain": published,
        "certified_gain": certified,
        "no_certificate": "one car does not settle" if certified is None else None,
        "published_limits": margins.weight_limits(
            law, weights * (published is not None), margins.published_gain
        ),
        "certified_limits": margins.weight_limits(law, weights, margins.ideal_certified_gain),
    }


def _linear_figures(
    law: Loaded[Law], settings: AnalyzeSettings, step: float, worst: Steady, steadies: list[Steady]
) -> dict[str, Any]:
    # An unstable vehicle has no steady response to a wave, whatever the formula gives.
    delays = [
        margins.largest_delay(each.response, settings.vehicles) if each.settles else None for each in steadies
    ]
    delay = min(delays, key=lambda each: -1.0 if each is None else each)
    has_peak = not worst.diverges and math.isfinite(worst.peak.gain)
    known, sets_time_gap = (
        declared(type(law.plugin)),
        [name for name, does in gap_parameters(law).items() if does],
    )
    # A driver's model has others that bend its gap, such as a desired speed.
    sets_time_gap = [name for name in sets_time_gap if known[name].unit == "s" or not worst.linear.human]
    headway = min(sets_time_gap, key=lambda name: (name != "headway", known[name].unit != "s"), default=None)
    speeds = list(dict.fromkeys(each.linear.speed for each in (worst, *steadies)))
    return {
        "vehicle_stable": worst.settles,
        "poles": tuple(complex(pole) for pole in poles(worst.linear, settings.lag, worst.response.step)),
        "peak_gain": worst.peak.gain if has_peak else None,
        "peak_frequency": worst.peak.frequency if has_peak else None,
        "peak_between": worst.response.between if has_peak else None,
        "max_delay": None if delay == math.inf else delay,
        "bears_any_delay": delay == math.inf,
        "headway_parameter": headway,
        "min_headway": headway
        and margins.least_headway(
            law,
            headway,
            speeds,
            delay=settings.delay,
            lag=settings.lag,
            step=step,
            outlook=worst.response.outlook,
        ),
        "leaves_out_psi": any(each.linear.uses_psi for each in steadies),
        "leaves_out": left_out(each.linear for each in steadies),
    }


def _write(analysis: Analysis, folder: Path) -> None:
    from platoon_traci.reports.figures.style import styled

    names = list(_FIGURES) if analysis._steady or analysis._strings else []
    if analysis._strings and not has_a_share(analysis._strings):
        names.remove("map")
    try:
        write_json(folder / "analysis.json", analysis.to_dict())
        for name in names:
            figure = analysis.plot(name)
            with styled():
                for suffix in ("png", "pdf"):
                    figure.savefig(folder / f"{name}.{suffix}")
    except OSError as error:
        raise RunError(f"Cannot write to {folder}: {error.strerror}.") from None
