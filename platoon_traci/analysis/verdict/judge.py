"""The one procedure that weighs theory against simulation. In doubt, the answer is "not shown"."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from platoon_traci.analysis.linear.car import LinearCar
from platoon_traci.analysis.linear.law import USUAL_SPEED
from platoon_traci.analysis.linear.string import LinearString
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.trials.motions import EMERGENCY_STOP
from platoon_traci.analysis.trials.probes import Probe, collides_from_random_start
from platoon_traci.analysis.verdict.caveats import Caveats
from platoon_traci.analysis.wording import sentence

Kind = Literal["proved", "linear", "simulated"]


class Verdict(NamedTuple):
    stable: bool | None
    kind: Kind
    reason: str


class Judge(ABC):
    """A subclass says what theory finds, and what counts as growth in a simulation.

    `strings` are the string at each speed. After `verdict`, the attributes say what it rested on.
    """

    # How its reasons begin where a string is unstable, and where it is stable from a steady start.
    GROWTH: str
    DAMPING: str

    def __init__(self, mix: Mix, settings: AnalyzeSettings, strings: list[LinearString]) -> None:
        self.mix, self.settings, self.strings = mix, settings, strings
        self.linears = [car.law for string in strings for car in string.cars]
        self.caveats = Caveats.of(self.linears, settings, settings.step)
        self.speed = settings.speed or USUAL_SPEED  # the one that decides, m/s
        self.at_step = True  # whether the verdict must hold at the step
        self.probes: list[Probe] = []
        self.cautions: list[str] = []

    def verdict(self) -> Verdict:
        """Theory's claim of stability stands only if no simulation contradicts it."""
        claim = self._by_theory()
        if self.settings.linear and not claim.stable:
            self.cautions.append("This answer is only linear.")
            return claim._replace(kind="linear")
        if not claim.stable:
            return claim
        if self.caveats.noise:
            return Verdict(
                None,
                "linear",
                f"No small wave grows in the linear model, but {self.caveats.noise} starts new ones at every "
                "car, and they may add up along the platoon. To judge the law itself, set the noise to 0.",
            )
        self._simulate()
        if refutation := self._refutation(claim.kind):
            return Verdict(False, "simulated", refutation)
        for each in self.probes:
            if doubt := self._doubt(each, claim.kind):
                return Verdict(None, "simulated", doubt)
        if self.probes and collides_from_random_start(self.mix, self.settings):
            reason = f"{self.DAMPING}, but cars collide in the profile 'paper' from its random start."
            return Verdict(None, "simulated", reason)
        return self._upheld(claim)

    @abstractmethod
    def _by_theory(self) -> Verdict:
        """What the linear model says. It may turn to `_in_doubt` or `_amplifying`."""

    @abstractmethod
    def _probe(self) -> list[Probe]:
        """Simulate the string at the speed and the frequency that theory finds worst."""

    @abstractmethod
    def _amplified(self) -> str | None:
        """A clause on the simulation that shows growth most plainly, if one does."""

    @abstractmethod
    def _second_opinion(self, amplified: str | None) -> str | None:
        """A sentence on whether the simulations confirm a linear growth. None if it needs no confirming."""

    @abstractmethod
    def _refutation(self, kind: Kind) -> str | None:
        """The reason, if a simulation refutes a claim of that kind."""

    @abstractmethod
    def _doubt(self, probe: Probe, kind: Kind) -> str | None:
        """The reason, if this simulation casts doubt on a claim of that kind."""

    def _upheld(self, claim: Verdict) -> Verdict:
        if not self.probes:
            only_linear = "This answer is only linear. " * self.settings.linear
            self.cautions.append(f"{only_linear}Hard driving was not tried, since {self._nothing_found()}.")
            return claim
        agreed = f"{len(self.probes)} simulations, some of them up to the limits, found no growth either."
        return claim._replace(reason=f"{claim.reason} {agreed}")

    def _in_doubt(self, doubt: str) -> Verdict:
        """Theory cannot tell, so a simulation can refute stability but not show it."""
        self._simulate()
        if amplified := self._amplified():
            return Verdict(False, "simulated", f"{self.GROWTH}: {amplified}. Note that {doubt}.")
        return Verdict(None, "simulated", f"{sentence(self._nothing_found())}, but {doubt}.")

    def _amplifying(self, why: str) -> Verdict:
        """The linear model amplifies. Where it is not the whole truth, a simulation must agree."""
        if self.caveats.need_simulation:
            self._simulate()
        amplified, why = self._amplified(), f"{sentence(why)}."
        if not (opinion := self._second_opinion(amplified)):
            return Verdict(False, "linear", why)
        return Verdict(
            False if amplified else None, "simulated" if self.probes else "linear", f"{why} {opinion}"
        )

    def _simulate(self) -> None:
        if self.probes or self.caveats.noise or self.settings.linear:
            return
        self.probes = self._probe()
        if collided := [each.motion for each in self.probes if each.collides]:
            more = f", and in {len(collided) - 1} more of the {len(self.probes)} simulations"
            self.cautions.append(f"Cars collide behind {collided[-1]}{more if collided[1:] else ''}.")

    def _unsettled_in_place(self) -> str | None:
        """A clause, if cars that settle with all their messages may not where some are missing."""
        if all(each.settles or not all(car.settles for car in each.cars) for each in self.strings):
            return None
        return "a car near the head or behind another law, which hears less, is not known to settle"

    def _nothing_found(self) -> str:
        if self.settings.linear:
            return "with --linear nothing is simulated"
        if self.caveats.noise:
            return f"a simulation could not tell growth from {self.caveats.noise}"
        if not self.probes:
            return f"a simulation of that many cars at a step of {self.settings.step:g} s would take too long"
        return f"simulations of {self.settings.vehicles} cars found no clear amplification"


def collision(probe: Probe) -> str | None:
    """A clause on a collision that counts. A stable string's gaps may be too short for an emergency stop."""
    return (
        f"cars collide behind {probe.motion}" if probe.collides and probe.motion != EMERGENCY_STOP else None
    )


def slowness(car: LinearCar) -> str | None:
    if car.law.reaction_time:
        return f"a reaction time of {car.law.reaction_time:g} s"
    times = {"an engine lag": car.lag, "a dead time": car.dead_time}
    return " and ".join(f"{name} of {time:.3g} s" for name, time in times.items() if time) or None
