"""The fields of `Car` for the followers: what they measure and hear, shifted by their extra gaps."""

from typing import Any

import numpy as np

from platoon_traci.arrays import Floats, at
from platoon_traci.control.groups import Group
from platoon_traci.control.hearing import Hearing
from platoon_traci.control.orders import Orders
from platoon_traci.control.psi import Pair
from platoon_traci.control.spacing import ExtraGap
from platoon_traci.plugins.law import BY_RADIO
from platoon_traci.vehicles.sensors import Measured

_TRAFFIC_ROWS = {"traffic_speed": 0, "traffic_spread": 1, "traffic_density": 2}


class FollowerInputs:
    """With an extra gap, a law follows a phantom that drives that far behind its real target."""

    def __init__(
        self, measured: Measured, law_gap: Floats, extra: ExtraGap | None, orders: Orders, hearing: Hearing
    ) -> None:
        self.time, self._measured, self._law_gap, self.hearing = measured.time, measured, law_gap, hearing
        self._extra, heads = extra, measured.lineup.layout.heads
        self._gap = measured.gap if extra is None else measured.gap - extra.size
        self.gap_error = law_gap - self._gap
        self.gap_error[heads] = 0.0
        self.speed_difference = measured.speed_difference + (0.0 if extra is None else extra.rate)
        self.speed_difference[heads] = 0.0 if orders.speed_error is None else orders.speed_error
        self.psi_of_traffic: Pair | None = None  # which takes the place of the platoon's

    def read(self, field: str, group: Group) -> Any:
        measured, places = self._measured, group.places
        match field:
            case "gap_error" | "speed_difference":
                return at(getattr(self, field), places)
            case "speed" | "acceleration" | "position":
                return at(getattr(measured, field), places)
            case "desired_speed":
                return at(measured.allowed_speed, places)
            case "gap":
                layout = measured.lineup.layout
                return layout.with_heads(self._gap, self._law_gap[layout.heads])[places]
            case "extra_gap":
                return np.zeros((3, len(places))) if self._extra is None else np.take(self._extra, places, 1)
            case "index":
                return measured.lineup.layout.index[places]
            case _ if field in BY_RADIO:
                group.note_radio_read(field)
                if self.psi_of_traffic is not None and field in ("psi_p", "psi_v"):
                    return self.psi_of_traffic[field == "psi_v"][places]
                return self.hearing.read(field, group)
        return measured.traffic[_TRAFFIC_ROWS[field]][places]
