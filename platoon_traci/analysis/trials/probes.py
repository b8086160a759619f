"""Measures amplification by simulation: a platoon for each of many head motions."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear.linearise import top_speed
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.trials.batch import Script, drive
from platoon_traci.analysis.trials.damping import simulated_damping
from platoon_traci.analysis.wording import period
from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError, LawError
from platoon_traci.inputs.profiles import BRAKE, PAPER, SINE
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.inputs.settings.runs import DEFAULT_ACCELERATION_LIMIT
from platoon_traci.plugins.law import is_human

_FREQUENCIES = np.geomspace(0.1, 10, 9)
_WAVE_SECONDS, _SETTLING_SECONDS = 64.0, 30.0
# Human drivers amplify slow waves, so a mixed string gets this many periods of its worst, up to this long.
_MIXED_PERIODS, _LONGEST_WAVE = 4, 400.0
_FASTEST_HARD_WAVE = 3.2  # rad/s; no car swings from full throttle to hard braking any faster
_DRAWS_OF_LOSS = 3
_MAX_STEPS, _MAX_CAR_STEPS = 70_000, 500_000_000
# A pair whose RMS error is below this, in m and m/s, shows only rounding.
_STILL = 1e-8


@dataclass(frozen=True)
class Probe:
    """A pair's size is the RMS of √(e² + Δv²) over the run.

    In a mixed string the figures are of RMS accelerations: the tail's ÷ the head's, the largest ÷ the head's,
    and the last quarter's ÷ the second quarter's.
    """

    motion: str
    hard: bool  # it may reach the limits of acceleration
    amplification: float  # the rear half's largest pair ÷ pair 1; with loss, the last quarter ÷ the first
    rise: float  # the largest pair ÷ the larger of pairs 1 and 2
    trend: float  # the last quarter of the pairs ÷ the second quarter
    collides: bool


EMERGENCY_STOP = f"the profile '{BRAKE.name}'"


class Motion(NamedTuple):
    name: str
    hard: bool
    script: Script


def probe(
    mix: Mix,
    settings: AnalyzeSettings,
    *,
    step: float,
    speed: float,
    time_gap: float,
    suspect: float,
    scales: bool,
) -> list[Probe]:
    """`suspect` is one more frequency to try. `scales` says that small and large waves behave alike.

    The list is empty if the simulation would take too long.
    """
    vehicles, draws = settings.vehicles, _DRAWS_OF_LOSS if settings.loss else 1
    travel = vehicles * (max(time_gap, 0.3) + settings.delay)
    seconds = _WAVE_SECONDS
    if mix.is_mixed and suspect:
        seconds = min(max(seconds, _MIXED_PERIODS * 2 * math.pi / suspect), _LONGEST_WAVE)
    steps = steps_to_cover(seconds + travel + _SETTLING_SECONDS, step)
    if steps > _MAX_STEPS:
        return []
    motions = _motions(mix, settings, step * np.arange(steps, dtype=float), seconds, speed, suspect, scales)
    if steps * len(motions) * draws * vehicles > _MAX_CAR_STEPS:
        return []
    scripts = [script for _, _, script in motions] * draws
    energy, least = np.zeros((len(scripts), vehicles)), np.full((len(scripts), vehicles), np.inf)
    for sample in drive(mix, settings, scripts, vehicles=vehicles, step=step, seed=settings.seed):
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


def collides_from_random_start(mix: Mix, settings: AnalyzeSettings, step: float) -> bool:
    """In the `paper` test as `simulate` runs it, with its own seed and with the user's."""
    try:
        runs = (simulated_damping(mix, settings, PAPER, step, seed, None) for seed in (None, settings.seed))
        return any(each.collisions for each in runs)
    except LawError:
        raise
    except InputError:  # the law's gap is too short for that start, so `simulate` refuses it too
        return False


def collision_caution(probes: list[Probe]) -> list[str]:
    if not (collided := [each.motion for each in probes if each.collides]):
        return []
    more = f", and in {len(collided) - 1} more of the {len(probes)} simulations" * (len(collided) > 1)
    return [f"Cars collide behind {collided[-1]}{more}."]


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


def _motions(
    mix: Mix,
    settings: AnalyzeSettings,
    times: Floats,
    seconds: float,
    speed: float,
    suspect: float,
    scales: bool,
) -> list[Motion]:
    step, nothing = times[1], np.zeros(len(times))
    braking = settings.max_decel or DEFAULT_ACCELERATION_LIMIT
    limit = min(settings.max_accel, braking, DEFAULT_ACCELERATION_LIMIT)
    steady = Script(
        speed=speed,
        max_speed=top_speed(speed),
        reference=nothing + np.nan,
        command=nothing,
        disturbance=nothing,
    )
    envelope = np.sin(np.pi * np.minimum(times / seconds, 1)) ** 2

    def wave(frequency: float, share: float) -> Floats:
        # The change of a speed, so that the head ends as fast as it began.
        swing = share * min(limit / frequency, speed, 10.0)
        return np.diff(swing * envelope * np.sin(frequency * times), append=0.0) / step

    slowest = 2 * math.pi / seconds if mix.is_mixed else _FREQUENCIES[0]
    frequencies = [*_FREQUENCIES, *([suspect] if suspect > slowest else [])]
    sizes = {"a gentle": 0.05} | ({} if scales else {"a faint": 0.001, "a strong": 0.5})
    # Of a head that does not announce its motion, a mixed string has one in every human driver.
    unannounced, replayed = not mix.is_mixed, settings.lag > 0  # a replayed head has no lag
    if mix.is_mixed:
        sizes.pop("a faint", None)
        replayed &= not is_human(mix.laws[mix.order[0]].plugin)
    motions = []
    for frequency in sorted({min(each, 0.9 * math.pi / step) for each in frequencies}):
        for words, share in sizes.items():
            name, hard, change = f"{words} wave with {period(frequency)}", share > 0.1, wave(frequency, share)
            motions.append(Motion(name, hard, replace(steady, command=change)))
            if unannounced:
                silent = replace(steady, disturbance=change)
                motions.append(Motion(f"{name} that the head does not announce", hard, silent))
            if replayed:
                motions.append(
                    Motion(f"a trace of {name}", hard, replace(steady, command=change, replayed=True))
                )
        if frequency <= _FASTEST_HARD_WAVE:
            name = f"a wave with {period(frequency)} that nearly reaches the limits"
            motions.append(Motion(name, True, replace(steady, command=wave(frequency, 0.95))))
    push = min(0.05 * limit, speed / 20) * (times < 2)
    motions += [
        Motion(
            f"a push {way} that the head does not announce", False, replace(steady, disturbance=sign * push)
        )
        for way, sign in (("forward", 1), ("back", -1))
        if unannounced
    ]
    # To half the speed and back, as hard as the limits allow.
    slowing = np.clip(speed / 2 - braking * times, 0, braking * step) / step
    later = np.maximum(times - seconds / 2, 0)
    rising = (
        np.clip(speed / 2 - settings.max_accel * later, 0, settings.max_accel * step) / step * (later > 0)
    )
    return [
        *motions,
        Motion("braking and speeding up at the limits", True, replace(steady, command=rising - slowing)),
        *(
            Motion(f"the profile '{each.name}'", True, Script.of(each, step, len(times)))
            for each in (BRAKE, PAPER, SINE)
        ),
    ]
