"""Finds the values with which a law comes closest to what was observed, by SciPy's least squares."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from platoon_traci.arrays import Floats
from platoon_traci.errors import InputError
from platoon_traci.fitting.following import Following
from platoon_traci.fitting.lockstep import in_lockstep
from platoon_traci.fitting.observed import Course, Observed
from platoon_traci.fitting.unknowns import Unknowns
from platoon_traci.inputs.recordings.reading import RecordedFollower

_MOST_ROUNDS = 40
_PIECE = 40.0  # s
_GUESSES, _STARTS = 24, 2  # the starts are the law's own values, and then the best guesses
_NUDGE = 1e-5  # of a value's size, for its slope
_TOLERANCE = 1e-3  # the share by which a round must lower the squared misfit, for the search to go on
# A faint pull, in m/s for a move by a value's size, leaves where it was what the drive says nothing of.
_PULL = 1e-5


class Best(NamedTuple):
    point: Floats
    misfit: float  # m/s
    slopes: Floats  # of the residuals, with a column for each value
    has_settled: bool


class Solution(NamedTuple):
    """One follower's fit to all of its drive, and how a car drives that was fitted to its first part."""

    observed: Observed
    best: Best
    whole: Course
    early: Course


class _Question(NamedTuple):
    """It is answered with a row of residuals for each point."""

    observed: Observed
    points: Floats


class Search:
    """One simulation serves all followers and all their trial values in each round."""

    def __init__(self, unknowns: Unknowns, following: Following, after_round: Callable[[], None]) -> None:
        self._unknowns, self._following, self._after_round = unknowns, following, after_round

    def solutions(self, followers: list[RecordedFollower]) -> list[Solution]:
        """The fit to the first part starts afresh, so that it learns nothing of the rest."""
        wholes = [Observed.whole(each) for each in followers]
        parts = wholes + [each.split()[0] for each in wholes]
        if max(stretch.duration for each in followers for stretch in each.stretches) < 3 * _PIECE:
            found = self._from_guesses(parts)
        else:  # pieces run side by side, so they come near the answer in far fewer steps
            near = self._from_guesses([each.in_pieces(_PIECE) for each in parts])
            found = self._descents([(part, best.point) for part, best in zip(parts, near, strict=True)])
        cars = [self._unknowns.car(best.point) for best in found]
        courses = self._following.courses(list(zip(followers * 2, cars, strict=True)))
        return list(map(Solution, wholes, found, courses, courses[len(wholes) :]))

    def _from_guesses(self, parts: list[Observed]) -> list[Best]:
        guesses = np.vstack([self._unknowns.start, self._unknowns.guesses(_GUESSES)])
        starts = []
        for part, residuals in zip(parts, self._answers([_Question(p, guesses) for p in parts]), strict=True):
            misfits = np.linalg.norm(residuals, axis=1)
            ranked = [n for n in (0, *1 + np.argsort(misfits[1:])) if np.isfinite(misfits[n])]
            if not ranked:
                raise InputError(f"The law fails for {part.follower.label}, with all values that were tried.")
            starts += [(part, start) for start in guesses[ranked[:_STARTS]]]
        found = list(zip(starts, self._descents(starts), strict=True))
        return [_best_of([best for (owner, _), best in found if owner is part]) for part in parts]

    def _descents(self, starts: list[tuple[Observed, Floats]]) -> list[Best]:
        searches = [partial(_descend, part, self._unknowns, start) for part, start in starts]
        return in_lockstep(searches, self._answers)

    def _answers(self, questions: list[_Question]) -> list[Floats]:
        trials = [
            (each.observed.follower, self._unknowns.car(point)) for each in questions for point in each.points
        ]
        courses = iter(self._following.courses(trials))
        self._after_round()
        return [np.array([each.observed.residuals(next(courses)) for _ in each.points]) for each in questions]


def _best_of(found: list[Best]) -> Best:
    """The first of those that are as good as any, so that the law's own values win a tie."""
    least = min(each.misfit for each in found)
    return next(each for each in found if each.misfit <= least * (1 + _TOLERANCE) + _PULL)


def _descend(
    observed: Observed, unknowns: Unknowns, start: Floats, ask: Callable[[_Question], Floats]
) -> Best:
    """The search runs on values divided by their sizes. Each point is simulated together with its slopes."""
    sizes, count = unknowns.sizes, len(start)
    slopes = np.empty(0)

    def residuals(scaled: Floats) -> Floats:
        nonlocal slopes
        point = np.clip(scaled * sizes, unknowns.low, unknowns.high)
        nudge = np.minimum(_NUDGE * sizes, (unknowns.high - unknowns.low) / 2)
        nudge = np.where(point + nudge > unknowns.high, -nudge, nudge)
        here, *nudged = ask(_Question(observed, np.vstack([point, point + np.diag(nudge)])))
        if not (slopes.size or np.isfinite(here).all()):  # which SciPy could not start from
            raise InputError(f"The law fails for {observed.follower.label}. Narrow its ranges with --free.")
        slopes = np.nan_to_num((np.array(nudged) - here).T / nudge)
        return np.append(here, _PULL * (point - unknowns.start) / sizes)

    found = least_squares(
        residuals,
        start / sizes,
        lambda scaled: np.vstack([slopes * sizes, _PULL * np.eye(count)]),  # asked for at the last point only
        bounds=(unknowns.low / sizes, unknowns.high / sizes),
        x_scale="jac",
        ftol=_TOLERANCE,
        xtol=_NUDGE,
        gtol=None,
        max_nfev=_MOST_ROUNDS,
    )
    point = unknowns.tidied(found.x * sizes)
    return Best(point, float(np.linalg.norm(found.fun[:-count])), found.jac[:-count] / sizes, found.success)
