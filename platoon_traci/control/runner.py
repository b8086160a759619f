"""The one runner of laws and heads. It hands out inputs, checks answers and keeps the states."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any, Protocol

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, at
from platoon_traci.chance import normal, vehicle_keys
from platoon_traci.control.groups import Group, grouped, joined
from platoon_traci.control.library import Library
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.plugins.head import Road
from platoon_traci.plugins.law import Car
from platoon_traci.plugins.macroscopic import advance_filter
from platoon_traci.plugins.source import line_of
from platoon_traci.plugins.views import read_only

_BLEND_SECONDS = 1.0  # in which the difference between an old and a new law's command fades to 1/e
_AFRESH = Reset.NEW_PREDECESSOR | Reset.NEW_LAW


class Inputs(Protocol):
    """What the vehicles of one runner measure and hear in one step."""

    time: float

    def read(self, field: str, group: Group) -> Any:
        """That field of `Car` or `Road`, for the vehicles of the group."""


class Runner(Columns):
    """Runs the plug-ins of a set of vehicles. A run has one for its followers and one for its heads."""

    _rho: Floats = column(0.0, _AFRESH)
    _state: Floats = column(0.0, _AFRESH)
    _memory: Floats = column(0.0, _AFRESH)
    _recent: Floats = column(0.0, _AFRESH)  # a human driver's commands that are still to take effect
    _blend: Floats = column(0.0, _AFRESH)  # what is left of the jump at a switch of law
    _switched: Flags = column(False, Reset.NEW_PREDECESSOR)  # its blend is still to be found
    _law: Ints = column(-1, Reset.NEW_PREDECESSOR)
    _last_command: Floats = column(0.0)
    _last_told: Floats = column(0.0)
    _seated: Flags = column(False)

    def __init__(self, fleet: Fleet, library: Library, seed: int, *, blends_in: bool = False) -> None:
        """With `blends_in`, a law takes a new vehicle over from its acceleration, as at a switch of law."""
        super().__init__(fleet.table)
        self._types, self._library, self._seed, self._blends_in = fleet.types, library, seed, blends_in
        self.step, self._is_blending = library.step, False
        for name in ("_rho", "_state", "_memory", "_recent"):
            self.set_rows(name, 0)

    def seat(self, slots: Ints, laws: Ints, used: Flags, speed: Floats, acceleration: Floats) -> None:
        """Run those vehicles from now on, by those laws. Only the commands of the `used` count."""
        self._slots, self._used = slots, used
        self._vehicles = self._table.names(slots)
        self.groups = grouped(self._library, laws, self._vehicles)
        self._make_room()
        new = ~self._seated[slots]
        self._last_command[slots[new]] = self._last_told[slots[new]] = acceleration[new]
        before = np.where(new, -1, self._law[slots])
        starts = before != laws
        self.reset(slots[starts], Reset.NEW_LAW)
        self._switched[slots] |= starts & ((before >= 0) | self._blends_in)
        self.has_switches = any_of(self._switched[slots])
        self._seated[:] = False
        self._seated[slots], self._law[slots] = True, laws
        self._noise_keys: Any = None
        for group in self.groups:
            if group.program.is_head and group.program.states and any_of(own := starts[group.places]):
                calls, shape = group.calls, (group.program.states, len(own))
                first = calls.numbers("start", calls.call(group.plugin.start, speed[group.places]), shape)
                self._state[: shape[0], slots[group.places[own]]] = first[:, own]

    def last_commands(self) -> Floats:
        return self._last_command[self._slots]

    def rho(self) -> Floats | None:
        """The first state of each vehicle's filter, or NaN where its law has none. None if no law has one."""
        if not any(len(group.program.filter) for group in self.groups):
            return None
        rho = self._rho[0][self._slots]
        for group in self.groups:
            if not len(group.program.filter):
                rho[group.places] = np.nan
        return rho

    def view(self, group: Group, inputs: Inputs) -> Any:
        """The `Car` or the `Road` that the group's plug-in is handed."""
        group.calls.time = inputs.time
        kind = Road if group.program.is_head else Car
        read = self._read if group.program.stand_ins else self._measured
        return kind(partial(read, group, inputs), step=self.step)

    def update_memories(self, inputs: Inputs) -> None:
        """Call it once in each step, before any command."""
        for group in self.groups:
            if layout := group.program.memory:
                group.calls.time = inputs.time
                car = Car(partial(self._measured, group, inputs), step=self.step)
                new = self._checked_memory(group, group.calls.call(group.plugin.update, car))
                for name, values in new.items():
                    self._memory[layout[name], at(self._slots, group.places)] = values

    def stand_in(self, field: str, values: Floats) -> Floats:
        """Those values of a field, but for the vehicles whose laws have put their own in its place."""
        for group in self.groups:
            if field in group.program.stand_ins:
                values = values.copy()
                values[group.places] = self._memory[group.program.memory[field].start][
                    at(self._slots, group.places)
                ]
        return values

    def command(self, group: Group, inputs: Inputs) -> Floats:
        """The group's commands, before their limits."""
        return self.finish(group, self.call(group, self.view(group, inputs), inputs))

    def commands(self, inputs: Inputs) -> Floats:
        return joined(self.groups, [self.command(group, inputs) for group in self.groups])

    def call(self, group: Group, view: Any, inputs: Inputs) -> Any:
        """What the plug-in answers, as it is: a command, or the rate of one."""
        return group.calls.call(self._method(group), view, alone=self._alone(group, inputs))

    def finish(self, group: Group, answer: Any) -> Floats:
        """Turn that answer into commands: check it, integrate a rate, and add a reaction time and a blend."""
        program, places = group.program, group.places
        command = group.calls.numbers(
            self._method(group).__name__, answer, places.shape, at(self._used, places)
        )
        if program.integrates:
            command = self._last_command[self._slots[places]] + self.step * command
        if program.reaction_steps:  # a human driver does now what was right one reaction time ago
            self._recent[0, self._slots[places]] = command
            command = self._recent[program.reaction_steps, self._slots[places]]
        return command + self._blend[self._slots[places]] if self._is_blending else command

    def start_blends(self, inputs: Inputs) -> None:
        """A vehicle that has switched its law starts from its last command. A law of rates does so anyway."""
        for group in self.groups:
            slots = at(self._slots, group.places)
            if not (group.program.integrates or group.program.is_head) and any_of(self._switched[slots]):
                self._blend[slots[self._switched[slots]]] = 0.0
                jump = self._last_command[slots] - self.command(group, inputs)
                self._blend[slots] += np.where(self._switched[slots], jump, 0.0)
                self._is_blending = True

    def advance(self, inputs: Inputs, command: Floats, told: Floats) -> None:
        """Move every state on by one step. `command` is after the limits, and `told` as it was sent."""
        # Every plug-in is asked first, so that an interruption leaves all states as they were.
        moved = [
            (group, self._heard_psi(group, inputs), self._next_state(group, inputs)) for group in self.groups
        ]
        for group, psi, state in moved:
            if psi is not None:
                advance_filter(group.filter, self._rho, at(self._slots, group.places), *psi)
            if state is not None:
                self._state[: len(state), at(self._slots, group.places)] = state
        self._last_command[self._slots], self._last_told[self._slots] = command, told
        if self.has_switches:
            self._switched[self._slots], self.has_switches = False, False
        if len(self._recent):
            self._recent[1:] = self._recent[:-1]
        if self._is_blending:
            self._blend *= math.exp(-self.step / _BLEND_SECONDS)
            if np.abs(self._blend).max() < 1e-9:
                self._blend[:], self._is_blending = 0.0, False

    def _heard_psi(self, group: Group, inputs: Inputs) -> tuple[Floats, Floats] | None:
        if not group.filters_psi:
            return None
        return self._read(group, inputs, "psi_p"), self._read(group, inputs, "psi_v")

    def _next_state(self, group: Group, inputs: Inputs) -> Floats | None:
        if not group.program.states:
            return None
        view, used = self.view(group, inputs), self._used[group.places]
        rate = group.calls.call(group.plugin.state_rate, view, alone=self._alone(group, inputs))
        return view.state + self.step * group.calls.numbers("state_rate", rate, view.state.shape, used) * used

    def _checked_memory(self, group: Group, answer: Any) -> dict[str, Floats]:
        """What `update` returned, with the vehicles along the last axis."""
        layout, count, checked = group.program.memory, len(group.places), {}

        def fault(problem: str) -> Exception:
            return group.calls.fault("update", problem + line_of(group.plugin, "update"))

        if not isinstance(answer, Mapping) or not answer.keys() <= layout.keys():
            raise fault(f"must return a dictionary whose keys are among those of memory: {', '.join(layout)}")
        for name, value in answer.items():
            width, values = layout[name].stop - layout[name].start, np.asarray(value)
            if values.shape not in ((), (count, width), (count,) * (width == 1)):
                raise fault(
                    f"returned {name!r} in the shape {values.shape}, but its memory is {(count, width)}"
                )
            checked[name] = group.calls.numbers("update", values.T, (width, count), self._used[group.places])
        return checked

    def _read(self, group: Group, inputs: Inputs, field: str) -> Any:
        if field in group.program.stand_ins:
            return self._memory[group.program.memory[field].start][at(self._slots, group.places)]
        return self._measured(group, inputs, field)

    def _measured(self, group: Group, inputs: Inputs, field: str) -> Any:
        """A field with no stand-in."""
        match field:
            case "memory":
                memory = read_only(self._memory.take(at(self._slots, group.places), 1).T)
                return MappingProxyType(
                    {name: memory[:, rows] for name, rows in group.program.memory.items()}
                )
            case "last_told":
                return self._last_told[at(self._slots, group.places)]
            case "rho":
                return self._rho[: len(group.program.filter)].take(at(self._slots, group.places), 1)
            case "state":
                return self._state[: group.program.states].take(at(self._slots, group.places), 1)
            case "last_command":
                return self._last_command[at(self._slots, group.places)]
            case "vehicle":
                return np.array(group.vehicles, object)
            case "vehicle_type":
                return np.array([self._types[vehicle] for vehicle in group.vehicles], object)
            case "noise":
                if self._noise_keys is None:
                    self._noise_keys = vehicle_keys("driver", self._seed, self._vehicles)
                return normal(self._noise_keys[group.places], round(inputs.time / self.step))
        return inputs.read(field, group)

    def _alone(self, group: Group, inputs: Inputs) -> Callable[[int], list[Any]] | None:
        if len(group.programs) > 1:  # whose parameters would not fit one vehicle's inputs
            return None
        return lambda row: [self.view(group.only(np.array([row])), inputs)]

    def _make_room(self) -> None:
        for program in (group.program for group in self.groups):
            waiting = program.reaction_steps and program.reaction_steps + 1
            for name, rows in (
                ("_rho", len(program.filter)),
                ("_state", program.states),
                ("_memory", program.memory_width),
                ("_recent", waiting),
            ):
                if rows > len(getattr(self, name)):
                    self.set_rows(name, rows)

    @staticmethod
    def _method(group: Group) -> Callable[[Any], Any]:
        return group.plugin.command_rate if group.program.integrates else group.plugin.command
