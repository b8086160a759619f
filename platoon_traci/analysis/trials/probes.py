"""Measures amplification by simulation: a platoon for each of many head motions."""

import math
from dataclasses import dataclass

import numpy as np

from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import TrialSettings
from platoon_traci.analysis.trials.batch import drive, drive_profile
from platoon_traci.analysis.trials.motions import head_motions
from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError, LawError
from platoon_traci.inputs.profiles import PAPER
from platoon_traci.inputs.settings.clock import steps_to_cover

_WAVE_SECONDS, _SETTLING_SECONDS = 64.0, 30.0
# Human drivers amplify slow waves, so a mixed string gets this many periods of its worst, up to this long.
_MIXED_PERIODS, _LONGEST_WAVE = 4, 400.0
_DRAWS_OF_LOSS = 3
_MAX_STEPS, _MAX_CAR_STEPS = 70_000, 500_000_000
# A pair whose RMS error is below this, in m and m/s, shows only rounding.
_STILL = 1e-8


@dataclass(frozen=True)
class Probe:
    """What one head motion did to the string. A pair's size is the RMS of √(e² + Δv²) over the run.

    In a mixed string the figures are of RMS accelerations: the tail's ÷ the head's, the largest ÷ the head's,
    and the last quarter's ÷ the second quarter's.
    """

    motion: str
    hard: bool  # it may reach the limits of acceleration
    amplification: float  # the rear half's largest pair ÷ pair 1; with loss, the last quarter ÷ the first
    rise: float  # the largest pair ÷ the larger of pairs 1 and 2
    trend: float  # the last quarter of the pairs ÷ the second quarter
    collides: bool


def probe(
    mix: Mix, settings: TrialSettings, speed: float, time_gap: float, suspect: float, scales: bool
) -> list[Probe]:
    """What each head motion about that speed does to the string. Empty if that would take too long.

    `suspect` is one more frequency to try. `scales` says that small and large waves behave alike.
    """
    vehicles, draws = settings.vehicles, _DRAWS_OF_LOSS if settings.loss else 1
    travel = vehicles * (max(time_gap, 0.3) + settings.delay)
    seconds = _WAVE_SECONDS
    if mix.is_mixed and suspect:
        seconds = min(max(seconds, _MIXED_PERIODS * 2 * math.pi / suspect), _LONGEST_WAVE)
    steps = steps_to_cover(seconds + travel + _SETTLING_SECONDS, settings.step)
    if steps > _MAX_STEPS:
        return []
    motions = head_motions(mix, settings, steps, seconds, speed, suspect, scales)
    if steps * len(motions) * draws * vehicles > _MAX_CAR_STEPS:
        return []
    scripts = [script for _, _, script in motions] * draws
    energy, least = np.zeros((len(scripts), vehicles)), np.full((len(scripts), vehicles), np.inf)
    for sample in drive(mix, settings, scripts):
        if mix.is_mixed:
            energy += np.square(sample.acceleration)
        else:
            energy += np.square(sample.gap_error) + np.square(sample.speed_difference)
        np.fmin(least, sample.gap, out=least)
    sizes = np.sqrt(energy.reshape(draws, len(motions), vehicles).mean(axis=0) / steps)
    growths = [_head_to_tail(each) if mix.is_mixed else _growth(each[1:], draws > 1) for each in sizes]
    collides = least.reshape(draws, len(motions), vehicles).min(axis=(0, 2)) <= 0
    return [
        Probe(motion, hard, *growth, bool(collided))
        for (motion, hard, _), growth, collided in zip(motions, growths, collides, strict=True)
    ]


def collides_from_random_start(mix: Mix, settings: TrialSettings) -> bool:
    """Whether cars collide in `simulate paper`, with its own seed or with the user's."""
    try:
        runs = (drive_profile(mix, settings, PAPER, seed, None) for seed in (None, settings.seed))
        return any(each.collisions for each in runs)
    except LawError:
        raise
    except InputError:  # the law's gap is too short for that start, so `simulate` refuses it too
        return False


def _growth(sizes: Floats, by_chance: bool) -> tuple[float, float, float]:
    sizes = np.where(sizes > _STILL, sizes, 0.0)
    middle, quarter = len(sizes) // 2, max(len(sizes) // 4, 1)
    # With loss, one pair's size is much a matter of luck.
    front, rear = (
        (sizes[:quarter].mean(), sizes[-quarter:].mean()) if by_chance else (sizes[0], sizes[middle:].max())
    )
    amplification = rear / max(front, _STILL)
    trend = sizes[-quarter:].mean() / max(sizes[middle - quarter : middle].mean(), _STILL)
    return float(amplification), float(sizes.max() / max(*sizes[:2], _STILL)), float(trend)


def _head_to_tail(sizes: Floats) -> tuple[float, float, float]:
    head = max(sizes[0], _STILL)
    return float(sizes[-1] / head), float(sizes.max() / head), _growth(sizes[1:], False)[2]
