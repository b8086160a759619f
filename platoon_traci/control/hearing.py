"""One step's radio as the followers' laws meet it: who listens on which link, how far, and what they read."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, any_of, at
from platoon_traci.control.chain import Pending
from platoon_traci.control.groups import Group
from platoon_traci.control.library import Library
from platoon_traci.control.listeners import ListeningLaws
from platoon_traci.control.spacing import ExtraGap
from platoon_traci.fleet.layout import Layout
from platoon_traci.plugins.message import Message
from platoon_traci.plugins.views import Interruption
from platoon_traci.radio.link import LONGEST_AGO, RadioLink
from platoon_traci.radio.radio import Audience, Radio
from platoon_traci.vehicles.sensors import Measured

_OF_EVERY_MESSAGE = ("exists", "age", "command", "speed", "position")
# With extra gaps, each of these fields is the phantom's: less that part of the extra gaps between the two.
_SHIFTED_BY = {"position": "size", "speed": "rate", "command": "acceleration"}


class NotYetSent(Interruption):
    """A law has read what a vehicle ahead is to send in this same step, before that one was asked."""


class Hearing:
    """`by_radio` is the layout as the radio sees it, in which a human driver is a head that says 0."""

    def __init__(
        self,
        radio: Radio,
        library: Library,
        measured: Measured,
        extra: ExtraGap | None,
        by_radio: Layout,
        listeners: ListeningLaws,
    ) -> None:
        self._radio, self._library, self._measured, self._extra = radio, library, measured, extra
        self._lineup, self._by_radio, self._listeners = measured.lineup, by_radio, listeners
        self.leaves_command_open = False  # a command ahead that is not yet known is handed out as `Pending`
        self.gave_open_command = False
        self.guessed: str | None = None  # a field that was read before any law had sent it

    def audience(self, link: RadioLink) -> Audience:
        return self._listeners.of(link)

    def distance(self, link: RadioLink) -> Floats:
        """From each vehicle's front to that of its source on that link, in m."""
        return np.abs(self._behind_head - self._behind_head[self._listeners.of(link).sources])

    def read(self, field: str, group: Group) -> Any:
        """One of the fields of `Car` that come by radio."""
        link, places, extra = self._radio.links[1], group.places, self._extra
        match field:
            case "heard":
                return partial(self._heard, group)
            case "sent":
                if 0 not in self._radio.links:
                    raise AttributeError("car.sent is kept only for a law that defines sends() or message()")
                return Message(partial(self._field, self._radio.links[0], group))
            case "command_ahead":
                return self._command(link, places)
            case "head_command" | "head_speed":
                heard = link.read(field, places)
                if field == "head_speed":
                    heard = np.where(link.has_sender[places], heard, self._measured.speed[places])
                if extra is None:
                    return heard
                shift = extra.rate if field == "head_speed" else extra.acceleration
                return heard - self._by_radio.running_sum(shift)[places]
        return link.read(field, places)

    def _heard(self, group: Group, offset: int, ago: Any = 0.0) -> Message:
        if offset not in group.program.hears:
            raise ValueError(f"heard({offset}) needs that place in hears, which is {group.program.hears}")
        link, ago = self._radio.links[offset], np.asarray(ago, float)
        if not any_of(ago):
            return Message(partial(self._field, link, group))
        if not all_of((ago >= 0) & (ago <= LONGEST_AGO)):
            raise ValueError(f"ago must be from 0 to {LONGEST_AGO:g} s")
        if link.past is None and link.has_received:
            raise ValueError(f"ago needs past messages, so the law must declare hears = ({offset},)")
        link.keep_past()
        ago = np.broadcast_to(ago, group.places.shape)
        older = link.read_older(group.places, self._measured.time - ago)
        return Message(partial(self._older_field, link, group, older, ago > 0))

    def _field(self, link: RadioLink, group: Group, name: str) -> Any:
        """That field of the newest message."""
        if name == "command":
            return self._command(link, group.places, only_if_sent=True)
        if name not in _OF_EVERY_MESSAGE and name not in self._radio.format.shapes:
            return self._never_sent(group, name)
        if name != "age" and link.is_pending(name):
            raise NotYetSent
        return self._shown(link, group.places, name, partial(link.read, places=group.places))

    def _older_field(self, link: RadioLink, group: Group, older: Floats, is_past: Flags, name: str) -> Any:
        """That field of the table `older`, but of the newest message for those whose `ago` is 0."""
        if name not in _OF_EVERY_MESSAGE and name not in self._radio.format.shapes:
            return self._never_sent(group, name)
        values = self._shown(link, group.places, name, lambda row: older[self._radio.format.rows[row]])
        if all_of(is_past):
            return values
        return np.where(is_past, values.T, np.transpose(self._field(link, group, name))).T

    def _shown(self, link: RadioLink, places: Ints, name: str, read: Callable[[str], Floats]) -> Any:
        """A field as a law gets it. `read` gives a field as it travelled."""
        exists = read("exists") > 0
        if name == "exists":
            return exists
        if name == "age":
            return (self._measured.time - read("stamp")) * exists
        values = read(name)
        if name == "position":  # each vehicle's own axis begins where its trip did
            of_head = self._measured.position + self._behind_head
            values = values + (of_head[places] - of_head[link.senders[places]])
        if name in _SHIFTED_BY and self._extra is not None:
            values = values - self._extra_between(link, places, _SHIFTED_BY[name])
        return (values * exists).T

    def _command(self, link: RadioLink, places: Ints, *, only_if_sent: bool = False) -> Any:
        """The sender's command. Before any message, only `command_ahead` is shifted by the extra gap."""
        is_open = link.is_pending("command")
        if is_open and not (self.leaves_command_open and link.offset == 1):
            raise NotYetSent
        weight = link.live_share(places) if is_open else 0.0
        heard: Any = 0.0  # what is held from earlier steps counts only where this step's message is lost
        if not (is_open and link.reaches_all_now):
            heard = link.read("command", places) * (1 - weight)
        if self._extra is not None:
            shift = self._extra_between(link, places, "acceleration")
            heard = heard - (shift * link.read("exists", places) if only_if_sent else shift)
        self.gave_open_command |= is_open
        return Pending(weight, heard) if is_open else heard

    def _extra_between(self, link: RadioLink, places: Ints, part: str) -> Floats:
        values = getattr(self._extra, part)
        if link.offset == 1:
            return at(values, places)
        total = self._lineup.layout.running_sum(values)
        return total[places] - total[link.senders[places]]

    def _never_sent(self, group: Group, name: str) -> Any:
        """Zeros, while a law has yet to give its first message, which may bring that field.

        Its width is unknown until then, unless the reader's memory has an array of the same name.
        """
        if all(each.has_composed for each in self._library.programs if each.composes):
            known = ", ".join([*_OF_EVERY_MESSAGE, *self._radio.format.shapes])
            raise AttributeError(f"no law sends the field {name!r}. A message has {known}")
        self.guessed = name
        rows = group.program.memory.get(name, slice(0, 1))
        width = rows.stop - rows.start
        return np.zeros((len(group.places), width) if width > 1 else len(group.places))

    @cached_property
    def _behind_head(self) -> Floats:
        """From each vehicle's front to its head's, in m."""
        layout, measured = self._lineup.layout, self._measured
        return layout.running_sum(layout.with_heads(measured.true_gap + layout.ahead(measured.length), 0.0))
