"""Carries every message between vehicles, with the delay, the rate and the losses of the run."""

from collections import deque
from typing import NamedTuple, Protocol

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, count_of, indices
from platoon_traci.chance import uniform, vehicle_keys
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.modes import Facts
from platoon_traci.fleet.truth import Truth
from platoon_traci.radio.air import Air
from platoon_traci.radio.beacons import Beacon, Beacons
from platoon_traci.radio.link import RadioLink
from platoon_traci.radio.messages import Broadcast, MessageFormat
from platoon_traci.radio.outages import Outages
from platoon_traci.radio.reception import Quality
from platoon_traci.radio.statistics import RadioStatistics


class Audience(NamedTuple):
    """The vehicles whose laws use a link, and whose sender on it is no human driver."""

    listens: Flags
    places: Ints  # of those
    sources: Ints  # for every vehicle, the place of the farthest one whose data the link brings it


class Listeners(Protocol):
    """What the radio must know of this step's lineup."""

    def distance(self, link: RadioLink) -> Floats:
        """How far each vehicle's message on that link must carry, in m."""

    def audience(self, link: RadioLink) -> Audience:
        """Who uses that link."""


class Radio:
    """In each step it `receive`s, the laws complete the step's broadcast, and it `send`s that.

    With no delay and no rate it `is_live`: a message from ahead is heard in the step in which it is written.
    """

    def __init__(
        self,
        truth: Truth,
        facts: Facts,
        quality: Quality,
        outages: Outages,
        air: Air | None,
        statistics: RadioStatistics,
    ) -> None:
        self._truth, self._facts, self._quality, self._outages = truth, facts, quality, outages
        self._air, self.statistics = air, statistics
        self._beacons = None if quality.period is None else Beacons(truth, quality, air)
        self.is_live = quality.delay == 0 and quality.period is None
        self.needs_distances = outages.range is not None or air is not None
        self.format = MessageFormat()
        self.links: dict[int, RadioLink] = {}  # by the sender's offset
        self.link(1)
        self._in_flight: deque[Broadcast] = deque()
        # A beacon leaves during its step, and is used from the first step that starts after it arrives.
        self._steps_in_flight = quality.delay + (self._beacons is not None)

    def link(self, offset: int) -> RadioLink:
        """The link to the member that many places ahead. A new one needs `connect`."""
        if offset not in self.links:
            quality = self._quality if offset else self._quality._replace(loss=0.0)
            self.links[offset] = RadioLink(self._truth, quality, self.format, offset)
        return self.links[offset]

    def add_field(self, name: str, shape: tuple[int, ...]) -> None:
        self.format.add(name, shape)
        for link in self.links.values():
            link.fit_format()

    def connect(self, lineup: Lineup) -> None:
        for link in self.links.values():
            link.connect(lineup)

    def receive(self, broadcast: Broadcast, listeners: Listeners) -> None:
        """Deliver what has been on its way for long enough. `broadcast` is this step's, so far."""
        in_flight = self._in_flight
        if self._air is not None:
            self._air.refresh(self._facts.equipped)
        if self._beacons is None and in_flight and in_flight[-1].step == broadcast.step - 1:
            # As in SUMO's CC model, a command that takes time travels with the speed that it led to.
            in_flight[-1].fields["head_speed"] = self._head_speeds(broadcast, in_flight[-1].lineup)
        while in_flight and in_flight[0].step + self._steps_in_flight <= broadcast.step:
            self._deliver(in_flight.popleft(), broadcast.lineup, listeners)

    def tune_in(self, broadcast: Broadcast, listeners: Listeners) -> None:
        """On a live radio, let the links from ahead hear this step's broadcast while it is written."""
        for link in self.links.values():
            if link.offset > 0:
                distance = listeners.distance(link) if self.needs_distances else None
                link.tune_in(broadcast, self._blocked(link, broadcast, broadcast.lineup, distance))

    def send(self, broadcast: Broadcast, listeners: Listeners) -> None:
        """Send the step's complete broadcast, whose `leaves` are those that their laws want to send."""
        lineup = broadcast.lineup
        self._note_ages(listeners)
        for each in self._departures(broadcast):
            if 0 in self.links:
                self.links[0].deliver(each, None)
            if self.is_live:
                self._deliver(each, lineup, listeners)
            else:
                self._in_flight.append(each)
        for link in self.links.values():
            link.end_step()

    def idle(self) -> None:
        """A step with no lineup. The equipped vehicles still send, and load the channel."""
        if self._air is not None:
            self._air.refresh(self._facts.equipped)
        self._let_beacons_leave(None)

    def timed_out(self, lineup: Lineup, timeout: float) -> Flags | None:
        """Whose message from its predecessor is overdue by that many s. None if none is overdue."""
        link = self.links[1]
        return (
            link.silent_steps[lineup.slots] * self._truth.step >= timeout - 1e-9 if link.is_overdue else None
        )

    def loses_requests(self, slots: Ints, vehicles: list[str], distance: Floats, time: float) -> Flags:
        """Whether each one's request to join, a single message over that distance at that time, is lost."""
        chance: Floats | float = 1 - self._quality.loss
        if self._air is not None:
            chance = chance * self._air.delivery_ratio(slots, np.abs(distance))
        lost = np.zeros(len(slots), bool)
        if self._quality.loss or self._air is not None:
            lost = (
                uniform(vehicle_keys("join", self._quality.seed, vehicles), round(time * 1000)) < 1 - chance
            )
        return lost if (deaf := self._outages.deaf(slots, distance)) is None else lost | deaf

    def warnings(self) -> list[str]:
        return [] if self._air is None else self._air.warnings()

    def _departures(self, broadcast: Broadcast) -> list[Broadcast]:
        """The broadcast as it really leaves: at once, or in each of the step's beacons."""
        slots, wanted = broadcast.lineup.slots, None
        if broadcast.leaves is not None:
            wanted = np.ones(self._truth.table.capacity, bool)
            wanted[slots], broadcast.withheld = broadcast.leaves, ~broadcast.leaves
        beacons = self._let_beacons_leave(wanted)
        if self._beacons is None:
            return [broadcast]
        return [
            Broadcast(
                broadcast.step,
                broadcast.lineup,
                broadcast.fields | {"stamp": beacon.time[slots]},
                beacon.leaves[slots],
                None if beacon.withheld is None else beacon.withheld[slots],
                number=broadcast.step * len(beacons) + number,
            )
            for number, beacon in enumerate(beacons)
        ]

    def _let_beacons_leave(self, wanted: Flags | None) -> list[Beacon]:
        equipped = self._facts.equipped
        beacons = [] if self._beacons is None else self._beacons.of_step(equipped, wanted)
        vehicles = sent = count_of(equipped)
        if self._beacons is not None:
            sent = sum(count_of(beacon.leaves & equipped) for beacon in beacons)
        elif wanted is not None:
            sent = count_of(wanted & equipped)
        self.statistics.add_sent(sent, vehicles)
        if self._air is not None and vehicles and self._air.has_measured:
            slots = indices(equipped)
            self.statistics.add_load(self._air.busy_ratio(slots), self._air.density[slots])
        return beacons

    def _deliver(self, broadcast: Broadcast, lineup: Lineup, listeners: Listeners) -> None:
        for link in self.links.values():
            if link.offset:
                distance = listeners.distance(link) if self.needs_distances else None
                offered, got = link.deliver(broadcast, self._blocked(link, broadcast, lineup, distance))
                audience = listeners.audience(link)
                if got is link.has_sender:  # nothing was withheld or lost
                    self.statistics.add_deliveries(len(audience.places), len(audience.places))
                    continue
                counted = offered & audience.listens
                self.statistics.add_deliveries(count_of(got & counted), count_of(counted))
                if self._air is not None and distance is not None:
                    self.statistics.add_distances(distance, counted, got)

    def _blocked(
        self, link: RadioLink, broadcast: Broadcast, lineup: Lineup, distance: Floats | None
    ) -> Flags | None:
        """Who cannot get that broadcast, for an outage, the range or the channel. None says that all can."""
        deaf = self._outages.deaf(lineup.slots, distance)
        if self._air is None or distance is None:
            return deaf
        spoilt = self._air.spoils(lineup.slots, lineup.slots[link.senders], distance, broadcast.number)
        return spoilt if deaf is None else spoilt | deaf

    def _note_ages(self, listeners: Listeners) -> None:
        for link in self.links.values():
            if link.offset and len(places := listeners.audience(link).places):
                if link.reaches_all_now:
                    self.statistics.add_fresh(len(places))
                else:
                    self.statistics.add_ages(self._truth.time - link.read("stamp", places))

    def _head_speeds(self, now: Broadcast, lineup: Lineup) -> Floats:
        if lineup is now.lineup:
            return now.fields["head_speed"]
        by_slot = np.zeros(self._truth.table.capacity)
        by_slot[now.lineup.slots] = now.fields["head_speed"]
        return by_slot[lineup.slots]
