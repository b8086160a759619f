"""How a vehicle gets its gap behind its partner at a merge, with the least effort and just in time."""

import numpy as np

from platoon_traci.arrays import Floats, Ints, indices, limited
from platoon_traci.control.limits import NO_LIMIT, Range
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.vehicles.gaps import Gaps

# For a vehicle in another lane nobody brakes harder than this, in m/s², or than this share of its decel.
_BRAKING, _BRAKING_SHARE = 2.0, 0.6
_TOP_SPEED, _RESPONSE_TIME = 0.995, 1.0  # share of its limit; s in which a follower is to take that on
_SHORTEST_TIME = 3.0  # s. From so near the point on, the gap settles like a well-damped spring
_LEAST_SPEED = 5.0  # m/s, at which a vehicle in a queue is expected to move on
_MARGIN = 1.0  # m over its driver's gap, so that a head's own law is content with it


def time_to_point(distance: Floats, speed: Floats) -> Floats:
    return np.maximum(distance / np.maximum(speed, _LEAST_SPEED), _SHORTEST_TIME)


def closing_in(excess: Floats, rate: Floats, time: Floats | float) -> Floats:
    """The acceleration of a gap that ends its excess and its rate in that time, with the least ∫a² dt."""
    return -(6 * excess / time + 4 * rate) / time


def partner_braking(truth: Truth, slots: Ints) -> Floats:
    return np.minimum(_BRAKING_SHARE * truth.decel[slots], _BRAKING)


class Partners:
    """A follower's extra gap moves by `closing_in`. A head has no extra gap, so it is capped by it."""

    def __init__(self, truth: Truth, gaps: Gaps) -> None:
        self._truth, self._gaps = truth, gaps

    def time_left(self, lineup: Lineup, places: Ints) -> Floats:
        slots = lineup.slots[places]
        return time_to_point(
            lineup.merge_point[places] - self._truth.position[slots], self._truth.speed[slots]
        )

    def cap_heads(self, lineup: Lineup, commands: Floats) -> None:
        """Lower the commands of the heads that have partners. `commands` has one for each platoon."""
        if len(platoons := lineup.once(_led_to_a_partner)):
            truth, places = self._truth, lineup.layout.heads[platoons]
            slots = lineup.slots[places]
            wanted = truth.drivers_gap(slots) + _MARGIN
            excess = self._gaps.to_partner(slots) - wanted
            cap = self._behind(slots, lineup.partner[places], excess, self.time_left(lineup, places))
            commands[platoons] = np.minimum(
                commands[platoons], np.maximum(cap, -partner_braking(truth, slots))
            )

    def range_of(self, lineup: Lineup, places: Ints, speed: Floats, wanted_gap: Floats) -> Range:
        """The accelerations of those followers. Their extra gaps take up what their partners do beyond."""
        truth, slots, guarded = self._truth, lineup.slots[places], lineup.guarded[places]
        is_secured, gentlest = guarded == lineup.partner[places], -partner_braking(truth, slots)
        to_top_speed = (_TOP_SPEED * truth.allowed_speed[slots] - speed) / _RESPONSE_TIME
        most = limited(to_top_speed, gentlest, 0.9 * truth.accel[slots])
        # Until its gap to the partner is secured, it keeps half the room of that gap in its own lane.
        excess = self._gaps.to_guarded(slots) - (wanted_gap + truth.least_gap[slots]) / 2
        in_lane = self._behind(slots, guarded, excess, _SHORTEST_TIME)
        most = np.where(is_secured | (guarded < 0), most, limited(in_lane, -truth.decel[slots], most))
        least = np.where(is_secured, -NO_LIMIT, np.minimum(gentlest, most))
        to_a_stop = -speed / _RESPONSE_TIME
        return Range(np.maximum(least, to_a_stop), np.maximum(most, to_a_stop))

    def _behind(self, slots: Ints, ahead: Ints, excess: Floats, time: Floats | float) -> Floats:
        truth = self._truth
        return truth.acceleration[ahead] - closing_in(excess, truth.speed[ahead] - truth.speed[slots], time)


def partnered_followers(lineup: Lineup) -> Ints:
    return indices((lineup.partner >= 0) & lineup.layout.follows)


def _led_to_a_partner(lineup: Lineup) -> Ints:
    return indices((lineup.partner[lineup.layout.heads] >= 0) & ~lineup.prescribed)
