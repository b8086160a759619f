"""How near vehicles came to a crash, by the kind of pair. It takes every step, to miss no cut-in."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.kernels import formula, kernel
from platoon_traci.results.catalogue import PAIRS

_NO_PAIR = len(PAIRS)  # the kind of a vehicle with nobody ahead
_CLOSING = 1e-6  # m/s
_TIMES = ("time", "time_under_ttc", "time_over_drac", "time_braking_hard")
_ALL, _UNDER_TTC, _OVER_DRAC, _BRAKING_HARD = range(len(_TIMES))
_URGENCY, _NEEDED = range(2)  # 1 ÷ the time to collision, and the deceleration that avoids it


@formula
def pair_kinds(equipped: Any, equipped_ahead: Any) -> Any:
    """Each one's index in PAIRS."""
    return 2 * equipped + equipped_ahead


class Conflicts:
    def __init__(self, step: float, settings: MeasureSettings) -> None:
        self._step, self._thresholds = step, (settings.ttc_threshold, settings.hard_braking)
        self._steps = np.zeros((_NO_PAIR + 1, len(_TIMES)), np.int64)
        self._worst = np.zeros((_NO_PAIR + 1, 2))

    def add(
        self, counts: Flags, equipped: Flags, leader: Ints, gap: Floats, speed: Floats, acceleration: Floats
    ) -> None:
        """An entry for each vehicle. The last three have a row for each of one or more steps."""
        _tally(
            self._steps, self._worst, *self._thresholds, counts, equipped, leader, gap, speed, acceleration
        )

    def of_kinds(self, kinds: slice) -> dict[str, float | None]:
        steps, (urgency, needed) = self._steps[kinds].sum(axis=0), self._worst[kinds].max(axis=0).tolist()
        seconds = {name: round(int(count) * self._step, 6) for name, count in zip(_TIMES, steps, strict=True)}
        return seconds | {
            "min_ttc": 1 / urgency if urgency else None,
            "max_drac": needed if steps[_ALL] else None,
        }

    def summary(self) -> dict[str, dict[str, Any]]:
        each = {name: self.of_kinds(slice(kind, kind + 1)) for kind, name in enumerate(PAIRS)}
        return {"all": self.of_kinds(slice(None))} | each


@kernel
def _tally(
    steps: Ints,
    worst: Floats,
    ttc_threshold: float,
    hard_braking: float,
    counts: Flags,
    equipped: Flags,
    leader: Ints,
    gap: Floats,
    speed: Floats,
    acceleration: Floats,
) -> None:
    for i in range(len(leader)):
        if not counts[i]:
            continue
        ahead = leader[i]
        kind = pair_kinds(equipped[i], equipped[ahead]) if ahead >= 0 else _NO_PAIR
        steps[kind, _ALL] += len(gap)
        for row in range(len(gap)):
            if acceleration[row, i] <= 1e-9 - hard_braking:
                steps[kind, _BRAKING_HARD] += 1
            closing = speed[row, i] - speed[row, ahead]
            if ahead >= 0 and closing > _CLOSING and gap[row, i] > 0:
                urgency = closing / gap[row, i]
                needed = 0.5 * closing * urgency
                if urgency * ttc_threshold > 1:
                    steps[kind, _UNDER_TTC] += 1
                if needed > hard_braking:
                    steps[kind, _OVER_DRAC] += 1
                if urgency > worst[kind, _URGENCY]:
                    worst[kind, _URGENCY] = urgency
                if needed > worst[kind, _NEEDED]:
                    worst[kind, _NEEDED] = needed
