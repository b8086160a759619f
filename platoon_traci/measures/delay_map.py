"""Where in the network time is lost: the rows of delays.parquet."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, any_of
from platoon_traci.results.catalogue import MAP_SQUARE


class DelayMap:
    def __init__(self) -> None:
        self.on_rows: Callable[[dict[str, Any]], None] | None = None
        # A square's column and row are the two parts of a complex number. These are sorted.
        self._squares, self._lost = np.empty(0, complex), np.empty(0)
        self._entrances: dict[str, complex] = {}
        self._at_entry: defaultdict[str, float] = defaultdict(float)

    def add_losses(self, x: Floats, y: Floats, seconds: Floats) -> None:
        counts = (seconds != 0) & ~np.isnan(x + seconds)
        squares = _square(x[counts], y[counts])
        which = self._squares.searchsorted(squares)
        if any_of(is_new := np.append(self._squares, np.nan)[which] != squares):
            places = self._squares.searchsorted(new := np.unique(squares[is_new]))
            self._squares = np.insert(self._squares, places, new)
            self._lost = np.insert(self._lost, places, 0.0)
            which = self._squares.searchsorted(squares)
        np.add.at(self._lost, which, seconds[counts])

    def has_entrance(self, origin: str) -> bool:
        return origin in self._entrances

    def place_entrance(self, origin: str, x: float, y: float) -> None:
        self._entrances[origin] = complex(_square(x, y))

    def add_wait(self, origin: str, seconds: float) -> None:
        self._at_entry[origin] += seconds

    def pass_rows_on(self) -> None:
        at_entry: defaultdict[complex, float] = defaultdict(float)
        for origin, square in self._entrances.items():
            at_entry[square] += self._at_entry[origin]
        lost = dict(zip(self._squares.tolist(), self._lost.tolist(), strict=True))
        if (squares := list(lost | at_entry)) and self.on_rows is not None:
            centres = MAP_SQUARE * np.array(squares)
            self.on_rows(
                {
                    "x": centres.real,
                    "y": centres.imag,
                    "time_lost": np.array([lost.get(square, 0.0) for square in squares]),
                    "wait_to_enter": np.array([at_entry[square] for square in squares]),
                }
            )


def _square(x: Any, y: Any) -> Any:
    return np.round(x / MAP_SQUARE) + 1j * np.round(y / MAP_SQUARE)
