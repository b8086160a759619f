"""A law's slopes about steady driving, with respect to its named inputs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear.radio import PERFECT_RADIO, LinearRadio
from platoon_traci.arrays import Floats
from platoon_traci.worlds.track import CAR_LENGTH

USUAL_SPEED, USUAL_VEHICLES = 20.0, 31
# The steady speeds that are tried, in m/s, from the usual one outwards.
SPEEDS = sorted(map(float, range(2, 36)), key=lambda speed: abs(speed - USUAL_SPEED))

# The first columns of `LinearLaw.slopes`: fields of `Car`, and the command that `message` is given.
ERRORS = ("gap_error", "speed_difference")
OWN_MOTION = ("position", "speed", "acceleration", "last_command", "command")
FROM_HEAD = ("head_command", "head_speed")
TRAFFIC = ("traffic_speed", "traffic_spread", "traffic_density")
PSI = ("psi_p", "psi_v")
INPUTS = (*ERRORS, *OWN_MOTION, "command_ahead", *FROM_HEAD, *TRAFFIC, *PSI)

# A signal is one number that a car can pass on: one of these, or an entry of the law's own message.
MOTION_SIGNALS = ("position", "speed", "command")
# The errors that a ψ is made of, and what the law's command takes for its fields after `stand_ins`.
ERROR_SIGNALS = tuple(f"true {name}" for name in ERRORS)
STAND_IN_SIGNALS = {name: f"stand-in for {name}" for name in (*ERRORS, "command_ahead")}


def columns(*names: str) -> list[int]:
    return [INPUTS.index(name) for name in names]


class Heard(NamedTuple):
    """A signal from that many places ahead, which is at least `ago` s old."""

    offset: int
    signal: str
    ago: float = 0.0


class Situation(NamedTuple):
    """All besides speed and step that a law's slopes may depend on, if it reads messages."""

    radio: LinearRadio = PERFECT_RADIO
    place: int | None = None  # in the platoon. None is any that has all the cars ahead that it hears
    silent: frozenset[int] = frozenset()  # the places ahead that have a human driver
    asked: frozenset[str] = frozenset()  # the signals that other cars hear of it


class StandIns(NamedTuple):
    """Of a law whose memory takes the place of its errors."""

    command: "LinearLaw"  # by itself, as if those were measured
    has_standard_psi: Callable[[], bool]  # which is slow to find out


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearLaw:
    """Row 0 of `slopes` is the command or its rate, and the others are the rates of the law's states.

    Its columns are `INPUTS`, ρ, the states and `heard`. The memory that matters counts among the states.
    """

    speed: float  # m/s
    step: float  # s
    gap: float  # at which it drives steadily, m
    slopes: Floats
    heard: tuple[Heard, ...] = ()
    sent: Mapping[str, Floats] = field(default_factory=dict)  # one more row for each signal that matters
    time_gap: float  # the slope of the wanted gap over speed, s
    integrates: bool  # row 0 is a rate
    filter_dynamics: Floats
    filter_gain: Floats
    exact: bool  # the law is linear everywhere
    human: bool
    reaction_time: float
    uses_psi: bool = False  # a ψ that the model leaves out
    psi_has_slope: bool = False  # a ψ of its own, such as a mean, that shapes even the smallest waves
    # Of a ψ that the model includes: by how many places further ahead, part of ψ, and kind of error.
    psi_weights: Floats | None = None
    uses_platoon: bool = False  # anything that its platoon sends
    uses_traffic: bool = False
    uses_spread: bool = False
    uses_step: bool = False  # so the slopes hold for one step length only
    uses_age: bool = False  # so they hold for one radio only, and each `Heard.ago` is the whole age
    noisy: bool = False  # the slopes are those without its noise
    ignores_small_changes: bool = False  # so the faintest waves say nothing of it
    doubt: str | None  # why the slopes do not describe the law even for small motions
    stand_ins: StandIns | None = None
    situation: Situation = Situation()  # noqa: RUF009
    elsewhere: Callable[[Situation], "LinearLaw"] | None = None  # None if the situation does not matter

    @property
    def rho(self) -> slice:
        return slice(len(INPUTS), len(INPUTS) + len(self.filter_dynamics))

    @property
    def states(self) -> slice:
        return slice(self.rho.stop, self.slopes.shape[1] - len(self.heard))

    def slope(self, name: str) -> Floats:
        """The slope of each row with respect to that input."""
        return self.slopes[:, INPUTS.index(name)]

    def uses(self, *names: str) -> bool:
        return bool(self.slopes[:, columns(*names)].any())

    def is_like(self, other: "LinearLaw") -> bool:
        """Whether one model serves for both, which are of one law at two speeds."""
        findings = "doubt", "heard", "uses_psi", "uses_platoon", "uses_traffic", "uses_spread", "noisy"
        return (
            all(getattr(self, name) == getattr(other, name) for name in findings)
            and (self.gap == other.gap or not self.uses_traffic)
            and self.slopes.shape == other.slopes.shape
            and np.allclose(self.slopes, other.slopes, rtol=1e-7)
            and bool(np.isclose(self.time_gap, other.time_gap, rtol=1e-7))
        )

    def over(self, radio: LinearRadio) -> "LinearLaw":
        """The law as it acts on messages that are as old as that radio's."""
        return self.in_situation(self.situation._replace(radio=radio)) if self.uses_age else self

    def in_situation(self, situation: Situation) -> "LinearLaw":
        return self if self.elsewhere is None or situation == self.situation else self.elsewhere(situation)

    @property
    def uses_radio(self) -> bool:
        return self.uses_platoon or self.uses_traffic

    def hears_unsteadily(self, radio: LinearRadio) -> bool:
        """Whether what it hears varies in age or extent, so that its response holds only on average."""
        return (self.uses_traffic and radio.traffic_news_varies) or (self.uses_radio and radio.holds)

    @property
    def reach(self) -> int:
        """How many of the cars ahead it heeds, its head and the traffic aside."""
        by_psi = 1 if self.psi_weights is None else len(self.psi_weights)
        return max([by_psi, *(each.offset for each in self.heard)])

    @property
    def message_signals(self) -> frozenset[str]:
        """What it hears of the laws' own messages."""
        return frozenset(each.signal for each in self.heard) - frozenset(MOTION_SIGNALS)

    @property
    def has_several_paths(self) -> bool:
        """Whether a wave may reach it otherwise than through its predecessor's motion alone."""
        return self.reach > 1 or self.psi_weights is not None or bool(self.message_signals)

    @property
    def looks_beyond_neighbour(self) -> bool:
        return self.uses(*FROM_HEAD) or self.uses_traffic

    @property
    def same_at_any_speed(self) -> bool:
        """Whether one model serves all speeds. With a time gap, the speed decides how many are in sight."""
        return self.exact and not (self.uses_traffic and self.time_gap)

    @property
    def spacing(self) -> float:
        """The steady distance from front to front, in m."""
        return self.gap + CAR_LENGTH


def left_out(laws: Iterable[LinearLaw]) -> str | None:
    """In words, what these laws use that has no slope in steady driving."""
    laws = list(laws)
    words = ["ψ"] if any(law.uses_psi for law in laws) else []
    words += ["the spread of speeds"] if any(law.uses_spread for law in laws) else []
    return " and ".join(words) or None
