"""Completes the broadcast of a live radio, on which a law hears what those ahead send in this very step."""

import math
from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, all_of, indices
from platoon_traci.control.chain import Pending, pass_back
from platoon_traci.control.composing import Composer
from platoon_traci.control.follower_inputs import FollowerInputs
from platoon_traci.control.groups import Group
from platoon_traci.control.hearing import NotYetSent
from platoon_traci.control.limits import Range
from platoon_traci.control.runner import Runner
from platoon_traci.errors import LawError
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.radio.messages import Broadcast


class SameStep:
    """A law that is linear in the command ahead, and needs nothing else of this step, takes one call.

    Any other is asked place by place: all heads, then all first followers, and so on.
    """

    def __init__(self, runner: Runner, composer: Composer) -> None:
        self._runner, self._composer = runner, composer

    def solve(self, inputs: FollowerInputs, broadcast: Broadcast, told: Range) -> Floats:
        """Return the commands before their limits. Each vehicle sends its own within the range `told`."""
        runner, known = self._runner, dict(broadcast.fields)
        if runner.has_switches:
            self._with_last_commands(broadcast, told)
            runner.start_blends(inputs)
        if all(group.program.is_linear and not group.program.decides_to_send for group in runner.groups):
            broadcast.fields = dict(known)
            try:
                wanted = self._at_once(inputs, broadcast, told)
            except NotYetSent:
                wanted = None
            if wanted is not None:
                return wanted
            for program in (each for group in runner.groups for each in group.programs):
                program.is_linear = False
        return self._place_by_place(inputs, broadcast, told)

    def _at_once(self, inputs: FollowerInputs, broadcast: Broadcast, told: Range) -> Floats | None:
        groups, layout, forms = self._runner.groups, broadcast.lineup.layout, []
        for group in groups:
            if (form := self._linear_form(group, inputs)) is None:
                # If the law is at fault, and not just no sum, then plain numbers show that too.
                self._with_last_commands(broadcast, told)
                self._runner.command(group, inputs)
                return None
            forms.append(form)
        weight, offset = np.empty((2, layout.count))
        for group, form in zip(groups, forms, strict=True):
            weight[group.places], offset[group.places] = form
        wanted, broadcast.fields["command"] = pass_back(weight, offset, told.low, told.high, layout.follows)
        self._composer.compose_all(broadcast, inputs)
        return wanted

    def _linear_form(self, group: Group, inputs: FollowerInputs) -> tuple[Any, Floats] | None:
        """The command as weight · (the command ahead) + offset, or None if it is no such sum."""
        runner, hearing = self._runner, inputs.hearing
        hearing.leaves_command_open, hearing.gave_open_command = True, False
        try:
            answer = runner.call(group, runner.view(group, inputs), inputs)
            weight, offset = (answer.weight, answer.offset) if isinstance(answer, Pending) else (0.0, answer)
            if math.isfinite(weight) if isinstance(weight, float) else all_of(np.isfinite(weight)):
                scale = runner.step if group.program.integrates else 1.0
                return weight * scale, runner.finish(group, offset)
        except LawError:
            if not hearing.gave_open_command:
                raise
        finally:
            hearing.leaves_command_open = False
        return None

    def _place_by_place(self, inputs: FollowerInputs, broadcast: Broadcast, told: Range) -> Floats:
        wanted = told.low.copy()  # a head's two limits are both its command
        sent = broadcast.fields["command"] = wanted.copy()
        self._composer.blank(broadcast)
        for index, group in broadcast.lineup.once(self._ranks):
            if index:
                places = group.places
                wanted[places] = self._runner.command(group, inputs)
                sent[places] = Range(told.low[places], told.high[places]).clip(wanted[places])
            self._composer.compose(broadcast, group, inputs)
        return wanted

    def _with_last_commands(self, broadcast: Broadcast, told: Range) -> None:
        """Fill the broadcast with stand-ins, for calls whose answers are not sent."""
        broadcast.fields["command"] = told.clip(self._runner.last_commands())
        self._composer.blank(broadcast)

    def _ranks(self, lineup: Lineup) -> list[tuple[int, Group]]:
        index = lineup.layout.index
        ranks = [
            (rank, group.only(indices(index[group.places] == rank)))
            for group in self._runner.groups
            for rank in np.unique(index[group.places]).tolist()
        ]
        return sorted(ranks, key=lambda each: each[0])
