"""The one table of per-vehicle state. A vehicle keeps one slot in it, from entering until leaving."""

import heapq
from collections.abc import Iterable, Sequence
from enum import Flag, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Ints, indices

# In place of a slot. The table's last slot is never given out, so this index reads each column's fresh value.
NOBODY = -1


class Reset(Flag):
    """What makes a column forget a vehicle's value."""

    NEW_VEHICLE = auto()
    NEW_PREDECESSOR = auto()  # losing it counts too
    NEW_LAW = auto()
    NEW_TYPE = auto()


class _Column(NamedTuple):
    fresh: Any
    resets: Reset


def column(fresh: Any, resets: Reset = Reset.NEW_VEHICLE) -> Any:
    """Declare an array of a `Columns` class. Its type is that of `fresh`, the value after a reset."""
    return _Column(fresh, resets | Reset.NEW_VEHICLE)


class Columns:
    """A part of the table: arrays whose last axis is the slot, declared with `column` in the class's body.

    The table replaces the arrays when it grows, so write into them and keep no reference to one.
    """

    def __init__(self, table: "Table") -> None:
        self._table = table
        self._columns: dict[str, _Column] = {}
        table.parts.append(self)
        for name, declared in vars(type(self)).items():
            if isinstance(declared, _Column):
                self._columns[name] = declared
                setattr(self, name, np.full(table.capacity, declared.fresh))
        for name, (fresh, resets) in self._columns.items():
            for cause in resets:
                table.reset_by[cause].append((self, name, fresh))

    def set_rows(self, name: str, *rows: int) -> None:
        """Give a column leading axes of these sizes, and keep the values that it has."""
        self._resize(name, (*rows, self._table.capacity))

    def reset(self, slots: Ints, cause: Reset) -> None:
        """Of this part alone."""
        for part, name, fresh in self._table.reset_by[cause] if len(slots) else ():
            if part is self:
                getattr(self, name)[..., slots] = fresh

    def copy_columns(self) -> dict[str, Any]:
        """A copy of all its arrays, by name."""
        return {name: getattr(self, name).copy() for name in self._columns}

    def restore_columns(self, copies: dict[str, Any]) -> None:
        vars(self).update(copies)

    def grow(self) -> None:
        for name in self._columns:
            self._resize(name, (*getattr(self, name).shape[:-1], self._table.capacity))

    def _resize(self, name: str, shape: tuple[int, ...]) -> None:
        before, resized = getattr(self, name), np.full(shape, self._columns[name].fresh)
        if before.ndim == resized.ndim:
            shared = tuple(slice(min(sizes)) for sizes in zip(before.shape, shape, strict=True))
            resized[shared] = before[shared]
        setattr(self, name, resized)


class Table:
    """Gives out the slots. An empty slot holds the fresh value of every column."""

    def __init__(self) -> None:
        self.capacity = 1
        self.parts: list[Columns] = []
        self.reset_by: dict[Reset, list[tuple[Columns, str, Any]]] = {cause: [] for cause in Reset}
        self.slot: dict[str, int] = {}  # by vehicle ID
        self.name: list[str] = [""]  # by slot, and empty where there is no vehicle
        self.serial: Ints = np.zeros(1, np.int64)  # tells apart the vehicles that have had one slot
        self._serials_given = 0
        self._free: list[int] = []

    def __len__(self) -> int:
        return len(self.slot)

    # These three are replaced and never changed, so their identity tells whether anyone has come or gone.
    @cached_property
    def present(self) -> Flags:
        return self.serial > 0

    @cached_property
    def occupied(self) -> Ints:
        return indices(self.present)

    @cached_property
    def vehicles(self) -> list[str]:
        return self.names(self.occupied)

    def names(self, slots: Ints) -> list[str]:
        return list(map(self.name.__getitem__, slots.tolist()))

    def slots_of(self, vehicles: Iterable[str]) -> list[int]:
        """The slots of those vehicles that have one."""
        return [self.slot[vehicle] for vehicle in vehicles if vehicle in self.slot]

    def add(self, vehicles: Sequence[str]) -> Ints:
        """Give each vehicle the lowest free slot, and return the slots."""
        if len(vehicles) > len(self._free):
            self._grow(len(vehicles) - len(self._free))
        slots = np.array([heapq.heappop(self._free) for _ in vehicles], np.int64)
        for vehicle, slot in zip(vehicles, slots.tolist(), strict=True):
            self.slot[vehicle], self.name[slot] = slot, vehicle
        self.serial[slots] = self._serials_given + 1 + np.arange(len(slots))
        self._serials_given += len(slots)
        self._forget_occupants()
        return slots

    def remove(self, slots: Iterable[int]) -> None:
        for slot in slots:
            del self.slot[self.name[slot]]
            self.name[slot], self.serial[slot] = "", 0
            heapq.heappush(self._free, slot)
            self.reset(slot, Reset.NEW_VEHICLE)
        self._forget_occupants()

    def reset(self, slots: int | Ints, cause: Reset) -> None:
        for part, name, fresh in self.reset_by[cause]:
            getattr(part, name)[..., slots] = fresh

    def _grow(self, needed: int) -> None:
        more = max(needed, self.capacity // 4)
        self._free += range(self.capacity - 1, self.capacity - 1 + more)
        self.capacity += more
        self.name += [""] * more
        self.serial = np.pad(self.serial, (0, more))
        for part in self.parts:
            part.grow()

    def _forget_occupants(self) -> None:
        for name in ("present", "occupied", "vehicles"):
            vars(self).pop(name, None)
