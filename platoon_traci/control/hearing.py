"""One step's radio as the followers' laws meet it: who listens on which link, how far, and what they read."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, all_of, any_of
from platoon_traci.control.chain import Pending
from platoon_traci.control.groups import Group
from platoon_traci.control.library import Library
from platoon_traci.control.spacing import ExtraGap
from platoon_traci.fleet.layout import Layout
from platoon_traci.plugins.message import Message
from platoon_traci.plugins.views import Interruption
from platoon_traci.radio.link import LONGEST_AGO, RadioLink
from platoon_traci.radio.radio import Radio
from platoon_traci.vehicles.sensors import Measured

_OF_EVERY_MESSAGE = ("exists", "age", "command", "speed", "position")
# With extra gaps, each of these fields is the phantom's: less that part of the extra gaps between the two.
_SHIFTED_BY = {"position": "size", "speed": "rate", "command": "acceleration"}


class NotYetSent(Interruption):
    """A law has read what a vehicle ahead is to send in this same step, before that one was asked."""


class Hearing:
    """`by_radio` is the layout as the radio sees it, in which a human driver is a head that says 0."""

    def __init__(
        self, radio: Radio, library: Library, measured: Measured, extra: ExtraGap | None, by_radio: Layout
    ) -> None:
        self._radio, self._library, self._measured, self._extra = radio, library, measured, extra
        self._lineup, self._by_radio = measured.lineup, by_radio
        self.leaves_command_open = False  # a command ahead that is not yet known is handed out as `Pending`
        self.gave_open_command = False

    def listening(self, link: RadioLink) -> Flags:
        return self._lineup.once(self._library.listeners).on(link)

    def distance(self, link: RadioLink) -> Floats:
        """From front to front, in m. For a law that heeds its head, the first link reaches to the head."""
        senders = link.senders
        if link.offset == 1:
            from_head = self._lineup.once(self._library.listeners).heed_head() | ~self._by_radio.follows
            senders = np.where(from_head, self._by_radio.head_of, senders)
        return np.abs(self._behind_head - self._behind_head[senders])

    def read(self, field: str, group: Group) -> Any:
        """One of the fields of `Car` that come by radio."""
        link, places, extra = self._radio.links[1], group.places, self._extra
        match field:
            case "heard":
                return partial(self._heard, group)
            case "sent":
                if 0 not in self._radio.links:
                    raise AttributeError("car.sent is kept only for a law that defines sends() or message()")
                return Message(partial(self._field, self._radio.links[0], places))
            case "command_ahead":
                return self._command(link, places)
            case "head_command":
                heard = link.read(field, places)
                return (
                    heard if extra is None else heard - self._by_radio.running_sum(extra.acceleration)[places]
                )
            case "head_speed":
                heard = np.where(
                    link.has_sender[places], link.read(field, places), self._measured.speed[places]
                )
                return heard if extra is None else heard - self._by_radio.running_sum(extra.rate)[places]
        return link.read(field, places)

    def _heard(self, group: Group, offset: int, ago: Any = 0.0) -> Message:
        if offset not in group.program.hears:
            raise ValueError(f"heard({offset}) needs that place in hears, which is {group.program.hears}")
        link, places = self._radio.links[offset], group.places
        if not any_of(ago := np.broadcast_to(np.asarray(ago, float), places.shape)):
            return Message(partial(self._field, link, places))
        if not all_of((ago >= 0) & (ago <= LONGEST_AGO)):
            raise ValueError(f"ago must be from 0 to {LONGEST_AGO:g} s")
        if link.past is None and link.has_received:
            raise ValueError("past messages are kept only for a law that declares hears")
        link.keep_past()
        older = link.read_older(places, self._measured.time - ago)
        return Message(partial(self._older_field, link, places, older, ago > 0))

    def _field(self, link: RadioLink, places: Ints, name: str) -> Any:
        if name == "command":
            return self._command(link, places, only_if_sent=True)
        if self._is_unknown(name):
            return _Zeros(len(places))
        if name != "age" and link.is_pending(name):
            raise NotYetSent
        return self._shown(link, places, name, partial(link.read, places=places))

    def _older_field(self, link: RadioLink, places: Ints, older: Floats, is_past: Flags, name: str) -> Any:
        if self._is_unknown(name):
            return _Zeros(len(places))
        values = self._shown(link, places, name, lambda row: older[self._radio.format.rows[row]])
        return (
            values
            if all_of(is_past)
            else np.where(is_past, values.T, np.transpose(self._field(link, places, name))).T
        )

    def _shown(self, link: RadioLink, places: Ints, name: str, read: Any) -> Any:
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
        heard = link.read("command", places)
        weight = link.live_share(places) if is_open else 0.0
        heard = heard * (1 - weight) if is_open else heard
        if self._extra is not None:
            shift = self._extra_between(link, places, "acceleration")
            heard = heard - (shift * link.read("exists", places) if only_if_sent else shift)
        self.gave_open_command |= is_open
        return Pending(weight, heard) if is_open else heard

    def _extra_between(self, link: RadioLink, places: Ints, part: str) -> Floats:
        values = getattr(self._extra, part)
        if link.offset == 1:
            return values[places]
        total = self._lineup.layout.running_sum(values)
        return total[places] - total[link.senders[places]]

    def _is_unknown(self, name: str) -> bool:
        """Whether a law may yet turn out to send that field. It raises for one that no law sends."""
        sent = self._radio.format.shapes
        if name in _OF_EVERY_MESSAGE or name in sent:
            return False
        if any(each.composes and not each.has_composed for each in self._library.programs):
            return True
        raise AttributeError(
            f"no law sends the field {name!r}. A message has {', '.join([*_OF_EVERY_MESSAGE, *sent])}"
        )

    @cached_property
    def _behind_head(self) -> Floats:
        """From each vehicle's front to its head's, in m."""
        layout, measured = self._lineup.layout, self._measured
        return layout.running_sum(layout.with_heads(measured.true_gap + layout.ahead(measured.length), 0.0))


class _Zeros(float):
    """A field that nobody has sent yet, whose shape is so unknown. It serves as an array of any width."""

    count: int

    def __new__(cls, count: int) -> "_Zeros":
        zeros = super().__new__(cls)
        zeros.count = count
        return zeros

    def __getitem__(self, key: Any) -> Any:
        picks_one_entry = isinstance(key, tuple) and isinstance(key[-1], int)
        return np.zeros(self.count) if picks_one_entry else self
