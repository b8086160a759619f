"""The head motions that a string is tried behind."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.analysis.linear.bench import top_speed
from platoon_traci.analysis.linear.engines import engines_of
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.settings import TrialSettings
from platoon_traci.analysis.trials.batch import HeadScript
from platoon_traci.analysis.wording import period
from platoon_traci.arrays import Floats
from platoon_traci.inputs.profiles import BRAKE, PAPER, SINE
from platoon_traci.inputs.settings.runs import DEFAULT_ACCELERATION_LIMIT
from platoon_traci.plugins.law import is_human

EMERGENCY_STOP = f"the profile '{BRAKE.name}'"
_FREQUENCIES = np.geomspace(0.1, 10, 9)
_FASTEST_HARD_WAVE = 3.2  # rad/s; no car swings from full throttle to hard braking any faster


class HeadMotion(NamedTuple):
    name: str
    hard: bool  # it may reach the limits of acceleration
    script: HeadScript


def head_motions(
    mix: Mix, settings: TrialSettings, steps: int, seconds: float, speed: float, suspect: float, scales: bool
) -> list[HeadMotion]:
    """Scripts of that many steps, whose waves last `seconds`. The other arguments are those of `probe`."""
    step = settings.step
    times, nothing = step * np.arange(steps, dtype=float), np.zeros(steps)
    braking = settings.max_decel or DEFAULT_ACCELERATION_LIMIT
    limit = min(settings.max_accel, braking, DEFAULT_ACCELERATION_LIMIT)
    steady = HeadScript(
        speed=speed,
        max_speed=top_speed(speed),
        reference=nothing + np.nan,
        command=nothing,
        disturbance=nothing,
    )
    envelope = np.sin(np.pi * np.minimum(times / seconds, 1)) ** 2
    motions = []

    def add(name: str, hard: bool, **orders: Any) -> None:
        motions.append(HeadMotion(name, hard, replace(steady, **orders)))

    def wave(frequency: float, share: float) -> Floats:
        # The change of a speed, so that the head ends as fast as it began.
        swing = share * min(limit / frequency, speed, 10.0)
        return np.diff(swing * envelope * np.sin(frequency * times), append=0.0) / step

    slowest = 2 * math.pi / seconds if mix.is_mixed else _FREQUENCIES[0]
    frequencies = [*_FREQUENCIES, *([suspect] if suspect > slowest else [])]
    sizes = {"a gentle": 0.05} | ({} if scales else {"a faint": 0.001, "a strong": 0.5})
    # Of a head that does not announce its motion, a mixed string has one in every human driver.
    unannounced = not mix.is_mixed
    # A replayed head has no lag.
    replayed = any(map(any, engines_of(settings, settings.vehicles, settings.seed)))
    if mix.is_mixed:
        sizes.pop("a faint", None)
        replayed &= not is_human(mix.laws[mix.order[0]].plugin)
    for frequency in sorted({min(each, 0.9 * math.pi / step) for each in frequencies}):
        for words, share in sizes.items():
            name, hard, change = f"{words} wave with {period(frequency)}", share > 0.1, wave(frequency, share)
            add(name, hard, command=change)
            if unannounced:
                add(f"{name} that the head does not announce", hard, disturbance=change)
            if replayed:
                add(f"a trace of {name}", hard, command=change, replayed=True)
        if frequency <= _FASTEST_HARD_WAVE:
            name = f"a wave with {period(frequency)} that nearly reaches the limits"
            add(name, True, command=wave(frequency, 0.95))
    if unannounced:
        push = min(0.05 * limit, speed / 20) * (times < 2)
        add("a push forward that the head does not announce", False, disturbance=push)
        add("a push back that the head does not announce", False, disturbance=-push)
    # To half the speed and back, as hard as the limits allow.
    slowing = np.clip(speed / 2 - braking * times, 0, braking * step) / step
    later = np.maximum(times - seconds / 2, 0)
    rising = np.clip(speed / 2 - settings.max_accel * later, 0, settings.max_accel * step) / step
    add("braking and speeding up at the limits", True, command=rising * (later > 0) - slowing)
    for profile in (BRAKE, PAPER, SINE):
        motions.append(HeadMotion(f"the profile '{profile.name}'", True, HeadScript.of(profile, step, steps)))
    return motions
