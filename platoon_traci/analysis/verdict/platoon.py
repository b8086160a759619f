"""Weighs the certificate, the frequency response and the simulation. In doubt, the answer is "not shown"."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

from platoon_traci.analysis.linear import waves
from platoon_traci.analysis.linear.certificate import certifiable, certified_gain, has_standard_psi
from platoon_traci.analysis.linear.dynamics import NEUTRAL, growth_rate, self_feedback
from platoon_traci.analysis.linear.linearise import AHEAD, USUAL_SPEED, LinearLaw, left_out
from platoon_traci.analysis.linear.outlook import Outlook
from platoon_traci.analysis.linear.response import Link, Peak, Response, is_unsteady
from platoon_traci.analysis.linear.steady import Steady
from platoon_traci.analysis.linear.waves import (
    TOLERATED,
    Growth,
    growth_beyond_neighbours,
    growth_from_first_pair,
    tail_behind_trace,
)
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import MAX_TRIED_VEHICLES, AnalyzeSettings
from platoon_traci.analysis.trials.probes import (
    EMERGENCY_STOP,
    Probe,
    collides_from_random_start,
    collision_caution,
    probe,
)
from platoon_traci.analysis.verdict.doubts import noise, out_of_range
from platoon_traci.analysis.verdict.warning import too_long_step
from platoon_traci.analysis.wording import rounded, sentence, times
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded

Kind = Literal["proved", "linear", "simulated"]

# A simulated amplification between 1 and `TOLERATED` decides nothing. Loss leaves more to chance.
_TOLERATED_WITH_LOSS = 1.5


class Verdict(NamedTuple):
    stable: bool | None
    kind: Kind
    reason: str


class Judge:
    """`steadies` are the law's distinct linearisations. After `verdict`, the rest says what it rested on."""

    def __init__(
        self, law: Loaded[Law], settings: AnalyzeSettings, step: float, steadies: list[Steady]
    ) -> None:
        self._law, self._settings, self._step, self._steadies = law, settings, step, steadies
        self.worst = max(steadies, key=lambda steady: steady.badness, default=None)
        self.probes: list[Probe] = []
        self.cautions: list[str] = []
        self._link = Link.of(settings, step)
        self._tolerated = _TOLERATED_WITH_LOSS if settings.loss else TOLERATED
        linears, self._outlook = [each.linear for each in steadies], Outlook.of(settings)
        self._left_out, self._noise = left_out(linears), noise(linears, settings)
        self._out_of_range = out_of_range(linears, settings)
        self._unsteady_radio = any(is_unsteady(each, self._link, self._outlook) for each in linears)
        # The user asked about this step, or continuous time does not describe the law and its radio.
        self.at_step = bool(
            settings.step_length
            or (settings.message_rate and any(each.linear.uses_radio for each in steadies))
            or any(self_feedback(each, settings.lag) or each.uses_step for each in linears)
        )

    def verdict(self) -> Verdict:
        verdict = self._by_theory()
        if verdict.stable and self._noise:
            return despite_noise(self._noise)
        if verdict.stable and verdict.kind != "simulated":
            verdict = self._put_to_the_test(verdict)
        if (
            verdict.stable
            and self.probes
            and collides_from_random_start(Mix((self._law,)), self._settings, self._step)
        ):
            reason = "Errors do not grow from a steady start, but cars collide in the profile 'paper'"
            return Verdict(None, "simulated", f"{reason} from its random start.")
        if verdict.stable and (tail := self._sampled_growth(tail_behind_trace)).matters:
            self.cautions.append(f"The first cars overshoot, and the rest pass that on: {tail.describe()}.")
        return verdict

    def _by_theory(self) -> Verdict:
        worst, settings = self.worst, self._settings
        if worst is None:
            return self._by_simulation("the law finds no gap at which it drives steadily")
        if worst.diverges:
            return Verdict(
                False,
                "linear",
                f"Even one car is unstable{self._where(worst.linear)}: behind a steady vehicle its gap error "
                f"doubles every {rounded(math.log(2) / worst.growth, 2)} s"
                + (
                    f". Its gains do not suit {slow}."
                    if (slow := slowness(worst.linear, settings.lag))
                    else "."
                ),
            )
        if worst.linear.doubt:
            return self._by_simulation(
                f"the law has no linear model{self._where(worst.linear)}, since {worst.linear.doubt}"
            )
        for each in self._steadies:
            if not each.linear.doubt and (
                problem := too_long_step(self._law.name, each.linear, settings.lag, self._step)
            ):
                return Verdict(False, "linear", problem)
        if self._out_of_range:
            return self._by_simulation(self._out_of_range)
        if worst.peak.amplifies:
            return self._amplifying(self._explained(worst))
        if not worst.settles:
            return self._by_simulation("a single car neither corrects nor magnifies some of its errors")
        for each in self._steadies:
            if growth_rate(each.linear, settings.lag, self._step) > -NEUTRAL:
                return self._by_simulation(f"a single car does not settle at a step of {self._step:g} s")
        far = "the traffic ahead" if worst.linear.uses_traffic else "the head"
        if (growth := self._growth_beyond_neighbours()).refutes:
            return self._amplifying(
                f"what the cars hear of {far} builds up along the platoon: {growth.describe()}"
            )
        if growth.matters:
            return self._by_simulation(
                f"what the cars hear of {far} makes them overshoot: {growth.describe()}"
            )
        if not (settings.delay or settings.lag or self._link.holds) and certifiable(
            self._law.plugin, worst.linear, settings
        ):
            return self._by_certificate(worst.linear)
        return self._by_response(worst.linear)

    def _by_certificate(self, linear: LinearLaw) -> Verdict:
        gain = _or_inf(certified_gain(self._law.plugin, linear))
        if gain >= 1:
            return self._by_simulation(
                f"the certified gain is {rounded(gain)}, and only a gain below 1 is a proof"
            )
        if (sampled := _or_inf(certified_gain(self._law.plugin, linear, step=self._step))) >= 1:
            doubt = f"a step of {self._step:g} s raises the certified gain to {rounded(sampled)}"
            simulated = self._by_simulation(doubt)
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

    def _by_response(self, linear: LinearLaw) -> Verdict:
        """The response with the delay and the lag amplifies nothing. The step, the radio and ψ remain."""
        settings, step, between = self._settings, self._step, self._steadies[0].response.between
        sampled = self._sampled_peak(Link(settings.delay))
        if sampled.amplifies:
            words = f"with a step of {step:g} s, {sampled.describe(between)}"
            if self.at_step or self._unsteady_radio or self._left_out or sampled.gain > TOLERATED:
                return self._amplifying(f"{words}, though a short enough step damps it")
            if sampled.gain ** (settings.vehicles - 1) > TOLERATED:
                advice = "A shorter --step-length, here and in a run, may settle it."
                return Verdict(
                    None, "linear", f"No small wave grows in continuous time, but {words}. {advice}"
                )
            self.cautions.append(f"This holds in continuous time, but {words}. Use a shorter --step-length.")
        if self._unsteady_radio:
            # Messages that are all sent at the same instants age only by being lost.
            lossy = self._sampled_peak(replace(self._link, step=self._link.period))
            if settings.loss and lossy.amplifies and self._link.period <= step * (1 + 1e-9):
                return self._amplifying(
                    "a car that misses a message acts on an old one, so that on average "
                    + lossy.describe(between)
                )
            if lossy.amplifies or self._sampled_peak(self._link).amplifies:
                return self._by_simulation("messages grow so old that, taken as a delay, they amplify waves")
        if linear.uses_psi and certifiable(self._law.plugin, linear):
            gain = _or_inf(certified_gain(self._law.plugin, linear, settings.lag, step))
            if gain >= 1:
                return self._by_simulation(
                    f"with this lag and step the bound on what ψ passes on is {rounded(gain)}, not below 1"
                )
        if (first := self._sampled_growth(growth_from_first_pair)).matters:
            return self._by_simulation(f"the first pair fares better than others: {first.describe()}")
        if self._left_out or self._unsteady_radio:
            return self._by_simulation(None)
        return Verdict(
            True, "linear", "For small motions only: one car is stable, and no wave grows along the platoon."
        )

    def _put_to_the_test(self, verdict: Verdict) -> Verdict:
        """Theory gives way to a simulation that contradicts it."""
        self._simulate()
        if not self.probes:
            self.cautions.append(f"Hard driving was not tried, since {self._nothing_found()}.")
            return verdict
        if found := self._amplified([each for each in self.probes if not each.hard]):
            return Verdict(False, "simulated", f"The smallest waves do not grow, but {found}.")
        if found := self._amplified(self.probes):
            return Verdict(False, "simulated", f"Small waves do not grow, but larger ones do: {found}.")
        if doubt := self._simulated_doubt(of_trends=False):
            return Verdict(None, "simulated", f"No small wave grows from car to car, but {doubt}.")
        agreed = f"{len(self.probes)} simulations, some of them up to the limits, found no growth either."
        return verdict._replace(reason=f"{verdict.reason} {agreed}")

    def _amplifying(self, why: str) -> Verdict:
        """The linear part amplifies. Only what it leaves out could make up for that."""
        if self._left_out or self._unsteady_radio:
            self._simulate()
        if not self._left_out:
            return Verdict(False, "linear", f"{sentence(why)}.")
        if found := self._amplified(self.probes):
            remedy = "ψ" if self._left_out == "ψ" else f"Heeding {self._left_out}"
            return Verdict(False, "simulated", f"{sentence(why)}. {remedy} does not make up for it: {found}.")
        return Verdict(
            None,
            "simulated" if self.probes else "linear",
            f"{sentence(why)}. That leaves {self._left_out} out, and with it {self._nothing_found()}. "
            "A longer platoon may well amplify.",
        )

    def _by_simulation(self, doubt: str | None) -> Verdict:
        """A simulation can always refute stability. It supports it only where nothing else casts doubt."""
        self._simulate()
        if found := self._amplified(self.probes):
            return Verdict(
                False,
                "simulated",
                f"Errors grow along the platoon: {found}." + (f" Note that {doubt}." if doubt else ""),
            )
        if doubt is None and self._noise:
            return despite_noise(self._noise)
        if doubt is None and not self.probes:
            doubt = "no proof or frequency response covers these settings"
        doubt = doubt or self._simulated_doubt(of_trends=True)
        if doubt:
            return Verdict(None, "simulated", f"{self._nothing_found().capitalize()}, but {doubt}.")
        return Verdict(
            True,
            "simulated",
            f"In {len(self.probes)} simulations of {self._settings.vehicles} cars, errors never grew towards "
            "the tail, and the law's linear part amplifies no wave. This is evidence, and no proof.",
        )

    def _simulated_doubt(self, of_trends: bool) -> str | None:
        """What falls short of a refutation. Trends count where no theory speaks for a longer platoon."""
        for each in self.probes:
            # The gaps of a string stable law may well be too short for an emergency stop.
            if each.collides and each.motion != EMERGENCY_STOP:
                return f"cars collide behind {each.motion}"
            if each.rise > self._tolerated:
                return f"behind {each.motion}, errors rise to {times(each.rise)} those near the head"
            if each.amplification > self._tolerated:
                return f"behind {each.motion}, errors near the tail are {times(each.amplification)} pair 1's"
            if of_trends and (each.amplification > 1 or each.trend > TOLERATED):
                return f"errors rise towards the tail behind {each.motion}"
        return None

    def _simulate(self) -> None:
        if self.probes or self._noise:
            return
        worst, suspect = self.worst, 0.0
        if worst and worst.settles:
            suspect = (worst.peak if worst.peak.amplifies else self._sampled_peak(self._link)).frequency
        self.probes = probe(
            Mix((self._law,)),
            self._settings,
            step=self._step,
            speed=worst.linear.speed if worst else self._settings.speed or USUAL_SPEED,
            time_gap=worst.linear.time_gap if worst else 2.0,
            suspect=suspect,
            scales=bool(worst and worst.linear.exact and has_standard_psi(self._law.plugin)),
        )
        self.cautions += collision_caution(self.probes)

    def _amplified(self, probes: list[Probe]) -> str | None:
        # Where pair 2 has the largest errors, only pair 1 is an exception, and nothing builds up.
        rising = (each for each in probes if each.rise > TOLERATED)
        worst = max(rising, key=lambda each: each.amplification, default=None)
        if worst is None or worst.amplification <= self._tolerated:
            return None
        return (
            f"in a simulation of {self._settings.vehicles} cars behind {worst.motion}, "
            f"errors near the tail were {times(worst.amplification)} those near the head"
        )

    def _nothing_found(self) -> str:
        return nothing_found(self.probes, self._noise, self._settings.vehicles, self._step)

    def _sampled_peak(self, link: Link) -> Peak:
        return max(each.peak(link) for each in self._sampled_responses())

    def _sampled_responses(self) -> list[Response]:
        return [replace(each.response, step=self._step) for each in self._steadies]

    def _sampled_growth(self, find: Callable[[Response, Link, int], Growth], vehicles: int = 0) -> Growth:
        vehicles = vehicles or self._settings.vehicles
        return waves.worst([find(each, self._link, vehicles) for each in self._sampled_responses()])

    def _growth_beyond_neighbours(self) -> Growth:
        """In continuous time, at the step, and in the longest platoon."""
        if self.worst and self.worst.beyond_neighbours.refutes:
            return self.worst.beyond_neighbours
        sampled = (self._sampled_growth(growth_beyond_neighbours, count) for count in (0, MAX_TRIED_VEHICLES))
        return waves.worst([*(each.beyond_neighbours for each in self._steadies), *sampled])

    def _explained(self, worst: Steady) -> str:
        settings, linear = self._settings, worst.linear
        effect = worst.peak.describe(worst.response.between) + self._where(linear)
        if settings.delay and not worst.response.peak(Link(0.0)).amplifies:
            heard = "what the car ahead is doing" if linear.slopes[:, AHEAD].any() else "the radio"
            slack = (
                f"a time gap of {linear.time_gap:.3g} s is too small a"
                if linear.time_gap
                else "a constant gap is no"
            )
            return (
                f"each car hears {heard} {settings.delay:g} s late, and {slack} buffer, "
                f"so it must react harder than that car to restore its gap: {effect}"
            )
        engine = f" with {slow}" if (slow := slowness(linear, settings.lag)) else ""
        return f"each car reacts too late for the gap that it keeps{engine}, and then overshoots: {effect}"

    def _where(self, linear: LinearLaw) -> str:
        return f" at {linear.speed:g} m/s" if len(self._steadies) > 1 else ""


def slowness(linear: LinearLaw, lag: float) -> str | None:
    if linear.human:
        return f"a reaction time of {linear.reaction_time:g} s" if linear.reaction_time else None
    return f"an engine lag of {lag:g} s" if lag else None


def despite_noise(whose: str) -> Verdict:
    return Verdict(
        None,
        "linear",
        f"No small wave grows in the linear model, but {whose} starts new ones at every car, and they may "
        "add up along the platoon. To judge the law itself, set the noise to 0.",
    )


def nothing_found(probes: list[Probe], noise: str | None, vehicles: int, step: float) -> str:
    if noise:
        return f"a simulation could not tell growth from {noise}"
    if not probes:
        return f"a simulation of that many cars at a step of {step:g} s would take too long"
    return f"simulations of {vehicles} cars found no clear amplification"


def _or_inf(gain: float | None) -> float:
    return math.inf if gain is None else gain
