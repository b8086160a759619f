"""`tune`: the parameters that damp given heads best, while keeping a least gap."""

import math
import shlex
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.analysis.linear.dynamics import NEUTRAL
from platoon_traci.analysis.linear.head_to_tail import SteadyString, steady_strings
from platoon_traci.analysis.linear.share import has_a_share, least_share
from platoon_traci.analysis.linear.steady import SPEEDS, Steady
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.parameters import PSI_SCALES, Span, allowed, gap_parameters, parse_span
from platoon_traci.analysis.settings import TuneSettings
from platoon_traci.analysis.stepping import suitable_step
from platoon_traci.analysis.trials.damping import Course, Damping, simulated_damping
from platoon_traci.analysis.tuning.search import search
from platoon_traci.analysis.verdict.warning import instability_warning
from platoon_traci.errors import InputError, RunError
from platoon_traci.inputs.leaders import NAMED, find_profile
from platoon_traci.inputs.profiles import Profile
from platoon_traci.inputs.settings.options import validated
from platoon_traci.plugins.law import is_human
from platoon_traci.plugins.parameters import declared
from platoon_traci.simulation.wiring import build_controller

# A parameter with no range of its own is searched from 1/10 to 10 times its value.
_REACH = 10.0
# Costs: a ratio, which is capped, then too small a gap, and then instability.
_TOO_CLOSE, _UNSTABLE = 1e3, 1e4
# How many of the best estimates are driven in full, until one keeps the gap.
_FINALISTS = 5
# A mean gap that grows by more than this factor is pointed out.
_WIDER = 1.25


@dataclass(frozen=True)
class Comparison:
    """One profile and seed, driven in full with the starting parameters and with the tuned ones."""

    profile: str
    seed: int
    tuned_on: bool
    before: Damping
    after: Damping


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """What `tune` found.

    Attributes:
        controller: The law's name. Of a mixed string, the first equipped law's.
        string: One round of a mixed string.
        parameters: The searched and the held values, to pass on as `parameters=`.
        set_options: The same, as options of the command line.
        keeps_gap: Whether they keep `min_gap` behind the profiles that were tuned on.
        passes_check: Whether they keep it in the check.
        min_gap: The least gap that was asked for, in m.
        comparisons: For each `profile` and `seed`: whether it was `tuned_on`, and `before` and `after`, each
            with `acceleration_ratio`, `min_gap`, `mean_gap` and `collisions`.
        head_to_tail_gain: Of a mixed string, as `analyze` gives it: before and after.
        least_share: The same, for the least equipped share.
        searched: The range of each parameter that was searched.
        tries: How many sets of parameters were tried.
        step_length: The step of the simulations, in s.
        warnings: What speaks against the result.
    """

    controller: str
    string: str | None = None
    parameters: dict[str, float]
    set_options: str
    keeps_gap: bool
    passes_check: bool
    min_gap: float
    comparisons: tuple[Comparison, ...]
    head_to_tail_gain: tuple[float | None, ...] | None = None
    least_share: tuple[float | None, ...] | None = None
    searched: dict[str, tuple[float, float]]
    tries: int
    step_length: float
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `tune --json` prints."""
        return asdict(self)


def tune(*leaders: str | Path, **options: Any) -> Tuning:
    """Search a law's parameters for the least tail ÷ head RMS acceleration behind these head profiles.

    The keywords are the options of `platoon-traci tune`, with `parameters={...}` for `--set`.
    """
    return Tuner(validated(TuneSettings, {"leaders": leaders, **options})).execute()


class Tuner:
    """Creating it checks all input."""

    def __init__(self, settings: TuneSettings) -> None:
        if not settings.leaders:
            raise InputError("Name a head profile to tune on: paper, sine, brake or a trace file.")
        self.settings = settings
        self.mix = Mix.of(settings)
        if unreached := self.mix.unreached(settings.vehicles):
            raise InputError(unreached)
        self.step = settings.step_length or suitable_step(settings)
        # This refuses a step that suits no radio.
        build_controller(list(self.mix.laws), settings, self.step, settings.seed)
        self.spans = _spans(self.mix, settings)
        self.profiles = [find_profile(leader, settings) for leader in settings.leaders]
        self.checks = self._checks()
        read = dict.fromkeys([*self.profiles, *self.checks])
        self.notes = [note for each in read for note in each.notes]
        self.warnings = [warning for each in read for warning in each.warnings]
        string = next(self._strings(self.mix), None) if self.mix.is_mixed else None
        travel = string.travel(settings.vehicles) if string else 0.0
        self.warnings += [
            f"A wave takes about {travel:.0f} s to reach the tail, and {each.name} lasts "
            f"{each.duration:.0f} s, so its ratio flatters. Use a longer drive, or fewer --vehicles."
            for each in read
            if travel > each.duration / 2
        ]
        self._course = Course(self.profiles, settings, self.step, travel)

    def execute(self, on_try: Callable[[], None] = lambda: None) -> Tuning:
        settings, mix = self.settings, self.mix
        start = {key: getattr(law.plugin, name) for key, (law, name) in mix.parameters().items()}
        costs = []

        def cost(parameters: dict[str, float]) -> float:
            costs.append(self._cost(mix.changed(parameters)))
            on_try()
            return costs[-1]

        ranked = search(cost, self.spans, start, settings.effort, settings.seed)
        if min(costs) >= _UNSTABLE:
            raise RunError(
                f"None of the {len(ranked)} sets of parameters that were tried is stable. "
                "Raise --effort, or let more change with --vary, such as the headway."
            )
        before = self._drive(mix, self.profiles, settings.seed)
        hopeful = max(sum(each < _TOO_CLOSE for each in costs), 1)
        finalists = []
        for parameters in ranked[: min(hopeful, _FINALISTS)]:
            finalists.append((parameters, self._drive(mix.changed(parameters), self.profiles, settings.seed)))
            if self._keep_gap(finalists[-1][1]):
                break
        in_range = all(span.low <= start[span.name] <= span.high for span in self.spans)
        if in_range and not self._instability(mix):
            finalists.append(({span.name: start[span.name] for span in self.spans}, before))
        found, after = min(finalists, key=lambda finalist: self._rank(finalist[1]))

        tuned, other_seed = mix.changed(found), settings.seed + 1
        checked = self._drive(tuned, self.checks, other_seed)
        tuned_on = zip(self.profiles, before, after, strict=True)
        unseen = zip(self.checks, self._drive(mix, self.checks, other_seed), checked, strict=True)
        chosen = {
            key: value for key, value in (start | found).items() if key in {*found, *_held(mix, settings)}
        }
        tuning = Tuning(
            controller=mix.main.name,
            parameters=chosen,
            set_options=shlex.join(
                word for item in chosen.items() for word in ("--set", "{}={:.12g}".format(*item))
            ),
            keeps_gap=self._keep_gap(after),
            passes_check=self._keep_gap(checked),
            min_gap=settings.min_gap,
            comparisons=(
                *(Comparison(profile.name, settings.seed, True, *both) for profile, *both in tuned_on),
                *(Comparison(profile.name, other_seed, False, *both) for profile, *both in unseen),
            ),
            searched={span.name: (span.low, span.high) for span in self.spans},
            tries=len(ranked),
            step_length=self.step,
            warnings=(),
        )
        if mix.is_mixed:
            tuning, unstable = self._with_gains(tuning, tuned)
        else:
            unstable = instability_warning(tuned.main, settings, self.step)
        return replace(tuning, warnings=(*self.warnings, *_weaknesses(tuning), *filter(None, [unstable])))

    def _with_gains(self, tuning: Tuning, tuned: Mix) -> tuple[Tuning, str | None]:
        """The linear figures of a mixed string, and a warning if small waves still grow."""
        both, vehicles = [list(self._strings(each)) for each in (self.mix, tuned)], self.settings.vehicles
        peaks = [
            max(each.peak(vehicles) for each in strings)
            if strings and all(each.settles for each in strings)
            else None
            for strings in both
        ]
        tuning = replace(
            tuning, string=tuned.name, head_to_tail_gain=tuple(peak and peak.gain for peak in peaks)
        )
        if all(map(has_a_share, both)):
            tuning = replace(
                tuning, least_share=tuple(each and each.share for each in map(least_share, both))
            )
        if peaks[1] is None or not peaks[1].amplifies:
            return tuning, None
        return tuning, f"In the linear model, {peaks[1].describe('from head to tail')}. Try --keep-stable."

    def _strings(self, mix: Mix, speeds: list[float] = SPEEDS) -> Iterator[SteadyString]:
        return steady_strings(mix, speeds, self.settings, self.step)

    def _checks(self) -> list[Profile]:
        settings = self.settings
        checks = [find_profile(leader, settings) for leader in settings.check]
        for check in checks:
            if not settings.loss and any(_alike(check, profile) for profile in self.profiles):
                raise InputError(
                    f"--check {check.name} is tuned on too, so it would check nothing. Choose another."
                )
        if checks:
            return checks
        unseen = [
            each for each in (NAMED["sine"], NAMED["paper"], NAMED["brake"]) if each not in self.profiles
        ]
        checks = [*unseen[:1], *(self.profiles if settings.loss else [])]
        if not checks:
            raise InputError(
                "Every bundled profile is tuned on. Name a trace to check the result on, with --check."
            )
        return checks

    def _cost(self, mix: Mix) -> float:
        if unstable := self._instability(mix):
            return _UNSTABLE + unstable
        ratio, min_gap = self._course.estimate(mix)
        missing = 1 - min_gap / self.settings.min_gap
        return _TOO_CLOSE + math.log1p(missing) if missing > 0 else min(ratio, _TOO_CLOSE - 1)

    def _instability(self, mix: Mix) -> float:
        """0 for laws that are worth driving, and else the larger, the less stable they are."""
        keep_stable, tried = self.settings.keep_stable, False
        for string in self._strings(mix, SPEEDS if keep_stable else SPEEDS[:1]):
            if any(each.doubt for each in string.linears):
                return float(keep_stable)
            if (growth := max(string.responses.growth_rates)) > NEUTRAL:
                return _UNSTABLE + growth
            if keep_stable and (gain := self._amplification(string)):
                return min(gain, _UNSTABLE)
            tried = True
        return float(keep_stable and not tried)

    def _amplification(self, string: SteadyString) -> float:
        """0 if no small wave grows."""
        settings = self.settings
        if self.mix.is_mixed:
            peak = max(string.peak(settings.vehicles), string.repeated()[0])
            return 1 + math.log(peak.gain) if peak.amplifies or not string.settles else 0.0
        (sampled,) = string.responses.by_law
        steady = Steady.of(
            sampled.law, delay=settings.delay, lag=settings.lag, step=self.step, outlook=sampled.outlook
        )
        peak = max(steady.peak, sampled.peak(string.responses.link))
        return max(peak.gain, steady.beyond_neighbours.factor) if peak.amplifies or not steady.stable else 0.0

    def _drive(self, mix: Mix, profiles: list[Profile], seed: int) -> list[Damping]:
        return [simulated_damping(mix, self.settings, profile, self.step, seed) for profile in profiles]

    def _keep_gap(self, results: list[Damping]) -> bool:
        return all(each.min_gap >= self.settings.min_gap for each in results)

    def _rank(self, results: list[Damping]) -> tuple[float, float]:
        missing = max(self.settings.min_gap - min(each.min_gap for each in results), 0.0)
        return missing, sum(each.acceleration_ratio or 0.0 for each in results)


def _weaknesses(tuning: Tuning) -> list[str]:
    gap, warnings = f"a gap of {tuning.min_gap:g} m", []
    if not tuning.keeps_gap:
        warnings.append(f"NOTHING that was tried keeps {gap}. These parameters come nearest.")
    elif not tuning.passes_check:
        warnings.append(f"These parameters do NOT keep {gap} in the check.")
    for each in tuning.comparisons:
        worse = (each.after.acceleration_ratio or 0) > 1.01 * (each.before.acceleration_ratio or math.inf)
        if worse and not each.tuned_on and not each.before.collisions:
            warnings.append(f"They damp {each.profile} less than those that the search began with.")
        before, after = each.before.mean_gap, each.after.mean_gap
        if each.tuned_on and before and after and after > _WIDER * before and not each.before.collisions:
            warnings.append(
                f"They hang back in {each.profile}: the mean gap is {after:.0f} m, and was {before:.0f} m."
            )
    for name, ends in tuning.searched.items():
        if tuning.parameters[name] in ends and tuning.parameters[name]:
            warnings.append(f"{name} is at the end of its range. Widen that with --vary {name}=LOW:HIGH.")
    return warnings


def _alike(one: Profile, other: Profile) -> bool:
    return np.array_equal(one.times, other.times) and np.array_equal(one.speeds, other.speeds)


def _held(mix: Mix, settings: TuneSettings) -> set[str]:
    return {key for text in settings.parameters for key in mix.keys_for(text)}


def _spans(mix: Mix, settings: TuneSettings) -> list[Span]:
    owners = mix.parameters()
    known = {key: declared(type(law.plugin))[name] for key, (law, name) in owners.items()}
    asked = dict(parse_span("--vary", _in_full(mix, text), known) for text in settings.vary)
    if not asked:
        # A wider gap always damps better, and ψ's scales only repeat its weights. Drivers are as they are.
        held = _held(mix, settings)
        for law in mix.laws:
            own = [*gap_parameters(law), *PSI_SCALES]
            if is_human(law.plugin):
                own += declared(type(law.plugin)) if mix.is_mixed else ["noise", "reaction_time"]
            held |= {mix.key(law, name) for name in own}
        asked = {key: None for key in known if key not in held}
    spans = []
    for key, span in asked.items():
        law, name = owners[key]
        if name == "reaction_time" and is_human(law.plugin):
            raise InputError(
                f"--vary {key}: a reaction time must be a multiple of the step. Give it with --set."
            )
        value = getattr(law.plugin, name)
        ends = sorted((value / _REACH, value * _REACH)) if value else [-_REACH, _REACH]
        if known[key].at_least == 0:
            ends[0] = 0.0
        low, high = allowed(known[key], *(float(f"{end:.12g}") for end in ends))
        spans.append(span or Span(key, low, high))
    if not (spans := [span for span in spans if span.low < span.high]):
        raise InputError(f"{mix.name} has no parameter left to search. Name one with --vary.")
    return spans


def _in_full(mix: Mix, text: str) -> str:
    """A value of --vary, with its parameter named as `Mix` names it."""
    name, equals, bounds = text.partition("=")
    if len(keys := mix.keys_for(name.strip())) > 1:
        raise InputError(f"--vary {text}: several laws have it. Write {' or '.join(keys)}.")
    return f"{keys[0]}{equals}{bounds}" if keys else text
