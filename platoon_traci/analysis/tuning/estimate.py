"""A quick estimate of how well a string damps the motion of given heads."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import TrialSettings
from platoon_traci.analysis.trials.batch import HeadScript, drive
from platoon_traci.errors import InputError
from platoon_traci.inputs.profiles import Profile, Schedule, Sine, Trace
from platoon_traci.inputs.settings.clock import steps_to_cover

# The search drives a long trace in pieces side by side. Each has a lead-in that does not count.
_PIECE, _LEAD_IN, _LEAD_IN_PER_CAR = 60.0, 20.0, 1.0
_MAX_STEPS = 2_000_000


class Estimate(NamedTuple):
    ratio: float  # the mean over the profiles of tail ÷ head RMS acceleration
    min_gap: float


def run_on(profile: Profile, seconds: float, step: float) -> Profile:
    """The profile, after which the head keeps its speed for that long, so that its waves reach the tail."""
    end = profile.duration
    if isinstance(profile, Sine):
        times = np.arange(steps_to_cover(end, step) + 1, dtype=float) * step
        speeds = np.array([profile.speed_at(time) for time in times])
        profile = Trace(name=profile.name, times=times, speeds=speeds, duration=end)
    elif isinstance(profile, Schedule):
        ended = tuple(replace(each, end=min(each.end, end)) for each in profile.disturbances)
        profile = replace(profile, disturbances=ended)
    return replace(profile, duration=end + math.ceil(seconds))


class Estimator:
    """Drives all profiles as one batch. `travel` is the seconds that a wave takes to the tail, if known."""

    def __init__(self, profiles: list[Profile], settings: TrialSettings, travel: float = 0.0) -> None:
        self._settings, step = settings, settings.step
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
                self._scripts.append(HeadScript.of(profile, step, steps, first))
                counts = np.arange(steps)
                counted.append((counts >= (lead_in if first else 0)) & (first + counts < length))
                owners.append(number)
            own = self._scripts[owners.index(number) :]
            if all(each.replayed and np.abs(each.command).max() < 1e-9 for each in own):
                raise InputError(f"The head keeps one speed in {profile.name}, so there is nothing to damp.")
        self._counted, self._owners = np.array(counted).T, np.array(owners)

    def estimate(self, mix: Mix) -> Estimate:
        """A collision ends the try, and the sooner it comes, the more negative the gap that is reported."""
        settings, least = self._settings, math.inf
        energy = np.zeros((len(self._scripts), 2))
        samples = drive(mix, settings, self._scripts)
        for count, (counted, sample) in enumerate(zip(self._counted, samples, strict=True)):
            energy += np.square(sample.acceleration[:, :: settings.vehicles - 1]) * counted[:, None]
            least = min(least, sample.gap[counted, 1:].min(initial=math.inf))
            if least <= 0:
                return Estimate(math.inf, count / len(self._counted) - 1)
        head, tail = (np.bincount(self._owners, column) for column in energy.T)
        return Estimate(float(np.sqrt(tail / head).mean()), float(least))
