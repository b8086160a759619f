"""How well a law damps the motion of given heads."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.analysis.mix import Mix, as_mix
from platoon_traci.analysis.settings import AnalyzeSettings, TuneSettings
from platoon_traci.analysis.trials.batch import Script, drive
from platoon_traci.errors import InputError
from platoon_traci.inputs.profiles import Profile, Trace
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.runs import ControlSettings, SimulateSettings
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.simulation.track import track_loop

# The search drives a long trace in pieces side by side. Each has a lead-in that does not count.
_PIECE, _LEAD_IN, _LEAD_IN_PER_CAR = 60.0, 20.0, 1.0
_MAX_STEPS = 2_000_000


@dataclass(frozen=True)
class Damping:
    """What `simulate` reports for one profile."""

    acceleration_ratio: float | None
    min_gap: float
    mean_gap: float | None  # of the equipped followers
    collisions: int


def simulated_damping(
    law: Loaded[Law] | Mix,
    settings: AnalyzeSettings | TuneSettings,
    profile: Profile,
    step: float,
    seed: int | None,
    perturb: float | None = 0.0,
) -> Damping:
    """None for the seed or the random start takes the default of `simulate`."""
    shared = {name: getattr(settings, name) for name in (*ControlSettings.model_fields, "vehicles")}
    own: dict[str, Any] = {
        "parameters": {},
        "step_length": step,
        "seed": seed,
        "perturb": perturb,
    }
    loop = track_loop(SimulateSettings(leader=profile.name, **shared | own), profile, as_mix(law).to_drive())
    while not loop.world.finished():
        loop.step()
    metrics = loop.metrics()
    return Damping(*(metrics[name] for name in ("acceleration_ratio", "min_gap", "mean_gap", "collisions")))


class Estimate(NamedTuple):
    ratio: float  # the mean over the profiles of tail ÷ head RMS acceleration
    min_gap: float


class Course:
    """All profiles as one batch, for quick estimates."""

    def __init__(
        self, profiles: list[Profile], settings: TuneSettings, step: float, travel: float = 0.0
    ) -> None:
        """`travel` is how long a wave takes from head to tail, where that is known."""
        self._settings, self._step = settings, step
        lengths = [steps_to_cover(profile.duration, step) for profile in profiles]
        if sum(lengths) > _MAX_STEPS:
            raise InputError(
                f"Each try would take {sum(lengths):,} steps of {step:g} s, and the limit is {_MAX_STEPS:,}. "
                "Use shorter profiles or a longer --step-length."
            )
        lead_in = steps_to_cover(_LEAD_IN + max(_LEAD_IN_PER_CAR * settings.vehicles, travel), step)
        whole = [
            length for each, length in zip(profiles, lengths, strict=True) if not isinstance(each, Trace)
        ]
        steps = min(max(lengths), max([lead_in + steps_to_cover(max(_PIECE, 3 * travel), step), *whole]))
        self._scripts, counted, owners = [], [], []
        for number, (profile, length) in enumerate(zip(profiles, lengths, strict=True)):
            for first in range(0, max(length - lead_in, 1) if length > steps else 1, max(steps - lead_in, 1)):
                self._scripts.append(Script.of(profile, step, steps, first))
                counts = np.arange(steps)
                counted.append((counts >= (lead_in if first else 0)) & (first + counts < length))
                owners.append(number)
            own = self._scripts[owners.index(number) :]
            if all(each.replayed and np.abs(each.command).max() < 1e-9 for each in own):
                raise InputError(f"The head keeps one speed in {profile.name}, so there is nothing to damp.")
        self._counted, self._owners = np.array(counted).T, np.array(owners)

    def estimate(self, law: Loaded[Law] | Mix) -> Estimate:
        """A collision ends the try, and the sooner it comes, the more negative the gap that is reported."""
        settings, least = self._settings, math.inf
        energy = np.zeros((len(self._scripts), 2))
        samples = drive(
            law, settings, self._scripts, vehicles=settings.vehicles, step=self._step, seed=settings.seed
        )
        for count, (counted, sample) in enumerate(zip(self._counted, samples, strict=True)):
            energy += np.square(sample.acceleration[:, :: settings.vehicles - 1]) * counted[:, None]
            least = min(least, sample.gap[counted, 1:].min(initial=math.inf))
            if least <= 0:
                return Estimate(math.inf, count / len(self._counted) - 1)
        head, tail = (np.bincount(self._owners, column) for column in energy.T)
        return Estimate(float(np.sqrt(tail / head).mean()), float(least))
