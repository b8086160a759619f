"""The verdict on a mixed string: is any speed wave larger at its tail than at its head?"""

import math

from platoon_traci.analysis.linear.dynamics import NEUTRAL
from platoon_traci.analysis.linear.head_to_tail import SteadyString
from platoon_traci.analysis.linear.linearise import USUAL_SPEED, left_out
from platoon_traci.analysis.linear.response import Peak, is_unsteady
from platoon_traci.analysis.linear.waves import TOLERATED, Growth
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
from platoon_traci.analysis.verdict.platoon import Verdict, despite_noise, nothing_found, slowness
from platoon_traci.analysis.wording import rounded, sentence, times


class MixedJudge:
    """`strings` are the string at each speed. After `verdict`, the rest says what it rested on."""

    def __init__(self, mix: Mix, settings: AnalyzeSettings, step: float, strings: list[SteadyString]) -> None:
        self._mix, self._settings, self._step, self._strings = mix, settings, step, strings
        self.worst: SteadyString | None = None  # None where some car has no steady response to a wave
        self.peak: Peak | None = None
        self.speed = settings.speed or USUAL_SPEED
        self.probes: list[Probe] = []
        self.cautions = list(filter(None, [mix.unreached(settings.vehicles)]))
        self._linears = linears = [linear for each in strings for linear in each.linears]
        self._left_out, self._noise = left_out(linears), noise(linears, settings)
        self._unsteady = any(
            is_unsteady(response.law, each.responses.link, response.outlook)
            for each in strings
            for response in each.responses.by_law
        )

    def verdict(self) -> Verdict:
        if diverging := self._diverging():
            return Verdict(False, "linear", diverging)
        if doubt := self._without_model():
            self._simulate(0.0)
            if found := self._amplified():
                return Verdict(False, "simulated", f"Waves grow: {found}. Note that {doubt}.")
            return Verdict(None, "simulated", f"{sentence(self._nothing_found())}, but {doubt}.")
        vehicles = self._settings.vehicles
        self.peak, worst = max(((each.peak(vehicles), each) for each in self._strings), key=lambda x: x[0])
        if self.peak.amplifies:
            where = f"from the head to the tail of {vehicles} cars"
            return self._amplifying(worst, self.peak, self.peak.describe(where))
        (longer, length), worst = max(((each.repeated(), each) for each in self._strings), key=lambda x: x[0])
        if longer.amplifies:
            growth = longer.describe(f"along {length} cars of the same mix")
            why = f"no small wave grows from head to tail of these {vehicles} cars, but {growth}"
            return self._amplifying(worst, longer, why)
        largest, worst = max(
            ((each.on_the_way(vehicles), each) for each in self._strings), key=lambda x: x[0][0]
        )
        self.worst, self.speed = worst, worst.speed
        return despite_noise(self._noise) if self._noise else self._put_to_the_test(largest)

    def _diverging(self) -> str | None:
        for string in self._strings:
            for law, linear, rate in zip(
                self._mix.laws, string.linears, string.responses.growth_rates, strict=True
            ):
                if rate > NEUTRAL and not linear.doubt:
                    self.speed, slow = string.speed, slowness(linear, self._settings.lag)
                    return (
                        f"Even one car under {law.name} is unstable{self._where(string)}: behind a steady "
                        f"vehicle its gap error doubles every {rounded(math.log(2) / rate, 2)} s. "
                        f"Its gains do not suit {f'{slow} at ' if slow else ''}a step of {self._step:g} s."
                    )
        return None

    def _without_model(self) -> str | None:
        if not self._strings:
            return "its laws find no speed at which all of them drive steadily"
        for string in self._strings:
            for law, linear, rate in zip(
                self._mix.laws, string.linears, string.responses.growth_rates, strict=True
            ):
                if linear.doubt:
                    return f"{law.name} has no linear model{self._where(string)}, since {linear.doubt}"
                if rate > -NEUTRAL:
                    return f"a car under {law.name} neither corrects nor magnifies some of its errors"
        return out_of_range(self._linears, self._settings)

    def _amplifying(self, worst: SteadyString, peak: Peak, why: str) -> Verdict:
        """The linear model amplifies. Where it is not the whole truth, a simulation must agree."""
        self.worst, self.speed = worst, worst.speed
        why = f"{sentence(why)}{self._where(worst)}."
        if not (self._left_out or self._unsteady):
            return Verdict(False, "linear", why)
        self._simulate(peak.frequency)
        if found := self._amplified():
            return Verdict(False, "simulated", f"{why} {sentence(found)}.")
        model = f"leaves {self._left_out} out" if self._left_out else "takes the mean over what the cars hear"
        return Verdict(
            None,
            "simulated" if self.probes else "linear",
            f"{why} That {model}, and {self._nothing_found()}.",
        )

    def _put_to_the_test(self, largest: Growth) -> Verdict:
        """The linear model amplifies nothing."""
        settings, damped = self._settings, "No small wave grows from head to tail"
        if largest.matters:
            self.cautions.append(f"Waves do grow on the way: {largest.describe()}.")
        self._simulate(largest.frequency if largest.matters else 0.0)
        if found := self._amplified():
            return Verdict(False, "simulated", f"{damped} in the linear model, but {found}.")
        # The gaps of a stable string may well be too short for an emergency stop.
        if collided := [
            each.motion for each in self.probes if each.collides and each.motion != EMERGENCY_STOP
        ]:
            return Verdict(None, "simulated", f"{damped}, but cars collide behind {collided[0]}.")
        if self.probes and collides_from_random_start(self._mix, settings, self._step):
            reason = f"{damped}, but cars collide in the profile 'paper' from its random start."
            return Verdict(None, "simulated", reason)
        # With no human driver it is one platoon, whose gap errors must not build up either.
        if not any(each.human for each in self._linears):
            errors = max(
                (each.errors_by_round(MAX_TRIED_VEHICLES) for each in self._strings), key=lambda x: x[0]
            )
            if errors.matters:
                return Verdict(None, "linear", f"{damped}, but gap errors build up: {errors.describe()}.")
        whole = not (self._left_out or self._unsteady)
        if not self.probes:
            if not whole:
                return Verdict(None, "linear", f"{damped} in the linear model, but {self._nothing_found()}.")
            self.cautions.append(f"Hard driving was not tried, since {self._nothing_found()}.")
        at = f" at {settings.speed:g} m/s" if settings.speed else ""
        agreed = f" {len(self.probes)} simulations, some of them up to the limits, found no growth either."
        return Verdict(
            True,
            "linear" if whole else "simulated",
            f"For small motions{at} only: no speed wave is larger at the tail than at the head, in these "
            f"{settings.vehicles} cars or in any whole number of rounds up to {MAX_TRIED_VEHICLES} cars"
            + (f", {self._left_out} aside." if self._left_out else ".")
            + agreed * bool(self.probes),
        )

    def _simulate(self, suspect: float) -> None:
        if self._noise:
            return
        string = self.worst
        self.probes = probe(
            self._mix,
            self._settings,
            step=self._step,
            speed=self.speed,
            time_gap=string.travel(self._settings.vehicles) / self._settings.vehicles if string else 2.0,
            suspect=suspect,
            scales=False,
        )
        self.cautions += collision_caution(self.probes)

    def _amplified(self) -> str | None:
        """The plainest case comes first: a gentle wave."""
        grown = [each for each in self.probes if each.amplification > TOLERATED]
        if not (worst := max(grown, key=lambda each: (not each.hard, each.amplification), default=None)):
            return None
        return (
            f"in a simulation behind {worst.motion}, the tail's RMS acceleration was "
            f"{times(worst.amplification)} the head's"
        )

    def _nothing_found(self) -> str:
        return nothing_found(self.probes, self._noise, self._settings.vehicles, self._step)

    def _where(self, string: SteadyString) -> str:
        return f", at {string.speed:g} m/s" if len(self._strings) > 1 else ""
