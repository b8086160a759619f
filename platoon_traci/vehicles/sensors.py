"""What the vehicles of the lineup measure: the truth, and their radars' seeded noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platoon_traci.arrays import Flags, Floats
from platoon_traci.chance import Keys, normal, vehicle_keys
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.settings.runs import SensingSettings
from platoon_traci.radio.traffic_ahead import TrafficAhead
from platoon_traci.vehicles.gaps import Targets
from platoon_traci.worlds.readings import Ahead

OPEN_ROAD = 1000.0  # m, the gap that a head is told with no vehicle in sight


@dataclass(kw_only=True, eq=False)
class Measured:
    """One moment's measurements. The arrays cover the lineup, unless they say otherwise."""

    time: float
    steps: int
    lineup: Lineup
    position: Floats
    length: Floats
    speed: Floats
    acceleration: Floats  # over the last step
    allowed_speed: Floats
    gap: Floats  # to its target, and NaN for a head
    true_gap: Floats  # which only the radio may use
    speed_difference: Floats  # its own speed less its target's, and 0 for a head
    # These cover `Lineup.looking`.
    cruising_speed: Floats  # that every member of its platoon may drive
    head_gap: Floats
    speed_ahead: Floats  # the cruising speed where nothing is in sight
    traffic_ahead: TrafficAhead

    @cached_property
    def traffic(self) -> Floats:
        """Rows of the mean speed, its spread and the density ahead, as heard."""
        speed_ahead = self.speed - self.speed_difference
        speed_ahead[self.lineup.looking] = self.speed_ahead
        return self.traffic_ahead.state(self.lineup.slots, speed_ahead)


class Sensors:
    """The noise depends only on the seed, the vehicle's ID and the step. The `humans` have no radar."""

    def __init__(
        self,
        truth: Truth,
        traffic_ahead: TrafficAhead,
        humans: Callable[[Lineup], Flags],
        settings: SensingSettings,
        seed: int,
    ) -> None:
        self._truth, self._traffic_ahead, self._humans, self._seed = truth, traffic_ahead, humans, seed
        self._spreads = settings.gap_noise, settings.speed_noise

    def measure(
        self, lineup: Lineup, targets: Targets, ahead: Ahead | None, cruising_speed: Floats
    ) -> Measured:
        """`ahead` and `cruising_speed` are those of the heads that look at the road."""
        truth, slots, looking = self._truth, lineup.slots, lineup.looking
        speed = truth.speed[slots]
        gap, difference = targets.gap, speed - targets.speed
        head_gap, speed_ahead = (speed[:0], speed[:0]) if ahead is None else (ahead.gap, ahead.speed)
        if any(self._spreads):
            gap_noise, speed_noise = self._noise(lineup)
            gap, difference = gap + gap_noise, difference + speed_noise * lineup.layout.follows
            head_gap, speed_ahead = head_gap + gap_noise[looking], speed_ahead - speed_noise[looking]
        return Measured(
            time=truth.time,
            steps=truth.steps,
            lineup=lineup,
            position=truth.position[slots],
            length=lineup.once(self._lengths),
            speed=speed,
            acceleration=truth.acceleration[slots],
            allowed_speed=truth.allowed_speed[slots],
            gap=gap,
            true_gap=targets.gap,
            speed_difference=difference,
            cruising_speed=cruising_speed,
            head_gap=head_gap,
            speed_ahead=np.where(head_gap < OPEN_ROAD, speed_ahead, cruising_speed)
            if len(looking)
            else speed_ahead,
            traffic_ahead=self._traffic_ahead,
        )

    def _noise(self, lineup: Lineup) -> list[Floats]:
        keys, has_radar, count = lineup.once(self._keys), ~lineup.once(self._humans), 2 * self._truth.steps
        return [spread * has_radar * normal(keys, count + draw) for draw, spread in enumerate(self._spreads)]

    def _keys(self, lineup: Lineup) -> Keys:
        return vehicle_keys("radar", self._seed, lineup.vehicles)

    def _lengths(self, lineup: Lineup) -> Floats:
        return self._truth.length[lineup.slots]
