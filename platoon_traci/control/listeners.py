"""Which vehicles of a lineup use which link of the radio, as far as their laws have shown it."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Ints, indices
from platoon_traci.fleet.layout import Layout
from platoon_traci.radio.link import RadioLink
from platoon_traci.radio.radio import Audience


class ListeningLaws:
    """`programs` are those of the library, and `laws` each vehicle's number in it.

    `by_radio` is the layout in which each of the `humans` is a head.
    """

    def __init__(self, programs: list[Any], laws: Ints, humans: Flags, by_radio: Layout) -> None:
        self._programs, self._laws, self._humans, self._by_radio = programs, laws, humans, by_radio
        self._known: dict[Any, Audience] = {}

    def of(self, link: RadioLink) -> Audience:
        key = link.offset, *[(each.uses_radio, each.hears_head) for each in self._programs]
        if (audience := self._known.get(key)) is None:
            audience = self._known[key] = self._find(link)
        return audience

    def _find(self, link: RadioLink) -> Audience:
        uses = np.array([each.uses_radio and link.offset in (1, *each.hears) for each in self._programs])
        listens, sources = uses[self._laws] & link.has_sender & ~self._humans[link.senders], link.senders
        if link.offset == 1:  # which also carries the head's fields, for a law that reads them
            heeds_head = np.array([each.hears_head for each in self._programs])[self._laws]
            sources = np.where(heeds_head | ~self._by_radio.follows, self._by_radio.head_of, sources)
        return Audience(listens, indices(listens), sources)
