"""The verdict on a mixed string: is any speed wave larger at its tail than at its head?"""

from platoon_traci.analysis.linear.string import LinearString
from platoon_traci.analysis.linear.waves import TOLERATED
from platoon_traci.analysis.settings import MAX_TRIED_VEHICLES
from platoon_traci.analysis.trials.probes import Probe, probe
from platoon_traci.analysis.verdict.judge import Judge, Kind, Verdict, collision, slowness
from platoon_traci.analysis.wording import doubling, sentence, times


class MixedJudge(Judge):
    GROWTH, DAMPING = "Waves grow", "No small wave grows from head to tail"

    worst: LinearString | None = None  # the string at the deciding speed, if the linear model holds
    _suspect = 0.0  # the frequency that grows most, rad/s

    def _by_theory(self) -> Verdict:
        settings, strings = self.settings, self.strings
        self.cautions += filter(None, [self.mix.unreached(settings.vehicles)])
        if diverging := self._diverging():
            return Verdict(False, "linear", diverging)
        if doubt := self._without_model():
            return self._in_doubt(doubt)
        worst = max(strings, key=lambda each: each.peak)
        if worst.peak.amplifies:
            self._settle_on(worst, worst.peak.frequency)
            growth = worst.peak.describe(f"from the head to the tail of {settings.vehicles} cars")
            return self._amplifying(growth + self._where(worst))
        (peak, length), worst = max(
            ((each.peak_of_any_length(), each) for each in strings), key=lambda x: x[0]
        )
        if peak.amplifies:
            self._settle_on(worst, peak.frequency)
            growth = peak.describe(f"along {length} cars of the same mix") + self._where(worst)
            return self._amplifying(
                f"no small wave grows from head to tail of these {settings.vehicles} cars, but {growth}"
            )
        largest, worst = max(
            ((each.growth_on_the_way(), each) for each in strings), key=lambda x: x[0].factor
        )
        self._settle_on(worst, largest.frequency if largest.matters else 0.0)
        if largest.matters and not self.caveats.noise:
            self.cautions.append(f"Waves do grow on the way: {largest.describe()}.")
        at = f" at {settings.speed:g} m/s" if settings.speed else ""
        return Verdict(
            True,
            "simulated" if self.caveats.need_simulation else "linear",
            f"For small motions{at} only: no speed wave is larger at the tail than at the head, in these "
            f"{settings.vehicles} cars or in any whole number of rounds up to {MAX_TRIED_VEHICLES} cars"
            + (f", {self.caveats.left_out} aside." if self.caveats.left_out else "."),
        )

    def _diverging(self) -> str | None:
        for string in self.strings:
            for law, car in zip(self.mix.laws, string.cars, strict=True):
                if car.diverges:
                    self.speed, slow = string.speed, slowness(car)
                    return (
                        f"Even one car under {law.name} is unstable{self._where(string)}: behind a steady "
                        f"vehicle {doubling(car.growth_rate)}. "
                        f"Its gains do not suit {f'{slow} at ' if slow else ''}a step of {car.step:g} s."
                    )
        return None

    def _without_model(self) -> str | None:
        if not self.strings:
            return "its laws find no speed at which all of them drive steadily"
        for string in self.strings:
            for law, car in zip(self.mix.laws, string.cars, strict=True):
                if car.law.doubt:
                    return f"{law.name} has no linear model{self._where(string)}, since {car.law.doubt}"
                if not car.settles:
                    return f"a car under {law.name} neither corrects nor magnifies some of its errors"
        return self.caveats.beyond_model or self._unsettled_in_place()

    def _settle_on(self, worst: LinearString, frequency: float) -> None:
        self.worst, self.speed, self._suspect = worst, worst.speed, frequency

    def _probe(self) -> list[Probe]:
        time_gap = self.worst.travel_time / self.settings.vehicles if self.worst else 2.0
        return probe(self.mix, self.settings, self.speed, time_gap, self._suspect, scales=False)

    def _amplified(self) -> str | None:
        grown = [each for each in self.probes if each.amplification > TOLERATED]
        if not (worst := max(grown, key=lambda each: (not each.hard, each.amplification), default=None)):
            return None
        return (
            f"in a simulation behind {worst.motion}, the tail's RMS acceleration was "
            f"{times(worst.amplification)} the head's"
        )

    def _second_opinion(self, amplified: str | None) -> str | None:
        if not self.caveats.need_simulation:
            return None
        aside = self.caveats.left_out
        model = f"leaves {aside} out" if aside else "takes the mean over what the cars hear"
        return f"{sentence(amplified)}." if amplified else f"That {model}, and {self._nothing_found()}."

    def _refutation(self, kind: Kind) -> str | None:
        return (amplified := self._amplified()) and f"{self.DAMPING} in the linear model, but {amplified}."

    def _doubt(self, probe: Probe, kind: Kind) -> str | None:
        return (clause := collision(probe)) and f"{self.DAMPING}, but {clause}."

    def _upheld(self, claim: Verdict) -> Verdict:
        # With no human driver it is one platoon, whose gap errors must not build up either.
        if not any(each.human for each in self.linears):
            errors = max((each.growth_of_errors() for each in self.strings), key=lambda each: each.factor)
            if errors.matters:
                return Verdict(
                    None, "linear", f"{self.DAMPING}, but gap errors build up: {errors.describe()}."
                )
        if claim.kind == "simulated" and not self.probes:
            return Verdict(
                None, "linear", f"{self.DAMPING} in the linear model, but {self._nothing_found()}."
            )
        return super()._upheld(claim)

    def _where(self, string: LinearString) -> str:
        return f", at {string.speed:g} m/s" if len(self.strings) > 1 else ""
