"""How near vehicles came to a crash, by the kind of pair."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.results.catalogue import PAIRS

NO_PAIR = len(PAIRS)  # the kind of a vehicle with nobody ahead
_CLOSING = 1e-6  # m/s


def pair_kinds(equipped: Any, equipped_ahead: Any) -> Any:
    """Each one's index in PAIRS."""
    return 2 * equipped + equipped_ahead


def kinds_behind(leader: Ints, equipped: Flags) -> Ints:
    return np.where(leader >= 0, pair_kinds(equipped, equipped[leader]), NO_PAIR)


class Conflicts:
    def __init__(self, settings: MeasureSettings) -> None:
        self._threshold, self._hard = settings.ttc_threshold, settings.hard_braking
        self._seconds = {
            name: np.zeros(NO_PAIR + 1)
            for name in ("time", "time_under_ttc", "time_over_drac", "time_braking_hard")
        }
        self._most_urgent = np.zeros(NO_PAIR + 1)  # 1 ÷ the least time to collision
        self._most_needed = np.zeros(NO_PAIR + 1)

    def add(self, kinds: Ints, seconds: Floats, gap: Floats, closing: Floats, acceleration: Floats) -> None:
        """An entry for each vehicle. The last three may have a row for each of several moments."""
        approaches = (kinds != NO_PAIR) & (closing > _CLOSING) & (gap > 0)
        urgency = np.atleast_2d(np.where(approaches, closing / gap, 0.0))
        needed = np.where(approaches, 0.5 * closing * urgency, 0.0)
        self._seconds["time"] += np.bincount(kinds, len(urgency) * seconds, NO_PAIR + 1)
        for name, moments in (
            ("time_under_ttc", urgency * self._threshold > 1),
            ("time_over_drac", needed > self._hard),
            ("time_braking_hard", np.atleast_2d(acceleration <= 1e-9 - self._hard)),
        ):
            if any_of(moments):
                self._seconds[name] += np.bincount(kinds, moments.sum(axis=0) * seconds, NO_PAIR + 1)
        for worst, values in ((self._most_urgent, urgency), (self._most_needed, needed)):
            if any_of(values > worst[kinds]):
                np.maximum.at(worst, kinds, values.max(axis=0))

    def of_kinds(self, kinds: slice) -> dict[str, float | None]:
        seconds = {name: round(float(each[kinds].sum()), 6) for name, each in self._seconds.items()}
        urgency = float(self._most_urgent[kinds].max())
        return seconds | {
            "min_ttc": 1 / urgency if urgency else None,
            "max_drac": float(self._most_needed[kinds].max()) if seconds["time"] else None,
        }

    def summary(self) -> dict[str, dict[str, Any]]:
        each = {name: self.of_kinds(slice(kind, kind + 1)) for kind, name in enumerate(PAIRS)}
        return {"all": self.of_kinds(slice(None))} | each
