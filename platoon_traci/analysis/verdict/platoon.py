"""The verdict on a platoon of one law: do errors grow from pair to pair?"""

import math
from collections.abc import Callable

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.certificate import (
    certified_gain,
    has_standard_psi,
    hears_in_time,
    no_certificate,
    obstacle,
)
from platoon_traci.analysis.linear.platoon import (
    LinearPlatoon,
    growth_beyond_neighbours,
    growth_from_first_pair,
    tail_behind_trace,
)
from platoon_traci.analysis.linear.response import Response
from platoon_traci.analysis.linear.string import LinearString
from platoon_traci.analysis.linear.waves import TOLERATED, Growth, worst_growth
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import MAX_TRIED_VEHICLES, AnalyzeSettings
from platoon_traci.analysis.trials.probes import Probe, probe
from platoon_traci.analysis.verdict.judge import Judge, Kind, Verdict, collision, slowness
from platoon_traci.analysis.verdict.warning import law_for_slow_radio, too_long_step
from platoon_traci.analysis.wording import doubling, rounded, sentence, times

# A simulated amplification between 1 and `TOLERATED` decides nothing. Loss leaves more to chance.
_TOLERATED_WITH_LOSS = 1.5


class PlatoonJudge(Judge):
    """`platoons` are the law's distinct linear models, and `worst` is the least stable of them."""

    GROWTH, DAMPING = "Errors grow along the platoon", "Errors do not grow from a steady start"

    def __init__(self, mix: Mix, settings: AnalyzeSettings, strings: list[LinearString]) -> None:
        super().__init__(mix, settings, strings)
        self.platoons: list[LinearPlatoon] = []
        for linear in self.linears:
            if not any(linear.is_like(each.law) for each in self.platoons):
                self.platoons.append(LinearPlatoon.of(linear, settings, settings.step, settings.vehicles))
        self.worst = max(self.platoons, key=lambda each: each.severity, default=None)
        if self.worst:
            self.speed = self.worst.law.speed
        self._law, self._tolerated = mix.main.plugin, _TOLERATED_WITH_LOSS if settings.loss else TOLERATED
        # The user asked about this step, or continuous time does not describe the law and its radio.
        self.at_step = bool(
            settings.step_length
            or (settings.beacon_rate and any(each.uses_radio for each in self.linears))
            or any(each.ideal.car.self_feedback or each.law.uses_step for each in self.platoons)
        )

    def _by_theory(self) -> Verdict:
        if (worst := self.worst) is None:
            return self._in_doubt("the law finds no gap at which it drives steadily")
        car, settings = worst.ideal.car, self.settings
        self.cautions += filter(None, [law_for_slow_radio(self._law, worst.as_run)])
        if car.diverges:
            cause = f" Its gains do not suit {slow}." if (slow := slowness(car)) else ""
            reason = f"behind a steady vehicle {doubling(car.growth_rate)}.{cause}"
            return Verdict(False, "linear", f"Even one car is unstable{self._where}: {reason}")
        if car.law.doubt:
            return self._in_doubt(f"the law has no linear model{self._where}, since {car.law.doubt}")
        for each in self.platoons:
            if problem := too_long_step(self.mix.main.name, each.sampled.car):
                return Verdict(False, "linear", problem)
        if doubt := self.caveats.beyond_model or self._unsettled_in_place():
            return self._in_doubt(doubt)
        if worst.ideal.peak.amplifies:
            return self._amplifying(self._cause_of_growth(worst.ideal))
        if not car.settles:
            return self._in_doubt("a single car neither corrects nor magnifies some of its errors")
        if not all(each.sampled.car.settles or each.law.doubt for each in self.platoons):
            return self._in_doubt(f"a single car does not settle at a step of {settings.step:g} s")
        heard = f"what the cars hear of {'the traffic ahead' if car.law.uses_traffic else 'the head'}"
        if (growth := self._growth_beyond_neighbours(worst)).refutes:
            return self._amplifying(f"{heard} builds up along the platoon: {growth.describe()}")
        if growth.matters:
            return self._in_doubt(f"{heard} makes them overshoot: {growth.describe()}")
        if no_certificate(self.mix, car.law, settings) or not hears_in_time(car.law, worst.as_run.radio):
            return self._by_response(worst)
        return self._by_certificate(worst)

    def _by_certificate(self, platoon: LinearPlatoon) -> Verdict:
        if (gain := self._certified_gain(platoon.sampled.car.at(None))) >= 1:
            return self._in_doubt(
                f"the certified gain is {rounded(gain)}, and only a gain below 1 is a proof"
            )
        if (sampled := self._certified_gain(platoon.sampled.car)) >= 1:
            doubt = f"a step of {self.settings.step:g} s raises the certified gain to {rounded(sampled)}"
            simulated = self._in_doubt(doubt)
            if self.at_step or simulated.stable is False:
                return simulated
            self.cautions.append(
                f"The proof is for continuous time, and {doubt}. Use a shorter --step-length."
            )
        return Verdict(
            True,
            "proved",
            "For motions small enough that no car reaches a limit, errors do not grow in a platoon of any "
            f"length. The certified gain is {rounded(gain)}: apart from its own start dying away, no pair's "
            "error exceeds that share of the largest error ahead of it.",
        )

    def _by_response(self, platoon: LinearPlatoon) -> Verdict:
        """The response with the delay and the lag amplifies nothing. The step, the radio and ψ remain."""
        settings, between = self.settings, self.platoons[0].ideal.between
        if (sampled := max(each.sampled.peak for each in self.platoons)).amplifies:
            words = f"with a step of {settings.step:g} s, {sampled.describe(between)}"
            if self.at_step or self.caveats.need_simulation or sampled.gain > TOLERATED:
                return self._amplifying(f"{words}, though a short enough step damps it")
            if sampled.gain ** (settings.vehicles - 1) > TOLERATED:
                advice = "A shorter --step-length, here and in a run, may settle it."
                return Verdict(
                    None, "linear", f"No small wave grows in continuous time, but {words}. {advice}"
                )
            self.cautions.append(f"This holds in continuous time, but {words}. Use a shorter --step-length.")
        if (
            self.caveats.unsteady_radio
            and (lossy := max(each.as_run.peak for each in self.platoons)).amplifies
        ):
            if not settings.loss:
                return self._in_doubt("news grows so old that, taken as a delay, it amplifies waves")
            cause = "a car that misses a message acts on an old one"
            return self._amplifying(f"{cause}, so that on average {lossy.describe(between)}")
        has_bound = platoon.law.uses_psi and not (
            obstacle(self._law, platoon.law) or platoon.sampled.car.dead_time
        )
        if has_bound and (gain := self._certified_gain(platoon.sampled.car)) >= 1:
            bound = f"the bound on what ψ passes on is {rounded(gain)}"
            return self._in_doubt(f"with this lag and step {bound}, not below 1")
        longest = MAX_TRIED_VEHICLES if platoon.law.has_several_paths else 0
        if (first := self._growth_as_run(growth_from_first_pair, longest)).matters:
            return self._in_doubt(f"the first pair fares better than others: {first.describe()}")
        if not self.caveats.need_simulation:
            reason = "For small motions only: one car is stable, and no wave grows along the platoon."
            return Verdict(True, "linear", reason)
        if settings.linear:
            aside = f", {self.caveats.left_out} aside" if self.caveats.left_out else " on average"
            reason = f"No small wave grows in the linear model{aside}, but only a simulation can show more."
            return Verdict(None, "linear", reason)
        self._simulate()
        if not (self.probes or self.caveats.noise):
            return self._in_doubt("no proof or frequency response covers these settings")
        return Verdict(
            True,
            "simulated",
            f"In {len(self.probes)} simulations of {settings.vehicles} cars, errors never grew towards "
            "the tail, and the law's linear part amplifies no wave. This is evidence, and no proof.",
        )

    def _probe(self) -> list[Probe]:
        worst, suspect = self.worst, 0.0
        if worst and worst.ideal.car.settles:
            peak = worst.ideal.peak
            suspect = (peak if peak.amplifies else max(each.as_run.peak for each in self.platoons)).frequency
        scales = bool(worst and worst.law.exact and has_standard_psi(self._law))
        return probe(
            self.mix, self.settings, self.speed, worst.law.time_gap if worst else 2.0, suspect, scales
        )

    def _amplified(self, only_gentle: bool = False) -> str | None:
        # Where pair 2 has the largest errors, only pair 1 is an exception, and nothing builds up.
        rising = [each for each in self.probes if each.rise > TOLERATED and not (only_gentle and each.hard)]
        if any(each.ignores_small_changes for each in self.linears):
            rising = [each for each in rising if each.hard]  # others may grow only up to its threshold
        worst = max(rising, key=lambda each: each.amplification, default=None)
        if worst is None or worst.amplification <= self._tolerated:
            return None
        return (
            f"in a simulation of {self.settings.vehicles} cars behind {worst.motion}, "
            f"errors near the tail were {times(worst.amplification)} those near the head"
        )

    def _second_opinion(self, amplified: str | None) -> str | None:
        if not (aside := self.caveats.left_out):  # only that could make up for the growth
            return None
        if amplified:
            return f"{'ψ' if aside == 'ψ' else f'Heeding {aside}'} does not make up for it: {amplified}."
        found = self._nothing_found()
        return f"That leaves {aside} out, and with it {found}. A longer platoon may well amplify."

    def _refutation(self, kind: Kind) -> str | None:
        if not (amplified := self._amplified()):
            return None
        if kind == "simulated":
            return f"{self.GROWTH}: {amplified}."
        if gentle := self._amplified(only_gentle=True):
            return f"The smallest waves do not grow, but {gentle}."
        return f"Small waves do not grow, but larger ones do: {amplified}."

    def _doubt(self, probe: Probe, kind: Kind) -> str | None:
        if collided := collision(probe):
            doubt = collided
        elif probe.rise > self._tolerated:
            doubt = f"behind {probe.motion}, errors rise to {times(probe.rise)} those near the head"
        elif probe.amplification > self._tolerated:
            doubt = f"behind {probe.motion}, errors near the tail are {times(probe.amplification)} pair 1's"
        elif kind == "simulated" and (probe.amplification > 1 or probe.trend > TOLERATED):
            # A trend counts where no theory speaks for a longer platoon.
            doubt = f"errors rise towards the tail behind {probe.motion}"
        else:
            return None
        premise = self._nothing_found() if kind == "simulated" else "no small wave grows from car to car"
        return f"{sentence(premise)}, but {doubt}."

    def _upheld(self, claim: Verdict) -> Verdict:
        verdict = claim if claim.kind == "simulated" else super()._upheld(claim)
        if (tail := self._growth_as_run(tail_behind_trace)).matters:
            self.cautions.append(f"The first cars overshoot, and the rest pass that on: {tail.describe()}.")
        return verdict

    def _certified_gain(self, car: LinearCar) -> float:
        return math.inf if (gain := certified_gain(self._law, car)) is None else gain

    def _growth_as_run(self, find: Callable[[Response, int], Growth], vehicles: int = 0) -> Growth:
        return worst_growth([find(each.as_run, vehicles or each.vehicles) for each in self.platoons])

    def _growth_beyond_neighbours(self, worst: LinearPlatoon) -> Growth:
        """The worst growth in continuous time, at the step, and in the longest platoon."""
        if worst.beyond_neighbours.refutes:
            return worst.beyond_neighbours
        as_run = (self._growth_as_run(growth_beyond_neighbours, count) for count in (0, MAX_TRIED_VEHICLES))
        return worst_growth([*(each.beyond_neighbours for each in self.platoons), *as_run])

    def _cause_of_growth(self, response: Response) -> str:
        law, radio = response.car.law, response.radio
        effect = response.peak.describe(response.between) + self._where
        if not (radio.is_perfect or response.only_delayed(0.0).peak.amplifies):
            heard = "what the car ahead is doing" if law.uses("command_ahead") else "the radio"
            late = f"{radio.delay + radio.period / 2:.3g} s late" + " on average" * radio.beacons
            slack = (
                f"a time gap of {law.time_gap:.3g} s is too small a"
                if law.time_gap
                else "a constant gap is no"
            )
            return (
                f"each car hears {heard} {late}, and {slack} buffer, "
                f"so it must react harder than that car to restore its gap: {effect}"
            )
        engine = f" with {slow}" if (slow := slowness(response.car)) else ""
        return f"each car reacts too late for the gap that it keeps{engine}, and then overshoots: {effect}"

    @property
    def _where(self) -> str:
        return f" at {self.speed:g} m/s" if len(self.platoons) > 1 else ""
