"""From what the lineup measures to its commands: first ψ, then the radio, then the laws."""

from typing import NamedTuple

import numpy as np

from platoon_traci.arrays import Flags, Floats, any_of
from platoon_traci.control.follower_inputs import FollowerInputs
from platoon_traci.control.groups import wanted_gaps
from platoon_traci.control.library import Library
from platoon_traci.control.limits import Range
from platoon_traci.control.orders import Orders
from platoon_traci.control.psi import Pair, PlatoonPsi, PsiForms, TrafficPsi
from platoon_traci.control.runner import Runner
from platoon_traci.control.same_step import SameStep
from platoon_traci.control.spacing import ExtraGap
from platoon_traci.fleet.layout import Layout
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.radio.messages import Broadcast
from platoon_traci.radio.outages import Outages
from platoon_traci.radio.radio import Radio
from platoon_traci.vehicles.sensors import Measured


class Decision(NamedTuple):
    command: Floats  # after the limits, and before the engine and the guard
    psi: Pair
    rho: Floats | None


class _Seating(NamedTuple):
    """What holds for as long as the lineup does."""

    humans: Flags | None
    by_radio: Layout  # a human driver sends nothing, so to those behind it, it is a head that says 0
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
        outages: Outages,
    ) -> None:
        self._truth, self._library, self._runner, self._psi = truth, library, runner, psi
        self._radio, self._outages, self._same_step = radio, outages, SameStep(runner)

    def wanted_gaps(self, lineup: Lineup, speed: Floats) -> Floats:
        """Each vehicle's gap in steady driving at that speed, by its own law, in m."""
        lineup.once(self.seat)
        return wanted_gaps(self._runner.groups, self._truth.time, speed)

    def preview(
        self, measured: Measured, law_gap: Floats, extra: ExtraGap | None, orders: Orders
    ) -> Decision:
        """ψ and ρ of this moment, with the last step's commands. It changes nothing."""
        seating = measured.lineup.once(self.seat)
        inputs = FollowerInputs(measured, law_gap, extra, orders.reference, seating.by_radio, self._radio)
        psi = self._psi.peek(measured.lineup, seating.by_radio, seating.forms, _errors(inputs, seating))
        return Decision(self._runner.last_commands(), psi, self._runner.rho())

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
        inputs = FollowerInputs(measured, law_gap, extra, orders.reference, seating.by_radio, radio)
        limits = _with_heads_pinned(
            limits, lineup, orders, -seating.head_gain * inputs.speed_difference[lineup.layout.heads]
        )
        told = limits if expected is None else Range(*map(expected.clip, limits))
        if seating.humans is not None:
            told = Range(*(np.where(seating.humans, 0.0, each) for each in told))

        psi = self._psi.refresh(
            lineup, seating.by_radio, seating.forms, _errors(inputs, seating), orders.reference
        )
        inputs.psi_of_traffic = psi if isinstance(self._psi, TrafficPsi) else None
        broadcast = Broadcast(measured.steps, lineup, _passed_on(measured, told, psi, seating))
        wanted = self._solve(measured, inputs, broadcast, told)
        broadcast.fields["command"] = told.clip(wanted)

        decision = Decision(command := limits.clip(wanted), psi, runner.rho())
        runner.advance(inputs, command)
        radio.end_step(broadcast)
        return decision

    def unheard(self, lineup: Lineup) -> Flags | None:
        """Whose law has waited too long for a message. None if nobody waits."""
        timed_out = self._radio.timed_out(lineup)
        return None if timed_out is None else timed_out & self._library.each("uses_radio", lineup.law)

    def seat(self, lineup: Lineup) -> _Seating:
        """Hand a new lineup to the laws and the radio. Call it through `lineup.once`."""
        truth, layout, slots = self._truth, lineup.layout, lineup.slots
        self._runner.seat(slots, lineup.law, layout.follows, truth.speed[slots], truth.acceleration[slots])
        self._radio.connect(lineup)
        humans = lineup.once(self._library.humans)
        return _Seating(
            humans if any_of(humans) else None,
            layout.cut_before(humans) if any_of(humans) else layout,
            PsiForms(self._runner.groups, lineup.vehicles),
            self._library.each("head_gain", lineup.law[layout.heads]),
        )

    def _solve(self, measured: Measured, inputs: FollowerInputs, broadcast: Broadcast, told: Range) -> Floats:
        """The laws' commands, before their limits."""
        runner, radio = self._runner, self._radio
        distance = self._distance_to_senders(measured)
        radio.begin_step(broadcast, self._outages.deaf(measured.lineup.slots, distance))
        if not radio.is_live:
            if runner.has_switches:
                runner.start_blends(inputs)
            return runner.commands(inputs)
        wanted = self._same_step.solve(inputs, broadcast, told)
        if distance is not None and (distance != self._distance_to_senders(measured)).any():
            return self._solve(
                measured, inputs, broadcast, told
            )  # a law has read its head for the first time
        return wanted

    def _distance_to_senders(self, measured: Measured) -> Floats | None:
        """To the predecessor's front, or the head's for a law that heeds it. None with no range."""
        if self._outages.range is None:
            return None
        lineup, layout = measured.lineup, measured.lineup.once(self.seat).by_radio
        spacing = layout.with_heads(measured.true_gap + layout.ahead(self._truth.length[lineup.slots]), 0.0)
        return np.where(self._library.each("hears_head", lineup.law), layout.running_sum(spacing), spacing)


def _passed_on(measured: Measured, told: Range, psi: Pair, seating: _Seating) -> dict[str, Floats]:
    """What each vehicle tells its follower of the platoon ahead. A human driver is told nothing of it."""
    behind = measured.lineup.layout.behind
    head = seating.by_radio.head_of[behind]
    psi_p, psi_v = psi if seating.humans is None else (each * ~seating.humans[behind] for each in psi)
    return {
        "head_command": told.low[head],
        "head_speed": measured.speed[head],
        "psi_p": psi_p,
        "psi_v": psi_v,
    }


def _errors(inputs: FollowerInputs, seating: _Seating) -> tuple[Floats, Floats, Flags | None]:
    return inputs.gap_error, inputs.speed_difference, seating.humans


def _with_heads_pinned(limits: Range, lineup: Lineup, orders: Orders, tracking: Floats) -> Range:
    """Make both limits of each head its command, which starts the pass from head to tail."""
    heads, low, high = lineup.layout.heads, limits.low.copy(), limits.high.copy()
    command = np.where(np.isnan(orders.reference), orders.command, tracking)
    low[heads] = high[heads] = np.where(
        orders.replayed, command, Range(low[heads], high[heads]).clip(command)
    )
    return Range(low, high)
