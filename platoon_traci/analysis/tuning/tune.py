"""`tune`: the parameters that damp given heads best, while keeping a least gap."""

import math
import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.analysis.linear.certificate import certified_gain, hears_in_time, no_certificate
from platoon_traci.analysis.linear.engines import engine_of_most
from platoon_traci.analysis.linear.law import SPEEDS
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.margins import gain_at_lag
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.linear.share import has_a_share, least_share
from platoon_traci.analysis.linear.string import LinearString, head_to_tail_peak, linear_strings
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import TuneSettings
from platoon_traci.analysis.trials.batch import Damping, check_start, drive_profile
from platoon_traci.analysis.tuning.estimate import Estimator, run_on
from platoon_traci.analysis.tuning.result import Comparison, Tuning, weaknesses
from platoon_traci.analysis.tuning.search import search
from platoon_traci.analysis.tuning.spans import held_keys, search_spans
from platoon_traci.analysis.verdict.warning import instability_warning
from platoon_traci.errors import InputError, RunError
from platoon_traci.inputs.leaders import NAMED, find_profile
from platoon_traci.inputs.profiles import Profile
from platoon_traci.inputs.settings.options import validated
from platoon_traci.plugins.law import Law

# Costs: a ratio, which is capped, then too small a gap, and then instability.
_TOO_CLOSE, _UNSTABLE = 1e3, 1e4
# How many of the best estimates are driven in full, until one keeps the gap.
_FINALISTS = 5


def tune(*leaders: str | Path, **options: Any) -> Tuning:
    """Search a law's parameters for the least tail ÷ head RMS acceleration behind these head profiles.

    The keywords are the options of `platoon-traci tune`, with `parameters={...}` for `--set`.
    """
    return Tuner(validated(TuneSettings, {"leaders": leaders, **options})).execute()


class Tuner:
    """One search. Creating it checks all input."""

    def __init__(self, settings: TuneSettings) -> None:
        if not settings.leaders:
            raise InputError("Name a head profile to tune on: paper, sine, brake or a trace file.")
        self.settings = settings
        if owned := [key for key in settings.parameters if key.partition(".")[0].isdecimal()]:
            raise InputError(
                f"--set {owned[0]}: tune finds one set of values for each law, not for each car."
            )
        self.mix = Mix.of(settings)
        if unreached := self.mix.unreached(settings.vehicles):
            raise InputError(unreached)
        check_start(self.mix, settings)
        if settings.certified:
            self._check_certificate()
        self.spans = search_spans(self.mix, settings)
        self.profiles = [find_profile(leader, settings) for leader in settings.leaders]
        self.checks = self._checks()
        read = dict.fromkeys([*self.profiles, *self.checks])
        self.notes = [note for each in read for note in each.notes]
        self.warnings = [warning for each in read for warning in each.warnings]
        string = next(linear_strings(self.mix, SPEEDS, settings), None)
        travel = string.travel_time if string else 0.0
        longer = {
            each: run_on(each, 1.5 * travel, settings.step) for each in read if travel > each.duration / 2
        }
        self.notes += [
            f"A wave takes about {travel:.0f} s to reach the tail, so after the {each.duration:.0f} s of "
            f"{each.name} the head keeps its speed until {longer[each].duration:.0f} s."
            for each in longer
        ]
        self.profiles = [longer.get(each, each) for each in self.profiles]
        self.checks = [longer.get(each, each) for each in self.checks]
        self._estimator = Estimator(self.profiles, settings, travel)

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
            wanted = "certified" if settings.certified else "stable"
            raise RunError(
                f"None of the {len(ranked)} sets of parameters that were tried is {wanted}. "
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
        shown = {*found, *held_keys(mix, settings)}
        chosen = {key: value for key, value in (start | found).items() if key in shown}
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
            step_length=settings.step,
            warnings=(),
        )
        if settings.certified:
            gains = tuple(
                gain_at_lag(each.main, engine_of_most(settings).lag, settings.step) for each in (mix, tuned)
            )
            tuning = replace(tuning, certified_gain=gains)
        if mix.is_mixed:
            tuning, unstable = self._with_gains(tuning, tuned)
        else:
            unstable = instability_warning(tuned.main, settings, settings.step)
        return replace(tuning, warnings=(*self.warnings, *weaknesses(tuning), *filter(None, [unstable])))

    def _with_gains(self, tuning: Tuning, tuned: Mix) -> tuple[Tuning, str | None]:
        """The linear figures of a mixed string, and a warning if small waves still grow."""
        both = [list(linear_strings(each, SPEEDS, self.settings)) for each in (self.mix, tuned)]
        peaks = [head_to_tail_peak(strings) for strings in both]
        gains = tuple(peak and peak.gain for peak in peaks)
        tuning = replace(tuning, string=tuned.name, head_to_tail_gain=gains)
        if all(map(has_a_share, both)):
            shares = tuple(each and each.share for each in map(least_share, both))
            tuning = replace(tuning, least_share=shares)
        if peaks[1] is None or not peaks[1].amplifies:
            return tuning, None
        return tuning, f"In the linear model, {peaks[1].describe('from head to tail')}. Try --keep-stable."

    def _check_certificate(self) -> None:
        mix, settings = self.mix, self.settings
        linear = linearise(mix.main, step=settings.step)
        reason = no_certificate(mix, linear, settings)
        if linear and not (reason or hears_in_time(linear, LinearRadio.of(settings, settings.step))):
            reason = "the proof needs every message, " + (
                "in time for its target" if linear.stand_ins else "with no delay"
            )
        if reason:
            raise InputError(f"--certified: no gains of {mix.name} have a certificate, since {reason}.")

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
        ratio, min_gap = self._estimator.estimate(mix)
        missing = 1 - min_gap / self.settings.min_gap
        return _TOO_CLOSE + math.log1p(missing) if missing > 0 else min(ratio, _TOO_CLOSE - 1)

    def _instability(self, mix: Mix) -> float:
        """0 for laws that are worth driving, and else the larger, the less stable they are."""
        settings, tried = self.settings, False
        needs_model = settings.keep_stable or settings.certified
        for string in linear_strings(mix, SPEEDS if settings.keep_stable else SPEEDS[:1], settings):
            if any(car.law.doubt for car in string.cars):
                return float(needs_model)
            if any(car.diverges for car in string.cars):
                return _UNSTABLE + max(car.growth_rate for car in string.cars)
            if settings.keep_stable and (gain := self._amplification(string)):
                return min(gain, _UNSTABLE)
            if settings.certified and (gain := _largest_bound(mix.main.plugin, string)) >= 1:
                return min(gain, _UNSTABLE)
            tried = True
        return float(needs_model and not tried)

    def _amplification(self, string: LinearString) -> float:
        """0 if no small wave grows, and else the larger, the more it does."""
        if self.mix.is_mixed:
            peak = max(string.peak, string.peak_of_any_length()[0])
            return 1 + math.log(peak.gain) if peak.amplifies or not string.settles else 0.0
        platoon = LinearPlatoon.of(string.cars[0].law, self.settings, self.settings.step)
        peak = max(platoon.ideal.peak, platoon.as_run.peak)
        if platoon.stable and not peak.amplifies:
            return 0.0
        return max(peak.gain, platoon.beyond_neighbours.factor)

    def _drive(self, mix: Mix, profiles: list[Profile], seed: int) -> list[Damping]:
        return [drive_profile(mix, self.settings, profile, seed) for profile in profiles]

    def _keep_gap(self, results: list[Damping]) -> bool:
        return all(each.min_gap >= self.settings.min_gap for each in results)

    def _rank(self, results: list[Damping]) -> tuple[float, float]:
        missing = max(self.settings.min_gap - min(each.min_gap for each in results), 0.0)
        return missing, sum(each.acceleration_ratio or 0.0 for each in results)


def _largest_bound(law: Law, string: LinearString) -> float:
    """The certified gain in continuous time or at the step, whichever is larger."""
    car = string.cars[0]
    if not hears_in_time(car.law, string.radio):
        return math.inf
    gains = (certified_gain(law, each) for each in (car, car.at(None)))
    return max(math.inf if gain is None else gain for gain in gains)


def _alike(one: Profile, other: Profile) -> bool:
    return np.array_equal(one.times, other.times) and np.array_equal(one.speeds, other.speeds)
