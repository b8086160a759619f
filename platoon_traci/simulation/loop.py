"""One step, for every command and world. `control` comes before the world's step, and `observe` after."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from platoon_traci.arrays import Floats
from platoon_traci.control.followers import Followers
from platoon_traci.control.heads import Heads
from platoon_traci.control.library import Library
from platoon_traci.control.limits import Limits
from platoon_traci.control.orders import Prescriptions
from platoon_traci.control.partners import Partners
from platoon_traci.control.spacing import Spacing
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.log import Log
from platoon_traci.fleet.truth import Truth
from platoon_traci.measures.incidents import Incidents
from platoon_traci.measures.platoon_metrics import PlatoonMetrics
from platoon_traci.platoons.roles import RolesOnTrack
from platoon_traci.radio.radio import Radio
from platoon_traci.radio.traffic_ahead import TrafficAhead
from platoon_traci.results.frame import Frame
from platoon_traci.simulation.frames import Frames
from platoon_traci.vehicles.engine import Engine, commands_for
from platoon_traci.vehicles.gaps import Gaps, TrueGaps
from platoon_traci.vehicles.safety import Safety
from platoon_traci.vehicles.sensors import Sensors
from platoon_traci.worlds.commands import Commands
from platoon_traci.worlds.readings import StepEvents
from platoon_traci.worlds.world import World


class Measure(Protocol):
    def summary(self) -> dict[str, Any]:
        """Its entries of a summary's `metrics`."""


@dataclass(kw_only=True, eq=False)
class Loop:
    """The stages of a step, in the order in which it uses them. `wiring.py` makes them."""

    world: World
    fleet: Fleet
    log: Log
    library: Library
    roles: RolesOnTrack
    gaps: Gaps
    traffic_ahead: TrafficAhead
    sensors: Sensors
    limits: Limits
    prescriptions: Prescriptions
    heads: Heads
    partners: Partners
    spacing: Spacing
    safety: Safety
    radio: Radio
    followers: Followers
    engine: Engine
    frames: Frames
    incidents: Incidents
    platoon_metrics: PlatoonMetrics
    # What a run adds: calls before a step, once it is commanded, after it, and at each moment.
    before_step: list[Callable[[], None]] = field(default_factory=list)
    after_control: list[Callable[[Frame], None]] = field(default_factory=list)
    watchers: list[Callable[[Frame, Floats], None]] = field(default_factory=list)
    samplers: list[Callable[[], None]] = field(default_factory=list)
    last_readings: list[Callable[[], None]] = field(default_factory=list)  # while the world is still there
    last_warnings: list[Callable[[], list[str]]] = field(default_factory=list)  # which are asked at the end
    measures: list[Measure] = field(default_factory=list)
    frame: Frame | None = None  # commanded, and not yet observed
    _has_begun: bool = False

    @property
    def truth(self) -> Truth:
        return self.world.truth

    def begin(self) -> None:
        """Take in the world as it is before the first step."""
        if not self._has_begun:
            self._has_begun = True
            self.apply_events(self.world.read_events())

    def step(self) -> None:
        self.control()
        self.world.advance()
        self.observe()

    @np.errstate(all="ignore")  # a law's NaN is reported as its fault, so NumPy need not warn of it too
    def control(self) -> None:
        self.begin()
        for call in self.before_step:
            call()
        self.roles.requests.queue_due()
        self.roles.update()
        lineup = self.fleet.lineup
        gaps = self.gaps.measure(lineup)
        if len(lineup):
            frame, commands = self._drive(lineup, gaps)
        else:
            self.radio.idle()
            frame, commands = self.frames.idle(gaps), Commands.none()
        self.roles.complete(commands)
        for vehicle in self.world.apply(commands):
            self.log.add("handback", vehicle, -1, "its driver has it again")
        self.incidents.note_rescues(frame)
        self.frame = frame
        for show in self.after_control:
            show(frame)

    def _drive(self, lineup: Lineup, gaps: TrueGaps) -> tuple[Frame, Commands]:
        """From the true gaps to the speeds that the lineup is to have after this step."""
        targets = self.gaps.targets(lineup, gaps)
        measured = self.sensors.measure(lineup, targets, gaps.of_heads, self.spacing.cruising_speeds(lineup))

        # Each head gets its command from a schedule or a user, or else by the road ahead.
        reach = self.engine.reach(lineup, targets.gap_in_lane)
        limits, of_heads = self.limits.within(lineup, reach)
        orders = self.prescriptions.orders(lineup, of_heads)
        opening = self.roles.watch_gaps(lineup, gaps)
        self.heads.add_commands(orders, measured, of_heads, opening)
        self.partners.cap_heads(lineup, orders.command)

        # A follower hears what its predecessor will really do, so the caps are known before the laws run.
        caps, restraint = self.safety.caps(lineup, gaps), self.roles.restraint(lineup)
        expected = self.limits.expected(lineup, restraint, self.engine.announced(lineup, caps))

        law_gap = self.followers.wanted_gaps(lineup, measured.speed)
        extra_gap = self.spacing.advance(measured, law_gap)
        decision = self.followers.command(measured, law_gap, extra_gap, orders, limits, expected)

        drive = self.engine.respond(
            lineup, decision.command, reach, orders.replayed, orders.disturbance, restraint
        )
        response = self.engine.speeds(lineup, drive, reach, caps)
        frame = self.frames.of(measured, gaps, targets, law_gap, extra_gap, orders, decision, response)
        return frame, commands_for(self.truth, lineup, response, restraint, limits.low, caps)

    @np.errstate(all="ignore")
    def observe(self) -> None:
        frame, self.frame, truth = self.frame, None, self.truth
        events = self.world.read_events()
        self.log.time = truth.time
        self.incidents.note(events)
        if frame is not None:
            acceleration = truth.acceleration[frame.slots]
            self.platoon_metrics.add(frame, acceleration)
            if (driven := frame.driven) is not None and driven.response is not None:
                lineup = driven.lineup
                if events.collisions:
                    self.platoon_metrics.add_gaps(
                        self.gaps.at_collisions(frame, events.collisions), truth.time
                    )
                self.roles.judge(
                    lineup, frame.speed[: len(lineup)], driven.response, self.followers.unheard(lineup)
                )
            for watcher in self.watchers:
                watcher(frame, acceleration)
        self.apply_events(events)

    @np.errstate(all="ignore")
    def apply_events(self, events: StepEvents) -> None:
        """Bring the fleet up to date with the road, so that `now` shows the coming step's platoons."""
        self.roles.apply_events(events)
        self.fleet.line_up()
        for sampler in self.samplers:
            sampler()
        if not self.world.finished():
            self.roles.update()
            self.traffic_ahead.listen()

    @np.errstate(all="ignore")
    def now(self) -> Frame:
        """This moment, with its commands if they have been sent. It changes nothing."""
        if self.frame is not None:
            return self.frame
        lineup = self.fleet.lineup
        gaps = self.gaps.measure(lineup)
        if not len(lineup):
            return self.frames.idle(gaps)
        targets = self.gaps.targets(lineup, gaps)
        measured = self.sensors.measure(lineup, targets, gaps.of_heads, self.spacing.cruising_speeds(lineup))
        orders = self.prescriptions.orders(lineup, lineup.once(self.limits.of_heads))
        law_gap, extra_gap = self.followers.wanted_gaps(lineup, measured.speed), self.spacing.now(lineup)
        decision = self.followers.preview(measured, law_gap, extra_gap, orders)
        return self.frames.of(measured, gaps, targets, law_gap, extra_gap, orders, decision, None)

    def conclude(self) -> None:
        """At the end, tell of all that was asked for and has not happened. It asks the world nothing."""
        if self.frame is not None:  # a user's loop has ended before this step
            self.platoon_metrics.add_gaps(self.frame.gap_ahead, self.frame.time)
        self.roles.requests.refuse_the_rest()
        for warnings in (self.roles.warnings, self.radio.warnings, *self.last_warnings):
            self.log.warnings += warnings()

    def take_stock(self) -> None:
        """At the end, count the last moment too, which no step starts from."""
        self.world.take_stock()
        for read in self.last_readings:
            read()
        self.platoon_metrics.add_gaps(self.gaps.measure(self.fleet.lineup).to_anything, self.truth.time)

    def metrics(self) -> dict[str, Any]:
        metrics: dict[str, Any] = {}
        own: list[Measure] = [self.incidents, self.platoon_metrics, self.log, self.radio.statistics]
        for measure in own + self.measures:
            metrics |= measure.summary()
        return metrics | self.world.metrics()
