"""Drives strings on the standalone track. It is all that the analysis knows of the control loop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import TrialSettings
from platoon_traci.arrays import Floats
from platoon_traci.control.limits import Range
from platoon_traci.control.orders import Orders
from platoon_traci.inputs.profiles import Profile, Trace
from platoon_traci.inputs.settings.runs import DEFAULT_ACCELERATION_LIMIT, ControlSettings, SimulateSettings
from platoon_traci.results.frame import Frame
from platoon_traci.simulation.track import Strings, strings_loop, track_loop
from platoon_traci.simulation.wiring import check_laws


@dataclass(frozen=True, kw_only=True, eq=False)
class HeadScript:
    """What one head does. Its platoon starts in equilibrium, and the arrays have an entry for each step."""

    speed: float
    max_speed: float
    reference: Floats
    command: Floats
    disturbance: Floats
    replayed: bool = False
    max_decel: float | None = None  # the default of --max-decel, where it is not the usual one

    @classmethod
    def of(cls, profile: Profile, step: float, steps: int, first: int = 0) -> "HeadScript":
        """That many steps of a profile. A trace may begin at a later step, `first`."""
        start = speed = profile.speed_at(first * step) if isinstance(profile, Trace) else profile.speeds[0]
        orders = []
        for count in range(first, first + steps):
            orders.append(profile.order(round(count * step, 9), speed, step))
            speed += orders[-1].command * step
        reference, command, replayed, disturbance = np.array(orders, dtype=float).T
        return cls(
            speed=start,
            max_speed=profile.max_speed,
            reference=reference,
            command=command,
            disturbance=disturbance,
            replayed=bool(replayed[0]),
            max_decel=profile.max_decel,
        )


class Sample(NamedTuple):
    """One step, with a row for each platoon and a column for each of its cars."""

    gap: Floats  # NaN for a head
    gap_error: Floats
    speed_difference: Floats
    acceleration: Floats


@dataclass(frozen=True)
class Damping:
    """What `simulate` reports for one profile."""

    acceleration_ratio: float | None
    min_gap: float
    mean_gap: float | None  # of the equipped followers
    collisions: int


class _Scripted:
    """Gives each head the next entry of its script."""

    def __init__(self, scripts: list[HeadScript], step: float) -> None:
        self._step, self._replayed = step, np.array([script.replayed for script in scripts])
        self._orders = np.array([(each.reference, each.command, each.disturbance) for each in scripts]).T

    def write(
        self, orders: Orders, heads: Sequence[tuple[int, str]], time: float, speed: Floats, limits: Range
    ) -> None:
        orders.reference, orders.command, orders.disturbance = self._orders[round(time / self._step)]
        orders.replayed = self._replayed


@np.errstate(all="ignore")
def check_start(mix: Mix, settings: TrialSettings) -> None:
    """Refuse what `simulate` would: a step that does not suit the radio, or a law that cannot start."""
    check_laws(list(mix.laws), settings, settings.step)


def drive_profile(
    mix: Mix, settings: TrialSettings, profile: Profile, seed: int | None, perturb: float | None = 0.0
) -> Damping:
    """One run of `simulate`. None for the seed or the random start takes its default."""
    shared = {name: getattr(settings, name) for name in (*ControlSettings.model_fields, "vehicles")}
    own: dict[str, Any] = {"parameters": {}, "step_length": settings.step, "seed": seed, "perturb": perturb}
    loop = track_loop(SimulateSettings(leader=profile.name, **shared | own), profile, mix.to_drive())
    while not loop.world.finished():
        loop.step()
    metrics = loop.metrics()
    return Damping(*(metrics[name] for name in ("acceleration_ratio", "min_gap", "mean_gap", "collisions")))


def drive(mix: Mix, settings: TrialSettings, scripts: list[HeadScript]) -> Iterator[Sample]:
    """A string for each script, side by side, since a step costs little more for twenty than for one.

    The scripts must be equally long. The first string meets the same losses as that of `simulate`.
    """
    laws, step, seed = mix.to_drive(), settings.step, settings.seed
    shared = {name: value for name, value in settings if name in ControlSettings.model_fields}
    strings = Strings(
        vehicles=settings.vehicles,
        speed=np.array([script.speed for script in scripts], float),
        top_speed=np.array([script.max_speed for script in scripts], float),
        max_decel=np.array(
            [settings.max_decel or each.max_decel or DEFAULT_ACCELERATION_LIMIT for each in scripts]
        ),
        heads=_Scripted(scripts, step),
        steps=len(scripts[0].command),
    )
    # The warm-up never ends, since the caller takes its own measures.
    loop = strings_loop(
        strings, laws, ControlSettings.model_construct(**shared), step=step, seed=seed, warm_up=np.inf
    )
    samples: list[Sample] = []

    def sample(frame: Frame, acceleration: Floats) -> None:
        assert frame.driven is not None
        driven = frame.driven
        columns = driven.gap, driven.gap_error, driven.speed_difference, acceleration
        samples.append(Sample(*map(driven.lineup.layout.rows, columns)))

    loop.watchers.append(sample)
    while not loop.world.finished():
        loop.step()
        loop.log.events.clear()
        yield samples.pop()
