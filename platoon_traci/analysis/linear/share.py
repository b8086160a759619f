"""The least equipped share at which small waves no longer grow, however often a string's round repeats."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from platoon_traci.analysis.linear.string import LinearString
from platoon_traci.analysis.settings import MAX_TRIED_VEHICLES

LEAST_TRIED = 0.01  # above 0
_MOST_BLOCKS_FOR_ONE = 9
_FIRST_TRIES = 14


class Share(NamedTuple):
    share: float
    order: tuple[int, ...]  # a round that has it


def has_a_share(strings: Sequence[LinearString]) -> bool:
    """Whether they mix humans and equipped cars, and all of those settle."""
    return bool(strings) and 0 < strings[0].equipped_share < 1 and all(each.settles for each in strings)


def least_share(strings: Sequence[LinearString]) -> Share | None:
    """The least that is enough at all of their speeds, or None. They must be such that `has_a_share`."""
    strings, rounds = list(strings), _rounds(strings[0])

    def holds(place: int) -> bool:
        for string in strings:
            if replace(string, order=rounds[place].order).peak_of_any_length()[0].amplifies:
                strings.insert(0, strings.pop(strings.index(string)))  # it is likely to fail again
                return False
        return True

    if holds(0):
        return rounds[0]
    # The equipped cars may amplify where there are many, so the search goes up from few.
    shares = np.array([each.share for each in rounds])
    tries = np.searchsorted(shares, np.geomspace(shares[1], 1, _FIRST_TRIES) - 1e-9)
    failed = 0
    for enough in np.unique(tries).tolist():
        if holds(enough):
            while enough - failed > 1:
                middle = (enough + failed) // 2
                failed, enough = (failed, middle) if holds(middle) else (middle, enough)
            return rounds[enough]
        failed = enough
    return None


def _rounds(string: LinearString) -> list[Share]:
    """Rounds by rising share. The equipped cars stay together, behind more or fewer of the humans."""
    is_human = [car.law.human for car in string.cars]
    humans = tuple(number for number in string.order if is_human[number])
    block = tuple(number for number in string.order if not is_human[number])
    longest = MAX_TRIED_VEHICLES - 1
    most = min(round(len(block) / LEAST_TRIED) - len(block), longest - len(block))
    counts = [(count, 1) for count in range(most, 0, -1)]
    counts += [(1, blocks) for blocks in range(2, _MOST_BLOCKS_FOR_ONE + 1) if blocks * len(block) < longest]
    rounds = [Share(0.0, humans)]
    for count, blocks in [*counts, (0, 1)]:
        order = tuple(humans[place * len(humans) // count] for place in range(count)) + block * blocks
        rounds.append(Share(len(block) * blocks / len(order), order))
    return rounds
