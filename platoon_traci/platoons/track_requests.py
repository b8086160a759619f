"""What requests do on a track, where a driver model stands in for each human and any car may join."""

from collections.abc import Callable
from dataclasses import dataclass

from platoon_traci.fleet.fleet import Enrolment
from platoon_traci.platoons import requests as asks
from platoon_traci.platoons.request_handler import RequestHandler
from platoon_traci.platoons.requests import Request
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.reasons import Reason


@dataclass(kw_only=True, eq=False)
class TrackRequests(RequestHandler):
    driver: Callable[[], Loaded[Law]]  # the law of a human who takes over or cuts in
    automatic: Loaded[Law]  # the law of a car that is equipped for the first time

    def __post_init__(self) -> None:
        super().__post_init__()
        self._kept_as_heads: set[int] = set()
        self._law_before_release: dict[int, int] = {}

    def obstacle(self, request: Request) -> str | None:
        if obstacle := super().obstacle(request):
            return obstacle
        is_head = self.fleet.facts.scheduled[self._slot_for(request)]
        if is_head and isinstance(request, asks.Release | asks.SetLaw | asks.CutIn):
            return "it is the head of the string, and drives a schedule"
        if isinstance(request, asks.ChangeLane) and request.lane is not None:
            return "the track has one lane"
        return None

    def _join(self, slot: int) -> None:
        self._kept_as_heads.discard(slot)
        if self.fleet.ahead[slot] < 0:
            self._link(slot, self.fleet.guarded[slot])

    def _split(self, slot: int) -> None:
        self._unlink(slot, Reason.ASKED)
        self._kept_as_heads.add(slot)

    def _order(self, slot: int, *, speed: float | None = None, decel: float | None = None) -> None:
        """A car whose order ends follows again, unless it has been split off."""
        super()._order(slot, speed=speed, decel=decel)
        fleet = self.fleet
        if not fleet.facts.ordered[slot] and fleet.guarded[slot] >= 0 and slot not in self._kept_as_heads:
            self._join(slot)

    def _set_law(self, slot: int, law: int) -> None:
        super()._set_law(slot, law)
        self.fleet.note(slot, equipped=not self.library[law].human)

    def _release(self, slot: int) -> None:
        self._law_before_release[slot] = int(self.fleet.law[slot])
        self._set_law(slot, self.library.number_of(self.driver()))

    def _equip(self, slot: int) -> None:
        if not self.fleet.facts.equipped[slot]:
            self._set_law(slot, self._law_before_release.pop(slot, self.library.number_of(self.automatic)))

    def _has_cut_in(self, driver: str, behind: int) -> None:
        fleet, followed = self.fleet, self.fleet.ahead[behind] >= 0
        human = Enrolment("human", self.library.number_of(self.driver()), equipped=False, leads_by_law=True)
        self.world.admit(slots := fleet.add({driver: human}))
        self._link(slots[0], fleet.guarded[behind])
        # Its law meets the short gap as it is, with no extra gap, since that is what a cut-in tests.
        if followed:
            fleet.link(behind, slots[0])
        else:
            fleet.unlink(behind, Reason.CUT_IN, slots[0])
        fleet.line_up()
        # Seating drops the extra gaps of drivers, and this one is to ease into its own gap by one.
        fleet.lineup.once(self.spacing.seat)
