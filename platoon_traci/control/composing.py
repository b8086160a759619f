"""Asks the laws what their vehicles send, and whether they send at all."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.control.follower_inputs import FollowerInputs
from platoon_traci.control.groups import Group
from platoon_traci.control.runner import Inputs, Runner
from platoon_traci.errors import LawError
from platoon_traci.plugins.source import line_of
from platoon_traci.radio.messages import BUILT_IN, Broadcast
from platoon_traci.radio.radio import Radio

_TAKEN = {*BUILT_IN, "age"}


class Composer:
    def __init__(self, runner: Runner, radio: Radio) -> None:
        self._runner, self._radio = runner, radio

    def learn_fields(self, inputs: FollowerInputs) -> None:
        """Ask each new law for a message, so that its fields exist before any is heard."""
        new = [
            group
            for group in self._runner.groups
            if group.program.composes and not group.program.has_composed
        ]
        for group in new:
            try:
                self._own_fields(group, inputs, self._runner.last_commands()[group.places])
            except LawError as error:
                if (name := inputs.hearing.guessed) is None:
                    raise
                advice = (
                    f"It read {name!r} before any was sent. If that is an array, put its width in memory."
                )
                raise LawError(f"{error} {advice}") from error
        for program in (each for group in new for each in group.programs):
            program.has_composed = True

    def blank(self, broadcast: Broadcast) -> None:
        """Give the broadcast room for all that `compose` writes."""
        broadcast.fields |= self._blank_fields(len(broadcast.lineup))
        if any(group.program.decides_to_send for group in self._runner.groups):
            broadcast.leaves = np.ones(len(broadcast.lineup), bool)

    def compose_all(self, broadcast: Broadcast, inputs: Inputs) -> None:
        """For a broadcast whose commands are known. It gets the laws' fields once all have answered."""
        if groups := [
            each for each in self._runner.groups if each.program.composes or each.program.decides_to_send
        ]:
            whole = Broadcast(broadcast.step, broadcast.lineup, dict(broadcast.fields))
            self.blank(whole)
            for group in groups:
                self.compose(whole, group, inputs)
            broadcast.fields, broadcast.leaves = whole.fields, whole.leaves

    def compose(self, broadcast: Broadcast, group: Group, inputs: Inputs) -> None:
        """Write the fields of that group's vehicles, whose commands are known, and whether they send."""
        command, places = broadcast.fields["command"][group.places], group.places
        for name, values in (
            self._own_fields(group, inputs, command).items() if group.program.composes else ()
        ):
            if name not in broadcast.fields:  # which the law sends for the first time
                broadcast.fields[name] = self._blank_fields(len(broadcast.lineup))[name]
            broadcast.fields[name][..., places] = values
        if group.program.decides_to_send and broadcast.leaves is not None:
            answer = group.calls.call(group.plugin.sends, self._runner.view(group, inputs), command)
            broadcast.leaves[places] = group.calls.numbers("sends", answer, places.shape) != 0

    def _own_fields(self, group: Group, inputs: Inputs, command: Floats) -> dict[str, Floats]:
        """The fields of the law's `message`, with the vehicles along their last axis."""
        answer = group.calls.call(group.plugin.message, self._runner.view(group, inputs), command)
        if not isinstance(answer, Mapping):
            raise _fault(group, f"returned {answer!r:.60}, and not a dictionary of fields")
        return {name: self._checked(group, name, value) for name, value in answer.items()}

    def _checked(self, group: Group, name: Any, value: Any) -> Floats:
        count, shapes = len(group.places), self._radio.format.shapes
        if not (isinstance(name, str) and name.isidentifier()) or name in _TAKEN or name.startswith("_"):
            raise _fault(
                group, f"returned the field {name!r}, but that is no name, or one that every message has"
            )
        values = np.asarray(value)
        if name not in shapes and values.ndim <= 2:
            self._radio.add_field(name, values.shape[1:])
        wanted = (count, *shapes.get(name, ()))
        if values.ndim and values.shape != wanted:
            raise _fault(group, f"returned {name!r} in the shape {values.shape}, but {wanted} is needed")
        return group.calls.numbers("message", values.T, wanted[::-1])

    def _blank_fields(self, count: int) -> dict[str, Floats]:
        return {name: np.zeros((*shape, count)) for name, shape in self._radio.format.shapes.items()}


def _fault(group: Group, problem: str) -> Exception:
    return group.calls.fault("message", problem + line_of(group.plugin, "message"))
