"""Finds the commands of followers whose radio has no delay, and who so hear this very step's."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, all_of, indices
from platoon_traci.control.chain import Pending, pass_back
from platoon_traci.control.follower_inputs import FollowerInputs
from platoon_traci.control.groups import Group, joined
from platoon_traci.control.limits import Range
from platoon_traci.control.runner import Runner
from platoon_traci.errors import LawError
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.radio.messages import Broadcast


class SameStep:
    """Laws that are linear in the command ahead take one call, and others one for each place in a platoon."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner

    def solve(self, inputs: FollowerInputs, broadcast: Broadcast, told: Range) -> Floats:
        """The commands before their limits. A follower hears its predecessor's within the range `told`."""
        runner, lineup = self._runner, broadcast.lineup
        if runner.has_switches:
            broadcast.fields["command"] = told.clip(runner.last_commands())
            runner.start_blends(inputs)
        broadcast.fields["command"] = np.zeros(len(lineup))
        forms = []
        for group in runner.groups:
            if not group.program.is_linear or (form := self._linear_form(group, inputs)) is None:
                return self._place_by_place(inputs, broadcast, told)
            forms.append(form)
        weight, offset = (joined(runner.groups, list(parts)) for parts in zip(*forms, strict=True))
        if isinstance(weight, float) and weight == 0:
            return offset
        layout = lineup.layout
        offset = layout.with_heads(offset, told.low[layout.heads])
        return weight * layout.ahead(pass_back(weight, offset, *told, layout)) + offset

    def _linear_form(self, group: Group, inputs: FollowerInputs) -> tuple[Any, Floats] | None:
        """The command as weight · (the command ahead) + offset, or None if it is no such sum."""
        runner = self._runner
        inputs.leaves_command_open, inputs.gave_open_command = True, False
        try:
            answer = runner.call(group, runner.view(group, inputs), inputs)
            weight, offset = (answer.weight, answer.offset) if isinstance(answer, Pending) else (0.0, answer)
            if 0 <= weight < np.inf if isinstance(weight, float) else all_of(np.isfinite(np.sqrt(weight))):
                return weight * (runner.step if group.program.integrates else 1.0), runner.finish(
                    group, offset
                )
        except LawError:
            if not inputs.gave_open_command:
                raise
        finally:
            inputs.leaves_command_open = False
        runner.command(group, inputs)  # which reports the fault, if it was one, of plain numbers
        for program in group.programs:
            program.is_linear = False
        return None

    def _place_by_place(self, inputs: FollowerInputs, broadcast: Broadcast, told: Range) -> Floats:
        """All first followers, then all second ones, and so on, so that each law is asked once."""
        commands = told.low.copy()  # a head's two limits are both its command
        sent = broadcast.fields["command"] = commands.copy()
        for group in broadcast.lineup.once(self._ranks):
            places = group.places
            commands[places] = self._runner.command(group, inputs)
            sent[places] = Range(told.low[places], told.high[places]).clip(commands[places])
        return commands

    def _ranks(self, lineup: Lineup) -> list[Group]:
        index = lineup.layout.index
        ranks = [
            (rank, group.only(indices(index[group.places] == rank)))
            for group in self._runner.groups
            for rank in np.unique(index[group.places]).tolist()
            if rank
        ]
        return [group for _, group in sorted(ranks, key=lambda each: each[0])]
