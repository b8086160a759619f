"""What a followers' control law is, and what it is given."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from platoon_traci.arrays import Floats, Ints, Names
from platoon_traci.plugins.macroscopic import signed_spreads
from platoon_traci.plugins.message import Message
from platoon_traci.plugins.parameters import Plugin
from platoon_traci.plugins.views import Fields

# The fields of `Car` that come from the platoon's head, and all that come from the platoon, by radio.
FROM_HEAD = frozenset({"head_command", "head_speed"})
BY_RADIO = FROM_HEAD | {"command_ahead", "psi_p", "psi_v", "heard", "sent"}
# The fields that a law can replace with arrays of its memory.
STAND_INS = ("gap_error", "speed_difference", "command_ahead", "psi_p", "psi_v")


class Car(Fields):
    """What a vehicle knows at one step. Each field is an array over all platoons' vehicles."""

    index: Ints  # place in the platoon; what a law returns for a head (0) is ignored
    position: Floats  # of its front along the road, which compares with a heard one, m
    speed: Floats  # v, m/s
    acceleration: Floats  # α, its own over the last step, m/s²
    desired_speed: Floats  # the most that it may drive, m/s
    gap: Floats  # g, bumper to bumper, m
    gap_error: Floats  # e = wanted gap − gap; positive is too close, m
    speed_difference: Floats  # Δv = own speed − that of the vehicle ahead, m/s
    extra_gap: Floats  # which the three above allow for: rows of its size, rate and acceleration, m
    last_command: Floats  # its own u of the last step, after the limits, m/s²
    last_told: Floats  # that u as it told its follower, which in traffic is what it could manage, m/s²
    rho: Floats  # ρ, one row for each state of `Law.filter`
    state: Floats  # one row for each of `Law.states`
    memory: Mapping[str, Floats]  # the arrays of `Law.memory`, each with a row for each vehicle
    # The rest comes by radio.
    heard: Callable[..., Message]  # heard(k, ago=0): the newest from k places ahead, at least ago s old
    sent: Message  # its own last message that left
    command_ahead: Any  # u of the vehicle ahead, m/s²; compute with it as with an array
    head_command: Floats  # u of the head, m/s²
    head_speed: Floats  # of the head, m/s
    psi_p: Floats  # ψ of the gap errors, over the vehicles ahead, m
    psi_v: Floats  # ψ of the speed differences, over the vehicles ahead, m/s
    # The traffic within `--sight` ahead, human drivers included. With no news of it, the vehicle ahead.
    traffic_speed: Floats  # the mean speed of the traffic ahead, m/s
    traffic_spread: Floats  # the standard deviation of its speeds, m/s
    traffic_density: Floats  # vehicles in a metre of lane
    vehicle: Names  # its ID
    vehicle_type: Names  # the ID of its type
    noise: Floats  # a standard normal draw, new at each step, that the seed repeats
    step: float  # s


class Law(Plugin):
    """A followers' law. Define `wanted_gap`, and either `command` or `command_rate`."""

    gamma_p: Any = 0.5
    gamma_v: Any = 0.5
    states: int = 0  # rows of `Car.state`, which start at 0 and move by `state_rate`
    human: bool = False  # a driver: it sends nothing, has no engine lag, and is not equipped
    reaction_time: Any = 0.0  # s by which a human driver's command is late
    takes_array_parameters: bool | None = None  # whether one call can serve differing values; None finds out
    hears: Any = (1,)  # the places ahead whose messages it gets, or behind if negative
    memory: Any = None  # a dictionary of the arrays that `update` keeps, each with its width
    stand_ins: Any = ()  # the arrays of its memory that take the place of the fields of the same name

    def wanted_gap(self, speed: Floats) -> Floats | float:
        """The gap in steady driving at that speed, in m."""
        raise NotImplementedError

    def command(self, car: Car) -> Floats:
        """The acceleration u, in m/s², before the limits."""
        raise NotImplementedError

    def command_rate(self, car: Car) -> Floats:
        """u', in m/s³. It is integrated by forward Euler, and then limited."""
        raise NotImplementedError

    def state_rate(self, car: Car) -> ArrayLike:
        """The derivative of `car.state`. It is integrated by forward Euler."""
        raise NotImplementedError

    def update(self, car: Car) -> Mapping[str, ArrayLike]:
        """The new values of `car.memory`. It is called once in a step, before any command."""
        raise NotImplementedError

    def message(self, car: Car, command: Floats) -> Mapping[str, ArrayLike]:
        """The fields that it broadcasts beside its command, speed and position."""
        return {}

    def sends(self, car: Car, command: Floats) -> ArrayLike:
        """Whether it broadcasts in this step."""
        return True

    def filter(self) -> tuple[ArrayLike, ArrayLike] | None:
        """Λ (r × r, stable) and G (r × 2) of ρ' = Λ·ρ + G·(ψ_p, ψ_v), or None for no ρ."""
        return None

    def psi(self, gap_error: Floats, speed_difference: Floats) -> tuple[Floats, Floats]:
        """ψ_p and ψ_v. Each row is a platoon, head first, and column i may use columns 0 to i."""
        of_gaps, of_speeds = signed_spreads(gap_error, speed_difference)
        return self.gamma_p * of_gaps, self.gamma_v * of_speeds

    def head_gain(self) -> float:
        """k of u = −k·(v − reference speed), for a head that tracks one, in 1/s."""
        return 3.0


def is_human(law: Law) -> bool:
    return law.human is True  # and not a parameter that happens to have this name


def defines(law: Law, method: str) -> bool:
    """Whether a law brings its own version of that method."""
    return getattr(type(law), method) is not getattr(Law, method)
