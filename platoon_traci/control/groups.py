"""Runs each vehicle's law, one call for all that share it, and owns the laws' states."""

import math
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, carried, indices
from platoon_traci.chance import normal, vehicle_keys
from platoon_traci.control.chain import limited, pass_back
from platoon_traci.control.layout import Layout
from platoon_traci.control.running_law import LawLibrary, RunningLaw
from platoon_traci.plugins.law import Car

_BLEND_SECONDS = 1.0  # in which the difference between an old and a new law's command fades to 1/e


class Group(NamedTuple):
    law: RunningLaw
    members: Ints | slice
    vehicles: list[str]


class Lineup(NamedTuple):
    """The vehicles that `Groups` runs, after a regrouping."""

    vehicles: list[str]
    types: list[str]
    laws: Ints  # their numbers in the library
    used: Flags  # whose commands count
    source: Ints  # each one's last place, or −1
    link: Ints  # the same, but −1 also where it has another predecessor
    acceleration: Floats


class Groups:
    def __init__(self, library: LawLibrary, seed: int) -> None:
        self._library, self._seed, self._step = library, seed, library.step
        self.groups: list[Group] = []
        self._laws: Ints = np.empty(0, np.int64)
        self._rho, self._state, self._recent = np.empty((3, 0, 0))
        self.last_command = np.empty(0)
        self._blend: Floats | None = None
        self._switched: Flags | None = None

    def regroup(self, lineup: Lineup, *, blend_in: bool = False) -> None:
        """With `blend_in`, a new vehicle starts from its acceleration, as after a switch of law."""
        laws, count = lineup.laws, len(lineup.laws)
        numbers = indices(np.bincount(laws)).tolist()
        self.groups = [self._group(number, lineup, alone=len(numbers) == 1) for number in numbers]
        running = [group.law for group in self.groups]
        switched = ((lineup.link >= 0) | blend_in) & (carried(self._laws, lineup.link, -1) != laws)
        # What a vehicle has learnt about its predecessor holds only while it keeps that one, and its law.
        kept = np.where(switched, -1, lineup.link)
        self._rho = _resized(self._rho, max((law.filter_order for law in running), default=0), kept)
        self._state = _resized(self._state, max((law.plugin.states for law in running), default=0), kept)
        self._recent = _resized(self._recent, max((law.reaction_steps for law in running), default=0), kept)
        self.last_command = carried(self.last_command, lineup.source, lineup.acceleration)
        if self._switched is not None:
            switched |= carried(self._switched, lineup.link, False)
        self._switched = switched if any_of(switched) else None
        if self._blend is not None:
            self._blend = carried(self._blend, kept, 0.0)
        self._laws, self._used = laws, lineup.used
        self._has_rho = self._library.flags("filter_order", laws)
        self._fixed: dict[str, Any] = dict.fromkeys(("vehicle", "vehicle_type", "noise"), np.zeros(count))
        if self._library.inputs & {"vehicle", "vehicle_type"}:
            self._fixed["vehicle"] = np.array(lineup.vehicles, object)
            self._fixed["vehicle_type"] = np.array(lineup.types, object)
        noisy = any("noise" in law.inputs for law in running)
        self._keys = vehicle_keys("driver", self._seed, lineup.vehicles) if noisy else None

    @property
    def rho(self) -> Floats | None:
        """The first state of each vehicle's filter, or NaN where its law has none."""
        if not len(self._rho):
            return None
        return self._rho[0] if len(self.groups) == 1 else np.where(self._has_rho, self._rho[0], np.nan)

    def at(self, time: float) -> list[Group]:
        """The groups, each ready to name the time and its vehicles in a fault."""
        for group in self.groups:
            group.law.calls.time, group.law.calls.vehicles = time, group.vehicles
        return self.groups

    def wanted_gap(self, time: float, speed: Floats) -> Floats:
        return self._joined([law.wanted_gap(speed[members]) for law, members, _ in self.at(time)])

    def cars(self, time: float, **known: Any) -> list[Car]:
        """What each group's law is given. `known` are the fields that are measured or heard."""
        known |= self._fixed
        known["last_command"] = self.last_command
        if self._keys is not None:
            known["noise"] = normal(self._keys, round(time / self._step))
        cars = []
        for law, members, _ in self.at(time):
            own = known if isinstance(members, slice) else {name: x[members] for name, x in known.items()}
            own["rho"] = self._rho[: law.filter_order, members]
            own["state"] = self._state[: law.plugin.states, members]
            for array in own.values():  # a law that wrote into them would corrupt the run without a word
                array.setflags(False)
            cars.append(Car(**own, step=self._step))
        return cars

    def commands(self, cars: list[Car]) -> Floats:
        """Before the limits, where no law waits for this step's command ahead."""
        self._start_blends(cars)
        return self._blended(self._commands(cars))

    def solve(
        self, cars: list[Car], live: Flags | float, sent: tuple[Floats, Floats], layout: Layout
    ) -> Floats:
        """As `commands`, but those in `live` hear the command ahead of this step, limited to `sent`."""
        known = [car.command_ahead for car in cars]
        lives = [live if isinstance(live, float) else live[group.members] for group in self.groups]

        def hear(ahead: Floats, *, everyone: bool) -> None:
            for (law, members, _), car, heard, own_live in zip(self.groups, cars, known, lives, strict=True):
                if everyone or law.plugin.states:  # whose rate may depend on it
                    car.command_ahead = heard + own_live * ahead[members]

        if self._switched is not None:
            hear(layout.ahead(limited(self.last_command, *sent)), everyone=True)
            self._start_blends(cars)
            hear(np.zeros(layout.count), everyone=True)
        if (linear := self._linear_form(cars, lives)) is not None:
            weight, offset = linear
            offset = layout.with_heads(self._blended(offset), sent[0][layout.heads])
            if isinstance(weight, float) and weight == 0 and not len(self._state):
                return offset
            ahead = layout.ahead(pass_back(weight, offset, *sent, layout))
            if len(self._state):
                hear(ahead, everyone=False)
            return weight * ahead + offset
        # Each round settles at least one more vehicle of every platoon.
        ahead = layout.ahead(limited(self.last_command, *sent))
        for _ in range(layout.longest):
            hear(ahead, everyone=True)
            raw = self._blended(self._commands(cars))
            ahead, before = layout.ahead(limited(raw, *sent)), ahead
            if np.array_equal(ahead, before):
                break
        return raw

    def advance(self, cars: list[Car], command: Floats) -> None:
        """Move every state on by one step. `command` is after the limits."""
        rho, state = np.zeros(self._rho.shape), np.zeros(self._state.shape)
        for (law, members, _), car in zip(self.groups, cars, strict=True):
            if law.filter_order:
                rho[: law.filter_order, members] = law.next_rho(car)
            if law.plugin.states:
                state[: law.plugin.states, members] = law.next_state(car, self._used[members])
        self._rho, self._state, self.last_command = rho, state, command
        if len(self._recent):
            self._recent = np.vstack([self._undelayed, self._recent[:-1]])
        if self._blend is not None:
            self._blend *= math.exp(-self._step / _BLEND_SECONDS)
            if np.abs(self._blend).max(initial=0.0) < 1e-9:
                self._blend = None

    def _group(self, number: int, lineup: Lineup, *, alone: bool) -> Group:
        law = self._library.laws[number]
        if alone:
            return Group(law, slice(None), lineup.vehicles)
        members = indices(lineup.laws == number)
        return Group(law, members, [lineup.vehicles[place] for place in members.tolist()])

    def _commands(self, cars: list[Car]) -> Floats:
        pairs = zip(self.groups, cars, strict=True)
        return self._late(self._joined([law.command(car, self._used[own]) for (law, own, _), car in pairs]))

    def _linear_form(self, cars: list[Car], lives: list[Any]) -> tuple[Floats | float, Floats] | None:
        weights, offsets = [], []
        for (law, members, _), car, live in zip(self.groups, cars, lives, strict=True):
            if (form := law.linear_form(car, live, self._used[members])) is None:
                return None
            weights.append(form[0])
            offsets.append(form[1])
        return self._joined(weights), self._late(self._joined(offsets))

    def _late(self, commands: Floats) -> Floats:
        """A human driver does now what was right one reaction time ago."""
        if not len(self._recent):
            return commands
        self._undelayed, late = commands, commands.copy()
        for law, members, _ in self.groups:
            if law.reaction_steps:
                late[members] = self._recent[law.reaction_steps - 1, members]
        return late

    def _start_blends(self, cars: list[Car]) -> None:
        """A vehicle that switches its law starts from its last command. A law of rates does so by itself."""
        if self._switched is not None:
            jumps = self._switched & ~self._library.flags("integrates", self._laws)
            blend = np.where(jumps, self.last_command - self._commands(cars), 0.0)
            self._blend = blend if self._blend is None else self._blend + blend
            self._switched = None

    def _blended(self, commands: Floats) -> Floats:
        return commands if self._blend is None else commands + self._blend

    def _joined(self, parts: list[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        whole = np.empty(len(self._laws))
        for group, part in zip(self.groups, parts, strict=True):
            whole[group.members] = part
        return whole


def _resized(table: Floats, rows: int, source: Ints) -> Floats:
    resized = np.zeros((rows, len(source)))
    if shared := min(rows, len(table)):
        resized[:shared] = carried(table[:shared], source, 0.0)
    return resized
