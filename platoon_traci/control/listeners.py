"""Which vehicles of a lineup use which link of the radio, as far as their laws have shown it."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Ints
from platoon_traci.radio.link import RadioLink


class ListeningLaws:
    """`programs` are those of the library, and `laws` each vehicle's number in it."""

    def __init__(self, programs: list[Any], laws: Ints, humans: Flags) -> None:
        self._programs, self._laws, self._humans = programs, laws, humans
        self._known: dict[Any, Flags] = {}

    def on(self, link: RadioLink) -> Flags:
        """Whose law uses that link, and has a sender there who is no human driver."""
        uses = tuple(each.uses_radio and link.offset in (1, *each.hears) for each in self._programs)
        if (key := (link.offset, uses)) not in self._known:
            self._known[key] = np.array(uses)[self._laws] & link.has_sender & ~self._humans[link.senders]
        return self._known[key]

    def heed_head(self) -> Flags:
        return np.array([each.hears_head for each in self._programs])[self._laws]
