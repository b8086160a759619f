"""Puts together the `Frame` that a step leaves for the recorder and the metrics, from true values.

Only where a law has `stand_ins` are its gap error and ψ recorded as the law itself has them.
"""

import numpy as np

from platoon_traci.arrays import Flags, Floats, any_of
from platoon_traci.control.followers import Decision
from platoon_traci.control.library import Library
from platoon_traci.control.orders import Orders
from platoon_traci.control.spacing import ExtraGap, Spacing
from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.truth import Truth
from platoon_traci.results.frame import Driven, Frame, Response
from platoon_traci.vehicles.gaps import Targets, TrueGaps
from platoon_traci.vehicles.sensors import Measured


class Frames:
    def __init__(self, fleet: Fleet, truth: Truth, library: Library, spacing: Spacing) -> None:
        self._fleet, self._truth, self._library, self._spacing = fleet, truth, library, spacing

    def idle(self, gaps: TrueGaps, driven: Driven | None = None) -> Frame:
        """The frame of a moment at which we command nobody, unless `driven` is given."""
        fleet, truth, slots = self._fleet, self._truth, self._fleet.order
        return Frame(
            time=truth.time,
            vehicles=fleet.vehicles,
            slots=slots,
            position=(truth.position - truth.start)[slots],
            speed=truth.speed[slots],
            length=truth.length[slots],
            equipped=fleet.facts.equipped[slots],
            gap_ahead=gaps.to_anything[slots],
            driven=driven,
        )

    def of(
        self,
        measured: Measured,
        gaps: TrueGaps,
        targets: Targets,
        law_gap: Floats,
        extra_gap: ExtraGap | None,
        orders: Orders,
        decision: Decision,
        response: Response | None,
    ) -> Frame:
        lineup, heads = measured.lineup, measured.lineup.layout.heads
        humans = lineup.once(self._humans)
        error = law_gap - (targets.gap if extra_gap is None else targets.gap - extra_gap.size)
        error = decision.own_errors("gap_error", error)
        error[heads], difference = 0.0, measured.speed - targets.speed
        if orders.speed_error is not None:
            difference[heads] = orders.speed_error
        driven = Driven(
            lineup=lineup,
            humans=humans,
            gap=targets.gap_in_lane,
            gap_error=error if humans is None else np.where(humans, 0.0, error),
            extra_gap=None if extra_gap is None else extra_gap.size,
            coupled=self._spacing.coupled[lineup.slots],
            speed_difference=difference,
            psi_p=decision.own_errors("psi_p", decision.psi[0]),
            psi_v=decision.own_errors("psi_v", decision.psi[1]),
            rho=decision.rho,
            traffic=measured.traffic if measured.traffic_ahead.is_read else None,
            command=None if response is None else decision.command,
            response=response,
        )
        return self.idle(gaps, driven)

    def _humans(self, lineup: Lineup) -> Flags | None:
        return humans if any_of(humans := lineup.once(self._library.humans)) else None
