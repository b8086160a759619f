"""What a merge's order is: the plug-in that says which of two streams goes first."""

from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from platoon_traci.arrays import Flags, Floats, Ints, Names
from platoon_traci.errors import InputError
from platoon_traci.plugins.loading import Loaded, load_plugin
from platoon_traci.plugins.parameters import Plugin
from platoon_traci.plugins.views import Fields


class Approach(Fields):
    """The equipped vehicles on their way to one merge. Each field but the first two is an array over them."""

    time: float  # s
    merge: str  # the ID of the lane that ends or gives way
    vehicle: Names  # its ID
    vehicle_type: Names
    yields: Flags  # it is in the stream of that lane
    distance: Floats  # to the merge point, m
    speed: Floats  # m/s
    ahead: Ints  # the index here of the vehicle that it follows in a platoon, or −1


class MergeOrder(Plugin):
    """Ranks the vehicles that come to a merge. As it is, the first to come is the first to go through."""

    def rank(self, approach: Approach) -> ArrayLike:
        """A number for each vehicle. A newcomer goes before those of the other stream with a higher one."""
        return approach.distance


def load_merge_order(choice: Any, parameters: dict[str, Any] | None = None) -> Loaded[MergeOrder]:
    if isinstance(choice, str | Path) and not str(choice).lower().endswith(".py"):
        raise InputError(
            f"--merge-order {choice}: give a .py file with a subclass of platoon_traci.MergeOrder."
        )
    order = load_plugin(MergeOrder, choice, parameters or {})
    if choice is not MergeOrder and type(order.plugin).rank is MergeOrder.rank:
        raise InputError(f"{order.file}: an order must define rank(self, approach).")
    return order
