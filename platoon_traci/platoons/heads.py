"""Gives each head its orders: from a user, else from its schedule, else from what drives it by the road."""

from typing import Any, NamedTuple

import numpy as np

from platoon_traci.arrays import Floats, Ints, indices
from platoon_traci.control.chain import limited
from platoon_traci.control.regrouping import Columns, Regrouping, column
from platoon_traci.control.running_law import LawLibrary
from platoon_traci.control.scene import Orders
from platoon_traci.platoons.head_drivers import LawDriver, PluginDriver
from platoon_traci.platoons.roster import Roster
from platoon_traci.platoons.schedules import Prescribed
from platoon_traci.plugins.head import Head, Road
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.worlds.world import World

OPEN_ROAD = 1000.0  # m, the gap that a head is told with no vehicle in sight
_TRAFFIC_SPEED_SECONDS = 0.3  # between readings of `Road.traffic_speed`
# How a vehicle gets to the speed that a user has set, in 1/s and m/s².
_SPEED_GAIN, _SPEEDING_UP, _SLOWING_DOWN = 1.0, 1.5, 2.0
# The margin of the default head, in m. A vehicle that opens its gap is shown at least its own gap and this.
_MARGIN = 0.5


class RoadAhead(NamedTuple):
    """What the heads of `Heads.looking` have measured."""

    desired_speed: Floats
    gap: Floats
    speed_ahead: Floats
    traffic: Floats | None
    opening: Floats | None  # the most that each may accelerate while it opens its gap, or infinity


class Heads(Columns):
    _ordered_speed: Floats = column(np.nan)
    _ordered_decel: Floats = column(np.nan)

    def __init__(
        self,
        roster: Roster,
        world: World,
        library: LawLibrary,
        *,
        head: Loaded[Any],
        fallback: Loaded[Law],
        prescribed: Prescribed,
        seed: int,
    ) -> None:
        super().__init__()
        self._roster, self._world, self._library, self._prescribed = roster, world, library, prescribed
        self._head, self.fallback = head, fallback
        self._plugin = PluginDriver(head, world.step) if isinstance(head.plugin, Head) else None
        self._laws = LawDriver(library, seed)
        if self._plugin is None:
            library.number_of(head)
        self.plugin_uses_traffic = self._plugin is not None and self._plugin.uses_traffic
        self.looking: Ints = np.empty(0, np.int64)  # the places of the heads that drive by the road

    def order(self, place: int, *, speed: float | None = None, decel: float | None = None) -> None:
        self._ordered_speed[place] = np.nan if speed is None else speed
        self._ordered_decel[place] = np.nan if decel is None else decel

    def regroup(self, change: Regrouping) -> None:
        self.reorder(change.source)
        if not change.reaches_driven:
            return
        roster, heads, snapshot = self._roster, change.layout.heads, self._world.read()
        ordered = roster.ordered[heads] & ~roster.scripted[heads]
        automatic = roster.equipped[heads] & ~roster.released[heads] & ~roster.scripted[heads]
        scheduled = roster.scheduled[heads] & automatic & ~ordered
        self.by_order = ordered | scheduled
        self._ordered_rows = indices(ordered)
        self._prescribed.regroup(indices(scheduled), roster.names(heads[scheduled]))
        count = len(heads)
        self._orders = Orders(np.full(count, np.nan), np.zeros(count), np.zeros(count, bool), np.zeros(count))
        # One that has an order looks too while it opens its gap.
        self.looking_rows = indices(~self.by_order | (roster.guarded[heads] >= 0) | roster.cut_off[heads])
        self.looking = heads[self.looking_rows]
        free = ~self.by_order[self.looking_rows]
        own_law = roster.leads_by_law[self.looking]
        by_law = free & (own_law | roster.on_radar[self.looking] | (self._plugin is None))
        self._by_law, self._by_plugin = indices(by_law), indices(free & ~by_law)
        places = self.looking[self._by_law]
        names = roster.names(places)
        numbers = np.array([self._law_of(place) for place in places.tolist()], np.int64)
        self._laws.regroup(
            names, [roster.types[name] for name in names], numbers, snapshot.acceleration[places]
        )
        if self._plugin is not None:
            places = self.looking[self._by_plugin]
            self._plugin.regroup(snapshot.time, roster.names(places), snapshot.speed[places])
        self._traffic_speed: tuple[float, Floats] | None = None

    def references(self, low: Floats, high: Floats) -> Orders:
        """The orders of those that need no road. `low` and `high` limit the heads' commands."""
        snapshot, heads, orders = self._world.read(), self._roster.layout.heads, self._orders
        speed = snapshot.speed[heads]
        self._prescribed.write(orders, snapshot.time, speed, low, high)
        if len(rows := self._ordered_rows):
            wanted, decel = self._ordered_speed[heads[rows]], self._ordered_decel[heads[rows]]
            keep_speed = limited(_SPEED_GAIN * (wanted - speed[rows]), -_SLOWING_DOWN, _SPEEDING_UP)
            brakes = ~np.isnan(decel)
            orders.command[rows] = np.where(
                brakes, -np.minimum(decel, speed[rows] / self._world.step), keep_speed
            )
            orders.replayed[rows] = brakes
        return orders

    def complete(self, ahead: RoadAhead, low: Floats, high: Floats) -> None:
        """Add the orders of those that drive by the road."""
        snapshot, rows, command = self._world.read(), self.looking_rows, self._orders.command
        if self._plugin is not None and len(chosen := self._by_plugin):
            road = self._road(ahead, chosen, self._plugin.state, None)
            if self._plugin.sight:
                means = self._mean_speeds(self.looking[chosen], self._plugin.sight)
                road.traffic_speed = np.where(np.isnan(means), road.speed_ahead, means)
            command[rows[chosen]] = self._plugin.command(snapshot.time, road)
        if len(chosen := self._by_law):
            places, own = self.looking[chosen], rows[chosen]
            wanted = None
            if ahead.opening is not None:
                wanted = self._laws.groups.wanted_gap(snapshot.time, snapshot.speed[places])
            road = self._road(ahead, chosen, np.empty((0, len(chosen))), wanted)
            command[own] = self._laws.command(
                snapshot.time, road, snapshot.acceleration[places], low[own], high[own]
            )
        if ahead.opening is not None:
            command[rows] = np.minimum(command[rows], ahead.opening)

    def _law_of(self, place: int) -> int:
        if self._roster.leads_by_law[place]:
            return int(self._roster.law[place])
        return self._library.number_of(self.fallback if self._roster.on_radar[place] else self._head)

    def _road(self, ahead: RoadAhead, chosen: Ints, state: Floats, own_gap: Floats | None) -> Road:
        snapshot, places = self._world.read(), self.looking[chosen]
        speed, gap, speed_ahead = snapshot.speed[places], ahead.gap[chosen], ahead.speed_ahead[chosen]
        min_gap, time_gap = snapshot.traits.min_gap[places], snapshot.traits.time_gap[places]
        if ahead.opening is not None:
            # Shown the short gap that it has, it would brake hard.
            own_gap = min_gap + _MARGIN + time_gap * speed if own_gap is None else own_gap
            gap = np.where(ahead.opening[chosen] < np.inf, np.maximum(gap, own_gap), gap)
        traffic = (
            (speed_ahead, *np.zeros((2, len(chosen)))) if ahead.traffic is None else ahead.traffic[:, chosen]
        )
        return Road(
            step=self._world.step,
            speed=speed,
            desired_speed=ahead.desired_speed[chosen],
            gap=limited(gap, 0.0, OPEN_ROAD),
            speed_ahead=speed_ahead,
            traffic_speed=speed_ahead,
            min_gap=min_gap,
            time_gap=time_gap,
            state=state,
            traffic_mean=traffic[0],
            traffic_spread=traffic[1],
            traffic_density=traffic[2],
        )

    def _mean_speeds(self, places: Ints, sight: float) -> Floats:
        time = self._world.time
        if self._traffic_speed is None or time >= self._traffic_speed[0] + _TRAFFIC_SPEED_SECONDS - 1e-9:
            self._traffic_speed = time, self._world.mean_speed_ahead(places, sight)
        return self._traffic_speed[1]
