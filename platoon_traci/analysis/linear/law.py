"""A law's slopes about steady driving, with respect to its named inputs."""

from collections.abc import Iterable
from dataclasses import dataclass

from platoon_traci.arrays import Floats
from platoon_traci.worlds.track import CAR_LENGTH

USUAL_SPEED, USUAL_VEHICLES = 20.0, 31
# The steady speeds that are tried, in m/s, from the usual one outwards.
SPEEDS = sorted(map(float, range(2, 36)), key=lambda speed: abs(speed - USUAL_SPEED))

# The fields of `Car` that are the first columns of `LinearLaw.slopes`. Those of ρ and of the states follow.
OWN_MOTION = ("speed", "acceleration", "last_command")
FROM_HEAD = ("head_command", "head_speed")
TRAFFIC = ("traffic_speed", "traffic_spread", "traffic_density")
PSI = ("psi_p", "psi_v")
INPUTS = ("gap_error", "speed_difference", *OWN_MOTION, "command_ahead", *FROM_HEAD, *TRAFFIC, *PSI)


def columns(*names: str) -> list[int]:
    return [INPUTS.index(name) for name in names]


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearLaw:
    """Row 0 of `slopes` is the command or its rate, and the others are the rates of the law's states."""

    speed: float  # m/s
    gap: float  # at which it drives steadily, m
    slopes: Floats
    time_gap: float  # the slope of the wanted gap over speed, s
    integrates: bool  # row 0 is a rate
    filter_dynamics: Floats
    filter_gain: Floats
    exact: bool  # the law is linear everywhere, and at rest where all its errors and states are 0
    human: bool
    reaction_time: float
    uses_psi: bool = False
    psi_has_slope: bool = False  # a ψ of its own, such as a mean, that shapes even the smallest waves
    uses_radio: bool = False  # for anything, the traffic ahead included
    uses_traffic: bool = False
    uses_spread: bool = False
    uses_step: bool = False  # so the slopes hold for one step length only
    noisy: bool = False  # the slopes are those without its noise
    doubt: str | None  # why the slopes do not describe the law even for small motions

    @property
    def rho(self) -> slice:
        return slice(len(INPUTS), len(INPUTS) + len(self.filter_dynamics))

    @property
    def states(self) -> slice:
        return slice(self.rho.stop, None)

    def slope(self, name: str) -> Floats:
        """The slope of each row with respect to that input."""
        return self.slopes[:, INPUTS.index(name)]

    def uses(self, *names: str) -> bool:
        return bool(self.slopes[:, columns(*names)].any())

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
