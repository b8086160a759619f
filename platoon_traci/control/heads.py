"""Drives the heads that have no orders by the road ahead, with a `Head` or a law that needs no radio."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, Ints, any_of, at, indices, limited
from platoon_traci.control.groups import Group, joined
from platoon_traci.control.library import Library
from platoon_traci.control.limits import Range
from platoon_traci.control.orders import Orders
from platoon_traci.control.runner import Runner
from platoon_traci.errors import LawError
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.modes import Mode
from platoon_traci.fleet.truth import Truth
from platoon_traci.plugins.law import BY_RADIO
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.views import Interruption
from platoon_traci.vehicles.sensors import OPEN_ROAD, Measured

# How a law that drives a head is held to its platoon's speed, in 1/s and m/s².
_SPEED_GAIN, _COASTING = 1.0, 0.6
# The margin of the default head, in m. A vehicle that opens its gap is shown at least its own gap and this.
_MARGIN = 0.5
_TRAFFIC_ROWS = {"traffic_mean": 0, "traffic_speed": 0, "traffic_spread": 1, "traffic_density": 2}


class _NeedsRadio(Interruption):
    def __init__(self, group: Group, field: str) -> None:
        self.group, self.field = group, field


class Heads:
    """`head` drives a head unless its own law can, and `fallback` drives one whose radio is silent."""

    def __init__(
        self,
        fleet: Fleet,
        truth: Truth,
        library: Library,
        head: Loaded[Any],
        fallback: Loaded[Any],
        seed: int,
    ) -> None:
        self._fleet, self._truth, self._library = fleet, truth, library
        self._runner = Runner(fleet, library, seed, blends_in=True)
        self._head, self._fallback = library.number_of(head), library.number_of(fallback)

    def add_commands(self, orders: Orders, measured: Measured, limits: Range, opening: Floats | None) -> None:
        """Complete the orders of all heads, whose commands have those `limits`.

        `opening` is the most that each of `Lineup.looking` may accelerate while it opens its gap.
        """
        lineup = measured.lineup
        lineup.once(self._seat)
        if not len(lineup.looking):
            return
        platoons = at(lineup.looking_platoons, self._rows)
        inputs = _HeadInputs(measured, self._truth, self._rows, opening)
        while len(platoons):
            try:
                orders.command[platoons] = self._run(
                    inputs, Range(at(limits.low, platoons), at(limits.high, platoons))
                )
                break
            except _NeedsRadio as need:
                self._take_over_from(need, lineup)
        self._states_before: dict[str, Any] = {}  # which a step has now made outdated
        if opening is not None:
            orders.command[lineup.looking_platoons] = np.minimum(
                orders.command[lineup.looking_platoons], opening
            )

    def _run(self, inputs: "_HeadInputs", limits: Range) -> Floats:
        runner = self._runner
        runner.update_memories(inputs)
        if runner.has_switches:
            runner.start_blends(inputs)
        parts = []
        for group in runner.groups:
            parts.append(runner.command(group, inputs))
            if not group.program.is_head:
                keep_speed = _SPEED_GAIN * (inputs.read("desired_speed", group) - inputs.read("speed", group))
                parts[-1] = np.minimum(parts[-1], np.maximum(keep_speed, -_COASTING))
        command = limits.clip(joined(runner.groups, parts))
        runner.advance(inputs, command, command)
        return command

    def _seat(self, lineup: Lineup) -> None:
        fleet, truth = self._fleet, self._truth
        self._rows: Ints = indices(~lineup.prescribed[lineup.looking_platoons])
        places = lineup.looking[self._rows]
        slots = lineup.slots[places]
        laws = np.where(lineup.mode[places] == Mode.FALLBACK, self._fallback, self._head)
        laws = np.where(fleet.facts.leads_by_law[slots], lineup.law[places], laws)
        self._states_before = self._runner.copy_columns() if any_of(fleet.facts.leads_by_law[slots]) else {}
        self._runner.seat(
            slots, laws, np.ones(len(slots), bool), truth.speed[slots], truth.acceleration[slots]
        )

    def _take_over_from(self, need: _NeedsRadio, lineup: Lineup) -> None:
        """A vehicle's own law that needs the radio only follows. For any other law that is a fault."""
        fleet, group = self._fleet, need.group
        slots = np.array(fleet.table.slots_of(group.vehicles))
        if not fleet.facts.leads_by_law[slots].all():
            is_head = self._head != self._fallback and self._library[self._head] in group.programs
            raise no_radio_for("--head" if is_head else "--fallback", group.program.loaded, need.field)
        for program in group.programs:
            program.uses_radio = True
        fleet.note(np.isin(fleet.law, fleet.law[slots]), leads_by_law=False)
        self._runner.restore_columns(self._states_before)
        self._seat(lineup)


def no_radio_for(option: str, law: Loaded[Any], field: str) -> LawError:
    return LawError(
        f"{option} {law.name}: this law needs the radio, for {field}, and there is none to the vehicle ahead "
        "of a head. Choose a law such as acc."
    )


class _HeadInputs:
    """The fields of `Road`, and of `Car` with no predecessor, for those `rows` of `Lineup.looking`."""

    def __init__(self, measured: Measured, truth: Truth, rows: Ints, opening: Floats | None) -> None:
        self.time, self._measured, self._truth = measured.time, measured, truth
        self._rows, self._places, self._opening = rows, at(measured.lineup.looking, rows), opening

    def read(self, field: str, group: Group) -> Any:
        measured, rows, places = self._measured, at(self._rows, group.places), at(self._places, group.places)
        match field:
            case "speed" | "acceleration" | "position":
                return getattr(measured, field)[places]
            case "desired_speed":
                return at(measured.cruising_speed, rows)
            case "speed_ahead":
                return at(measured.speed_ahead, rows)
            case "gap":
                return limited(self._gap(group, rows), 0.0, OPEN_ROAD)
            case "min_gap" | "time_gap":
                return getattr(self._truth, field)[measured.lineup.slots[places]]
            case "index":
                return np.zeros(len(places), np.int64)
            case "extra_gap":
                return np.zeros((3, len(places)))
            case "gap_error":
                return group.wanted_gap(self.time, measured.speed[places]) - self.read("gap", group)
            case "speed_difference":
                return measured.speed[places] - measured.speed_ahead[rows]
            case _ if field in BY_RADIO:
                raise _NeedsRadio(group, field)
        return measured.traffic[_TRAFFIC_ROWS[field]][places]

    def _gap(self, group: Group, rows: Ints) -> Floats:
        """One that opens its gap is shown an open one, since it would brake hard for the gap that it has."""
        gap = at(self._measured.head_gap, rows)
        if self._opening is None:
            return gap
        speed = self.read("speed", group)
        if group.program.is_head:
            own_gap = self.read("min_gap", group) + _MARGIN + self.read("time_gap", group) * speed
        else:
            own_gap = group.wanted_gap(self.time, speed)
        return np.where(self._opening[rows] < np.inf, np.maximum(gap, own_gap), gap)
