"""Drives trial cars behind measured predecessors, many side by side, in the loop of `simulate`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from platoon_traci.analysis.parameters import private_copy
from platoon_traci.arrays import Floats
from platoon_traci.control.library import Program
from platoon_traci.control.limits import Range
from platoon_traci.control.orders import Orders
from platoon_traci.errors import InputError, LawError
from platoon_traci.fitting.observed import Course
from platoon_traci.fitting.settings import FitSettings
from platoon_traci.fitting.unknowns import TrialCar
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.profiles import top_speed_behind
from platoon_traci.inputs.recordings.reading import RecordedFollower
from platoon_traci.inputs.recordings.stretches import RecordedStretch
from platoon_traci.inputs.settings.clock import steps_to_cover
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import values
from platoon_traci.simulation.loop import Loop
from platoon_traci.simulation.track import Strings, strings_loop
from platoon_traci.simulation.wiring import DEFAULT_SEED
from platoon_traci.worlds.track import CAR_LENGTH

Trial = tuple[RecordedFollower, TrialCar]
_Pair = tuple[RecordedStretch, TrialCar]

_MOST_SAMPLES = 10_000_000  # steps × pairs in one simulation, which take 240 MB


class Following:
    """Each stretch of a trial is a string of two cars, whose head replays the speed ahead."""

    def __init__(self, law: Loaded[Law], settings: FitSettings) -> None:
        self._law, self._settings = law, settings

    def try_out(self, follower: RecordedFollower, car: TrialCar) -> Program:
        """Refuse a law that cannot be fitted. Return what the loop has learnt of it."""
        pairs = [(max(follower.stretches, key=lambda each: each.duration), car)] * 2
        loop = self._loop(pairs)
        one, other = self._drive(loop, pairs)
        if not np.allclose(one, other, rtol=0, atol=1e-5):
            raise InputError(
                f"{self._law.name} drives differently each time, as by noise or by its vehicle's ID, so it "
                "cannot be fitted. Turn that off with --set."
            )
        return loop.library[loop.fleet.lineup.law[1]]

    def courses(self, trials: list[Trial]) -> list[Course]:
        """Each trial's course. It is NaN where the law fails with the trial's values."""
        pairs = [(stretch, car) for follower, car in trials for stretch in follower.stretches]
        parts = (course for batch in self._batches(pairs) for course in self._surviving(batch))
        return [Course(*np.hstack(list(islice(parts, len(each.stretches))))) for each, _ in trials]

    def _batches(self, pairs: list[_Pair]) -> Iterator[list[_Pair]]:
        size = max(_MOST_SAMPLES // self._steps(pairs), 1)
        return (pairs[first : first + size] for first in range(0, len(pairs), size))

    def _steps(self, pairs: list[_Pair]) -> int:
        return steps_to_cover(max(stretch.duration for stretch, _ in pairs), self._settings.step_length)

    def _surviving(self, pairs: list[_Pair]) -> list[Course]:
        """One car's fault ends the simulation of all, so halves are tried until that car is alone."""
        try:
            return self._drive(self._loop(pairs), pairs)
        except LawError:
            if half := len(pairs) // 2:
                return self._surviving(pairs[:half]) + self._surviving(pairs[half:])
            return [Course(*np.full((2, len(stretch.times)), np.nan)) for stretch, _ in pairs]

    def _loop(self, pairs: list[_Pair]) -> Loop:
        settings, step, steps = self._settings, self._settings.step_length, self._steps(pairs)
        stretches, cars = zip(*pairs, strict=True)
        times = step * np.arange(steps + 1.0)
        drives = {each: each.speed_ahead_at(each.times[0] + times) for each in set(stretches)}
        ahead = np.column_stack([drives[each] for each in stretches])
        laws: dict[tuple[float, ...], Loaded[Law]] = {}
        for car in cars:
            if _key(car) not in laws:
                laws[_key(car)] = _to_drive(car.law)
        strings = Strings(
            vehicles=2,
            speed=ahead[0],
            top_speed=np.array([top_speed_behind(each.top_speed) for each in stretches]),
            max_decel=np.full(len(pairs), settings.max_decel),
            heads=_Replay(ahead, step),
            steps=steps,
            start_speeds=np.array([(each.speed_ahead[0], each.speed[0]) for each in stretches]),
            start_gaps=np.array([(0.0, each.gap[0]) for each in stretches]),
            laws=[laws[_key(car)] for car in cars],
            dynamics={"lag": np.array([[car.lag] for car in cars])},
        )
        of_heads = Laws.of_string([_to_drive(self._law)])
        # The warm-up never ends, since no metric is needed.
        return strings_loop(
            strings, of_heads, settings.control(), step=step, seed=DEFAULT_SEED, warm_up=np.inf
        )

    def _drive(self, loop: Loop, pairs: list[_Pair]) -> list[Course]:
        steps, stretches = self._steps(pairs), [stretch for stretch, _ in pairs]
        times = self._settings.step_length * np.arange(steps + 1.0)
        truth, heads, followers = loop.truth, slice(0, 2 * len(pairs), 2), slice(1, 2 * len(pairs), 2)
        speed, spacing = np.empty((2, steps + 1, len(pairs)))
        for count in range(steps + 1):
            if count:
                loop.step()
            speed[count] = truth.speed[followers]
            spacing[count] = truth.position[heads] - truth.position[followers]
        return [
            Course(*(np.interp(stretch.times - stretch.times[0], times, each) for each in own))
            for stretch, *own in zip(stretches, speed.T, spacing.T - CAR_LENGTH, strict=True)
        ]


class _Replay:
    """Keeps each head to its column of speeds, which has a row for each step."""

    def __init__(self, speeds: Floats, step: float) -> None:
        self._speeds, self._step = speeds, step

    def write(
        self, orders: Orders, heads: Sequence[tuple[int, str]], time: float, speed: Floats, limits: Range
    ) -> None:
        orders.command = (self._speeds[round(time / self._step) + 1] - speed) / self._step
        orders.replayed[:] = True


def _key(car: TrialCar) -> tuple[float, ...]:
    return tuple(values(car.law.plugin).values())


def _to_drive(law: Loaded[Law]) -> Loaded[Law]:
    return replace(law, plugin=private_copy(law.plugin))
