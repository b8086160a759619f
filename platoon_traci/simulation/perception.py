"""What is true of the driven vehicles at this moment, and what they measure and hear of it."""

from dataclasses import dataclass

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.control.radio import Radio
from platoon_traci.control.regrouping import Regrouping
from platoon_traci.control.scene import Orders
from platoon_traci.inputs.settings.clock import steps_to_cover, whole_steps
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.platoons.gaps import View
from platoon_traci.platoons.heads import OPEN_ROAD
from platoon_traci.plugins.inspection import TRAFFIC
from platoon_traci.simulation.parts import Parts
from platoon_traci.vehicles.radar import Radar
from platoon_traci.vehicles.traffic_ahead import TrafficAhead
from platoon_traci.worlds.world import SURVEY_SECONDS


def radio_for(
    settings: LawSettings, step: float, seed: int, purpose: str = "radio", least_period: int = 1
) -> Radio:
    period = step if settings.message_rate is None else 1 / settings.message_rate
    return Radio(
        delay=whole_steps(settings.delay, step, "--delay"),
        period=max(
            whole_steps(period, step, "The time between messages at that --message-rate"), least_period
        ),
        loss=settings.loss,
        burst=settings.loss_burst,
        seed=seed,
        purpose=purpose,
    )


@dataclass(slots=True, kw_only=True)
class Percept:
    view: View
    law_gap: Floats
    gap: Floats  # true; NaN for a head
    speed_difference: Floats  # true; for a head, to its reference speed
    gap_noise: Floats | None  # what the radar adds to those
    speed_noise: Floats | None
    traffic: Floats | None  # rows of the mean speed, spread and density ahead, as heard
    # Of the heads that look at the road, as they measure it.
    desired_speed: Floats
    head_gap: Floats
    speed_ahead: Floats

    def gap_error(self, heads: np.ndarray, extra_gap: Floats | None) -> Floats:
        """The true one."""
        error = self.law_gap - (self.gap if extra_gap is None else self.gap - extra_gap)
        error[heads] = 0.0
        return error


class Perception:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._settings = parts, parts.settings
        self._radar = Radar(parts.settings.gap_noise, parts.settings.speed_noise, parts.seed)
        self._ahead: TrafficAhead | None = None
        self._hears_state = False
        self.psi_from_traffic = parts.settings.psi_source == "traffic"

    def regroup(self, change: Regrouping) -> None:
        """After the controller's."""
        parts, count = self._parts, change.layout.count
        if self._ahead is not None:
            self._ahead.regroup(parts.steps, change.source, change.vehicles)
        if change.reaches_driven and count:
            self._radar.regroup(change.vehicles[:count], parts.controller.humans)
            self._hears_head = parts.library.flags("hears_head", parts.roster.law[:count])

    def listen(self) -> None:
        """Once in each step. Nothing is read for a run that has no use for the traffic ahead."""
        parts = self._parts
        self._hears_state = parts.heads.plugin_uses_traffic or bool(parts.library.inputs & TRAFFIC)
        if self._ahead is None and (self._hears_state or self.psi_from_traffic):
            self._ahead = TrafficAhead(parts.world, self._settings, self._traffic_radio)
            self._ahead.regroup(parts.steps, np.full(len(parts.roster), -1), parts.roster.vehicles)
        if self._ahead is not None and self._hears_state and len(parts.roster):
            self._ahead.listen(parts.steps, parts.roster.equipped, parts.outages.is_cut(parts.world.time))

    def look(self, orders: Orders) -> Percept:
        """Changes nothing."""
        parts, snapshot, layout = self._parts, self._parts.world.read(), self._parts.roster.layout
        looking, speed = parts.heads.looking, snapshot.speed[: layout.count]
        view = parts.gaps.look(looking, None if parts.traffic is None else parts.traffic.world.exposed())
        tracked = np.where(np.isnan(orders.reference), speed[layout.heads], orders.reference)
        difference = speed - layout.ahead(speed, tracked)
        gap_noise, speed_noise = (None, None) if self._radar.is_exact else self._radar.errors(parts.steps)
        desired = head_gap = speed_ahead = speed[:0]
        if view.of_heads is not None and len(looking):
            desired = parts.spacing.platoon_speed(snapshot)[parts.heads.looking_rows]
            head_gap, speed_ahead = view.of_heads.gap, view.of_heads.speed
            if gap_noise is not None and speed_noise is not None:
                head_gap, speed_ahead = head_gap + gap_noise[looking], speed_ahead - speed_noise[looking]
            speed_ahead = np.where(head_gap < OPEN_ROAD, speed_ahead, desired)
        if gap_noise is not None and speed_noise is not None:
            gap_noise, speed_noise = gap_noise * layout.follows, speed_noise * layout.follows
        traffic = None
        if self._ahead is not None and self._hears_state:
            measured = (
                speed - (difference if speed_noise is None else difference + speed_noise) * layout.follows
            )
            measured[looking] = speed_ahead
            traffic = self._ahead.state(parts.steps, measured)
        return Percept(
            view=view,
            law_gap=parts.controller.groups.wanted_gap(snapshot.time, speed),
            gap=layout.with_heads(view.to_guarded, np.nan),
            speed_difference=difference,
            gap_noise=gap_noise,
            speed_noise=speed_noise,
            traffic=traffic,
            desired_speed=desired,
            head_gap=head_gap,
            speed_ahead=speed_ahead,
        )

    def deaf(self, gap: Floats) -> Flags | None:
        parts, layout = self._parts, self._parts.controller.by_radio
        spacing = None
        if parts.outages.range is not None:
            spacing = gap + layout.ahead(parts.world.read().traits.length[: layout.count])
        return parts.outages.deaf(parts.world.time, layout, spacing, self._hears_head)

    def listen_for_psi(self, orders: Orders, error: Floats, difference: Floats) -> None:
        """Once in each step, with what the driven vehicles have measured."""
        parts, layout, humans = self._parts, self._parts.roster.layout, self._parts.controller.humans
        assert self._ahead is not None
        # As in the paper, a platoon's head has no gap error, and its speed difference is to its reference.
        error = layout.with_heads(error, np.where(layout.sizes > 1, 0.0, np.nan))
        difference = layout.with_heads(difference, difference[layout.heads] + 0 * orders.reference)
        error = error if humans is None else np.where(humans, np.nan, error)
        groups, cut = parts.controller.groups.at(parts.world.time), parts.outages.is_cut(parts.world.time)
        self._ahead.listen_for_psi(parts.steps, parts.roster.equipped, cut, groups, error, difference)

    def psi(self) -> Floats:
        assert self._ahead is not None
        return self._ahead.psi(self._parts.steps, self._parts.roster.layout.count)

    def _traffic_radio(self) -> Radio:
        settings, world = self._settings, self._parts.world
        if settings.psi_period is not None:
            period = whole_steps(settings.psi_period, world.step, "--psi-period")
        else:  # among SUMO's drivers, that is when all are read anyway
            period = steps_to_cover(SURVEY_SECONDS, world.step) if world.has_drivers else 1
        return radio_for(settings, world.step, self._parts.seed, "traffic", period)
