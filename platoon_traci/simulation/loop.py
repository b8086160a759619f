"""The one control loop, for every world.

world.read → requests → roster → spacing, heads → perception → ψ → radio → laws → engine → guard
           → world.apply → advance → metrics and recorder
"""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from platoon_traci.arrays import Floats, indices
from platoon_traci.control.regrouping import Regrouping
from platoon_traci.measures.incidents import Incidents
from platoon_traci.measures.platoon_metrics import PlatoonMetrics
from platoon_traci.platoons.gap_warnings import gap_notes, gap_warnings
from platoon_traci.platoons.requests import Request, Unlink
from platoon_traci.reasons import Reason
from platoon_traci.results.frame import Frame
from platoon_traci.results.verdict import backlog_warning
from platoon_traci.simulation.driving import Driving
from platoon_traci.simulation.parts import Parts, TrafficParts
from platoon_traci.simulation.perception import Perception
from platoon_traci.simulation.steering import Steering
from platoon_traci.simulation.turnover import Turnover
from platoon_traci.worlds.snapshot import News, Roles


class Measure(Protocol):
    def summary(self) -> dict[str, Any]:
        """Its entries of a summary's `metrics`."""


class Loop:
    """`control` comes before each of the world's steps, and `observe` after it."""

    def __init__(
        self,
        parts: Parts,
        perception: Perception,
        driving: Driving,
        steering: Steering,
        turnover: Turnover | None,
    ) -> None:
        self.parts, self.world, self.log, self.steering = parts, parts.world, parts.log, steering
        self._perception, self._driving, self._turnover = perception, driving, turnover
        self.requesters: list[
            Callable[[float], Iterable[Request]]
        ] = []  # asked before each step, with the time
        self.watchers: list[Callable[[Frame, Floats], None]] = []  # get each frame and its acceleration
        self.frame: Frame | None = None  # commanded, and not yet observed
        self._metrics = PlatoonMetrics(self.world.step, parts.log.counts_from)
        self._incidents = Incidents(parts.roster, parts.log, in_traffic=parts.traffic is not None)
        self.measures: list[Measure] = [self._incidents, self._metrics, parts.log]
        self._begun, self._roles_changed, self._counted_steps = False, True, -1
        parts.roster.listeners.append(self._regrouped)

    def begin(self) -> None:
        """Take in the world as it is before the first step. `control` does so if nobody has."""
        if not self._begun:
            self._begun = True
            self.take_in(self.world.catch_up())

    def control(self) -> None:
        self.begin()
        parts, traffic = self.parts, self.parts.traffic
        # A law's NaN is reported as its fault, so NumPy need not warn of it too.
        with np.errstate(all="ignore"):
            for requester in self.requesters:
                parts.queue.extend(requester(self.world.time))
            self.steering.retry()
            if parts.queue:
                self.steering.serve()
            if traffic is not None and self._turnover is not None and self._turnover.wants_survey:
                self._survey(traffic, regular=False)
            frame, commands = self._driving.step()
        if traffic is not None:
            commands.lanes = traffic.lanes.take_moves()
            if self._roles_changed:
                roster, self._roles_changed = parts.roster, False
                commands.roles = Roles(
                    driven=roster.layout.count,
                    follows=roster.ahead >= 0,
                    guarded=roster.guarded.copy(),
                    lane_hold=traffic.lanes.holds(),
                )
        self.note_handed_back(self.world.apply(commands), "its driver has it again")
        self._incidents.note_rescues(frame)
        self.frame = frame

    def observe(self) -> None:
        frame, self.frame, parts = self.frame, None, self.parts
        news = self.world.catch_up()
        parts.steps += 1
        self.log.time = self.world.time
        self._incidents.note(news)
        with np.errstate(all="ignore"):
            if frame is not None:
                acceleration = self.world.read().acceleration
                self._metrics.add(frame, acceleration)
                if parts.traffic is not None:
                    self._judge(frame, news, parts.traffic)
                for watcher in self.watchers:
                    watcher(frame, acceleration)
            self._take_in(news)

    def take_in(self, news: News) -> None:
        """Bring the roster up to date with the road, and let the vehicles listen."""
        with np.errstate(all="ignore"):
            self._take_in(news)

    def _take_in(self, news: News) -> None:
        traffic, turnover = self.parts.traffic, self._turnover
        if traffic is not None and turnover is not None:
            turnover.follow(news)
            is_new = self._counted_steps != self.parts.steps  # after a reload, the moment has been counted
            self._counted_steps = self.parts.steps
            if is_new:
                traffic.census.count_step()
            if self.world.finished():
                return
            if is_new:
                traffic.census.look(self.parts.steps)
            self.steering.serve()
            if (regular := traffic.world.is_survey_due()) or turnover.wants_survey:
                self._survey(traffic, regular=regular)
        self._perception.listen()

    def dismiss(self, news: News) -> None:
        """End with the vehicles that have left, and take in nothing more."""
        self.frame = None
        self.parts.roster.announce(
            {name: why for name, why in news.left.items() if name in self.parts.roster.types}
        )

    def step(self) -> None:
        self.control()
        self.world.advance()
        self.observe()

    def now(self) -> Frame:
        """This moment, with its commands if they have been sent. It changes nothing."""
        self.begin()
        with np.errstate(all="ignore"):
            return self.frame or self._driving.preview()

    def note_handed_back(self, vehicles: list[str], reason: str) -> None:
        for vehicle in vehicles:
            self.log.add("handback", vehicle, -1, reason)

    def metrics(self) -> dict[str, Any]:
        metrics: dict[str, Any] = {}
        for measure in self.measures:
            metrics |= measure.summary()
        return metrics | self.world.metrics()

    def warnings(self) -> list[str]:
        """What has come up during the run. Those of `log.warnings` come first."""
        backlog = backlog_warning(self.world.metrics())
        return [*self.log.warnings, *gap_warnings(self.parts.spacing), *([backlog] if backlog else [])]

    def notes(self) -> list[str]:
        return gap_notes(self.parts.spacing)

    def _survey(self, traffic: TrafficParts, *, regular: bool) -> None:
        assert self._turnover is not None
        self._turnover.wants_survey, self._roles_changed = False, True
        if regular:
            self._turnover.drop_idle_humans()
        if len(self.parts.roster):
            traffic.forming.look(regular=regular)
            self.steering.serve()
            traffic.lanes.change_lanes(regular=regular)

    def _judge(self, frame: Frame, news: News, traffic: TrafficParts) -> None:
        parts, driven = self.parts, frame.driven
        if driven is None:
            return
        traffic.holds.judge(frame)
        if (silent := parts.controller.silent_seconds(parts.steps)) is not None:
            for place in indices(silent >= parts.settings.radio_timeout - 1e-9).tolist():
                parts.queue.append(Unlink(frame.vehicles[place], Reason.RADIO, frame.vehicles[place - 1]))
        # SUMO takes a vehicle off the road as it collides, so no frame shows its last gap.
        for collision in news.collisions if self.log.counting else ():
            place = parts.roster.place.get(collision.vehicle, -1)
            if place >= 0 and parts.roster.name(parts.roster.guarded[place]) == collision.other:
                before = frame.speed[place] - frame.speed[parts.roster.guarded[place]]
                after = collision.speed - collision.other_speed
                closed = ((before + after) / 2 if self.world.read().ballistic else after) * self.world.step
                self._metrics.add_gap(frame.gap_ahead[place] - closed)

    def _regrouped(self, change: Regrouping) -> None:
        self._roles_changed = True
