"""Sorts vehicles into groups, so that one call of a plug-in serves a whole group."""

import copy
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from platoon_traci.arrays import Floats, Ints, at, indices
from platoon_traci.control.library import Library, Program
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.law import FROM_HEAD
from platoon_traci.plugins.parameters import declared


@dataclass(eq=False)
class Group:
    """Vehicles with one program, or with programs of one law that takes its parameters as arrays."""

    programs: list[Program]
    choice: Ints  # which of those each vehicle has
    places: Ints  # the vehicles' indices in the arrays that were grouped
    vehicles: list[str]

    def __post_init__(self) -> None:
        self.program = first = self.programs[0]  # which stands for all, but for its parameters
        self.calls = PluginCalls(first.loaded.file, vehicles=self.vehicles)
        self.plugin, self.filter = first.plugin, np.array([first.filter])
        self.filters_psi = any(program.filters_psi for program in self.programs)
        self._radio_reads: set[str] = set()
        if len(self.programs) > 1:
            self.plugin = copy.copy(first.plugin)
            for name in declared(type(first.plugin)):
                each = np.array([getattr(program.plugin, name) for program in self.programs])
                if (each != each[0]).any():
                    setattr(self.plugin, name, each[self.choice])
            self.filter = np.array([program.filter for program in self.programs])[self.choice]

    def only(self, rows: Ints) -> Self:
        """The group of just those of its vehicles."""
        vehicles = [self.vehicles[row] for row in rows.tolist()]
        return replace(self, choice=self.choice[rows], places=self.places[rows], vehicles=vehicles)

    def note_radio_read(self, field: str) -> None:
        if field not in self._radio_reads:
            self._radio_reads.add(field)
            for program in self.programs:
                program.uses_radio = not program.human
                program.hears_head |= field in FROM_HEAD

    def wanted_gap(self, time: float, speed: Floats) -> Floats:
        self.calls.time = time
        return self.calls.numbers("wanted_gap", self.calls.call(self.plugin.wanted_gap, speed), speed.shape)


def grouped(library: Library, laws: Ints, vehicles: list[str]) -> list[Group]:
    """Sort the vehicles into as few groups as their laws allow. `laws` are their numbers in the library."""
    in_use = {number: library[number] for number in indices(np.bincount(laws)).tolist()}
    if len(in_use) == 1:
        return [Group([*in_use.values()], np.zeros(len(laws), np.int64), np.arange(len(laws)), vehicles)]
    alike: defaultdict[Any, list[int]] = defaultdict(list)
    variants = Counter(type(program.plugin) for program in in_use.values())
    for number, program in in_use.items():
        alike[_likeness(program) if variants[type(program.plugin)] > 1 else program].append(number)
    groups = []
    for numbers in alike.values():
        places = np.arange(len(laws)) if len(alike) == 1 else indices(np.isin(laws, numbers))
        names = vehicles if len(alike) == 1 else [vehicles[place] for place in places.tolist()]
        programs = [library[number] for number in numbers]
        groups.append(Group(programs, np.searchsorted(numbers, laws[places]), places, names))
    return groups


def joined(groups: list[Group], parts: list[Any]) -> Any:
    """One array over all vehicles, from each group's part of it."""
    if len(groups) == 1:
        return parts[0]
    whole = np.empty(sum(len(group.places) for group in groups))
    for group, part in zip(groups, parts, strict=True):
        whole[group.places] = part
    return whole


def wanted_gaps(groups: list[Group], time: float, speed: Floats) -> Floats:
    """Each vehicle's gap in steady driving at that speed, by its law, in m."""
    return joined(groups, [group.wanted_gap(time, at(speed, group.places)) for group in groups])


def wanted_gaps_by(library: Library, laws: Ints, vehicles: list[str], time: float, speed: Floats) -> Floats:
    """Each vehicle's gap in steady driving, in m, by the law of that number. It needs no lineup."""
    return wanted_gaps(grouped(library, laws, vehicles), time, speed)


def _likeness(program: Program) -> Any:
    """A key that is equal for programs which one call can serve."""
    if not program.takes_array_parameters:
        return program
    shapes = program.filter.shape, program.states, program.reaction_steps, str(program.memory)
    return type(program.plugin), program.hears, shapes
