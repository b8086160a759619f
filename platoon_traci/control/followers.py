"""From what the lineup measures to its commands: first ψ, then the radio, then the laws."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, any_of, filled
from platoon_traci.control.composing import Composer
from platoon_traci.control.follower_inputs import FollowerInputs
from platoon_traci.control.groups import wanted_gaps
from platoon_traci.control.hearing import Hearing
from platoon_traci.control.library import Library
from platoon_traci.control.limits import Range
from platoon_traci.control.listeners import ListeningLaws
from platoon_traci.control.orders import Orders
from platoon_traci.control.psi import Pair, PlatoonPsi, PsiForms, TrafficPsi
from platoon_traci.control.runner import Runner
from platoon_traci.control.same_step import SameStep
from platoon_traci.control.spacing import ExtraGap
from platoon_traci.fleet.layout import Layout
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.kernels import clip, kernel
from platoon_traci.radio.messages import Broadcast
from platoon_traci.radio.radio import Radio
from platoon_traci.vehicles.sensors import Measured


class Decision(NamedTuple):
    command: Floats  # after the limits, and before the engine and the guard
    psi: Pair
    rho: Floats | None
    own_errors: Callable[[str, Floats], Floats]  # puts a law's stand-ins into a field's true values


class _Seating(NamedTuple):
    """What holds for as long as the lineup does."""

    humans: Flags | None
    sends: Floats  # 1 for all others
    by_radio: Layout  # a human driver sends nothing, so to those behind it, it is a head that says 0
    followers_head: Ints  # the place that heads each one's follower in that layout
    listeners: ListeningLaws
    forms: PsiForms
    head_gain: Floats


class Followers:
    """Runs the laws of all platoons at once. A head takes part with the command that it has been given."""

    def __init__(
        self,
        truth: Truth,
        library: Library,
        runner: Runner,
        psi: PlatoonPsi | TrafficPsi,
        radio: Radio,
        timeout: float,
    ) -> None:
        self._truth, self._library, self._runner, self._psi = truth, library, runner, psi
        self._radio, self._timeout, self._composer = radio, timeout, Composer(runner, radio)
        self._same_step = SameStep(runner, self._composer)

    def wanted_gaps(self, lineup: Lineup, speed: Floats) -> Floats:
        """Each vehicle's gap in steady driving at that speed, by its own law, in m."""
        lineup.once(self.seat)
        return wanted_gaps(self._runner.groups, self._truth.time, speed)

    def preview(
        self, measured: Measured, law_gap: Floats, extra: ExtraGap | None, orders: Orders
    ) -> Decision:
        """ψ and ρ of this moment, with the last step's commands. It changes nothing."""
        seating = measured.lineup.once(self.seat)
        inputs = self._inputs(measured, law_gap, extra, orders)
        psi = self._psi.peek(measured.lineup, seating.by_radio, seating.forms, _errors(inputs, seating))
        return Decision(self._runner.last_commands(), psi, self._runner.rho(), self._runner.stand_in)

    def command(
        self,
        measured: Measured,
        law_gap: Floats,
        extra: ExtraGap | None,
        orders: Orders,
        limits: Range,
        expected: Range | None,
    ) -> Decision:
        """A vehicle tells its follower no more than it is `expected` to manage."""
        lineup, runner, radio = measured.lineup, self._runner, self._radio
        seating = lineup.once(self.seat)
        inputs = self._inputs(measured, law_gap, extra, orders)
        limits = _with_heads_pinned(limits, lineup, orders, seating.head_gain)
        told = limits if expected is None else Range(*map(expected.clip, limits))
        if seating.humans is not None:
            told = Range(*(np.where(seating.humans, 0.0, each) for each in told))

        psi = self._psi.refresh(
            lineup, seating.by_radio, seating.forms, _errors(inputs, seating), orders.reference
        )
        inputs.psi_of_traffic = psi if isinstance(self._psi, TrafficPsi) else None
        fields = _own_fields(measured, seating) | _passed_on(measured, told, psi, seating)
        broadcast = Broadcast(measured.steps, lineup, fields, number=measured.steps)
        radio.receive(broadcast, inputs.hearing)
        self._composer.learn_fields(inputs)
        runner.update_memories(inputs)
        wanted = self._solve(inputs, broadcast, told)
        command = broadcast.fields["command"] if told is limits else limits.clip(wanted)

        decision = Decision(command, psi, runner.rho(), runner.stand_in)
        runner.advance(inputs, command, broadcast.fields["command"])
        radio.send(broadcast, inputs.hearing)
        return decision

    def unheard(self, lineup: Lineup) -> Flags | None:
        """Whose law has waited too long for a message. None if nobody waits."""
        timed_out = self._radio.timed_out(lineup, self._timeout)
        return None if timed_out is None else timed_out & self._library.each("needs_radio", lineup.law)

    def seat(self, lineup: Lineup) -> _Seating:
        """Hand a new lineup to the laws and the radio. Call it through `lineup.once`."""
        truth, layout, slots = self._truth, lineup.layout, lineup.slots
        self._runner.seat(slots, lineup.law, layout.follows, truth.speed[slots], truth.acceleration[slots])
        for program in (group.program for group in self._runner.groups):
            for link in map(self._radio.link, program.hears):
                if program.keeps_past:
                    link.keep_past()
            if program.composes or program.decides_to_send:
                self._radio.link(0)
        self._radio.connect(lineup)
        humans = lineup.once(self._library.humans)
        by_radio = layout.cut_before(humans) if any_of(humans) else layout
        return _Seating(
            humans if any_of(humans) else None,
            (~humans).astype(float),
            by_radio,
            by_radio.head_of[layout.behind],
            ListeningLaws(self._library.programs, lineup.law, humans, by_radio),
            PsiForms(self._runner.groups, lineup.vehicles),
            self._library.each("head_gain", lineup.law[layout.heads]),
        )

    def _inputs(
        self, measured: Measured, law_gap: Floats, extra: ExtraGap | None, orders: Orders
    ) -> FollowerInputs:
        seating = measured.lineup.once(self.seat)
        hearing = Hearing(self._radio, self._library, measured, extra, seating.by_radio, seating.listeners)
        return FollowerInputs(measured, law_gap, extra, orders, hearing)

    def _solve(self, inputs: FollowerInputs, broadcast: Broadcast, told: Range) -> Floats:
        """Complete the broadcast, and return the laws' commands before their limits."""
        runner, radio, hearing = self._runner, self._radio, inputs.hearing
        if not radio.is_live:
            if runner.has_switches:
                runner.start_blends(inputs)
            broadcast.fields["command"] = told.clip(wanted := runner.commands(inputs))
            self._composer.compose_all(broadcast, inputs)
            return wanted
        known = dict(broadcast.fields)
        distance = hearing.distance(radio.links[1]) if radio.needs_distances else None
        radio.tune_in(broadcast, hearing)
        wanted = self._same_step.solve(inputs, broadcast, told)
        if distance is None or (distance == hearing.distance(radio.links[1])).all():
            return wanted
        # A law has read its head for the first time, so its messages had further to go than was thought.
        broadcast.fields = known
        return self._solve(inputs, broadcast, told)


def _own_fields(measured: Measured, seating: _Seating) -> dict[str, Floats]:
    """What each vehicle sends of itself, and knows before its law has run."""
    stamp = filled(len(measured.speed), measured.time)
    return {"stamp": stamp, "exists": seating.sends, "speed": measured.speed, "position": measured.position}


def _passed_on(measured: Measured, told: Range, psi: Pair, seating: _Seating) -> dict[str, Floats]:
    """What each vehicle tells its follower of the platoon ahead. A human driver is told nothing of it."""
    behind, head = measured.lineup.layout.behind, seating.followers_head
    psi_p, psi_v = psi if seating.humans is None else (each * ~seating.humans[behind] for each in psi)
    return {
        "head_command": told.low[head],
        "head_speed": measured.speed[head],
        "psi_p": psi_p,
        "psi_v": psi_v,
    }


def _errors(inputs: FollowerInputs, seating: _Seating) -> tuple[Floats, Floats, Flags | None]:
    return inputs.gap_error, inputs.speed_difference, seating.humans


def _with_heads_pinned(limits: Range, lineup: Lineup, orders: Orders, gain: Floats) -> Range:
    """Make both limits of each head its command, which starts the pass from head to tail."""
    low, high = limits.low.copy(), limits.high.copy()
    tracking = orders.command if orders.speed_error is None else -gain * orders.speed_error
    _pin(low, high, lineup.layout.heads, orders.reference, tracking, orders.command, orders.replayed)
    return Range(low, high)


@kernel
def _pin(
    low: Floats,
    high: Floats,
    heads: Ints,
    reference: Floats,
    tracking: Floats,
    command: Floats,
    replayed: Flags,
) -> None:
    for row, head in enumerate(heads):
        wanted = command[row] if math.isnan(reference[row]) else tracking[row]
        low[head] = high[head] = wanted if replayed[row] else clip(wanted, low[head], high[head])
