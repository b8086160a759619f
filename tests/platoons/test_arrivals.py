import numpy as np
import pytest

from platoon_traci.fleet.fleet import AFTERMATH, Enrolment
from platoon_traci.fleet.modes import Mode
from platoon_traci.platoons.arrivals import ArrivalsAndDepartures
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import Identity, StepEvents
from tests.platoons.small_road import SPEED, MiddleLaneReserved, SmallRoad

CAR, TRUCK, PACER, HUMAN = (Identity(kind, "passenger") for kind in ("car", "truck", "pacer", "human"))


class ByType:
    """Equips all but humans. A truck has a law of its own, and a pacer has a schedule."""

    def is_equipped(self, vehicle, identity):
        return identity.vehicle_type != "human"

    def enrol(self, vehicle, vehicle_type, *, equipped):
        return Enrolment(vehicle_type, int(vehicle_type == "truck"), equipped, vehicle_type == "pacer")

    def forget(self, vehicle):
        pass


class Register(dict):
    """Whether each vehicle is equipped, or else why it has left."""

    def enter(self, vehicle, kind, equipped):
        self[vehicle] = equipped

    def leave(self, vehicle, reason):
        self[vehicle] = reason


class OpenRoad(SmallRoad):
    def __init__(self, **vehicles):
        super().__init__()
        self.register, self.reserved = Register(), MiddleLaneReserved(self)
        self.arrivals = ArrivalsAndDepartures(self.fleet, self, ByType(), self.register, self.reserved)
        self.happen(entered=vehicles)

    def happen(self, **events):
        """Return whether formation must look at the road at once."""
        urgent = self.arrivals.apply_events(StepEvents(**events))
        self.fleet.line_up()
        return urgent

    def mode(self, vehicle):
        return Mode(self.fleet.mode[self.slot(vehicle)])


def test_all_are_registered_but_only_the_equipped_get_a_slot_and_the_platoon_lane():
    road = OpenRoad(a=CAR, h=HUMAN, m=CAR._replace(manual=True))
    assert road.register == {"a": True, "h": False, "m": False}
    assert road.fleet.vehicles == road.reserved.admitted == ["a"]
    assert (road.mode("a"), road.truth.speed[road.slot("a")]) == (Mode.FREE, SPEED)


@pytest.mark.parametrize(
    ("identity", "close", "urgent"),
    [(CAR, False, False), (CAR, True, True), (PACER, False, True), (HUMAN, True, False)],
)
def test_formation_looks_at_once_at_one_that_enters_close_or_with_a_schedule(identity, close, urgent):
    road = OpenRoad()
    road.short_of_room = {"a"} if close else set()
    assert road.happen(entered={"a": identity}) == urgent


@pytest.mark.parametrize(
    ("leaving", "reason", "urgent", "lineup"),
    [
        ("a", Reason.REMOVED, True, "bc"),
        ("a", Reason.ARRIVED, False, "bc"),  # the road ahead of a head was open
        ("b", Reason.ARRIVED, True, "c"),
        ("c", Reason.REMOVED, False, "ab"),
        ("h", Reason.REMOVED, False, "abc"),
    ],
)
def test_formation_looks_at_once_when_a_predecessor_leaves(leaving, reason, urgent, lineup):
    road = OpenRoad(a=CAR, b=CAR, c=CAR, h=HUMAN)
    road.fleet.link(road.slot("b"), road.slot("a"))
    road.fleet.link(road.slot("c"), road.slot("b"))
    road.fleet.line_up()
    assert road.happen(left={leaving: reason}) == urgent
    assert leaving not in {*road.fleet.vehicles, *road.arrivals.on_the_road}
    assert road.register[leaving] == reason
    assert road.fleet.lineup.vehicles == list(lineup)


def test_a_vehicle_that_takes_over_a_slot_in_the_same_step_inherits_nothing():
    road = OpenRoad(a=TRUCK, b=CAR)
    road.fleet.link(road.slot("b"), slot := road.slot("a"))
    road.fleet.note(slot, ordered=True)
    road.happen(left={"a": Reason.ARRIVED}, entered={"n": CAR})
    assert (road.slot("n"), road.fleet.law[slot]) == (slot, 0)
    assert (road.mode("n"), road.mode("b")) == (Mode.FREE, Mode.FREE)


def test_a_new_type_brings_its_own_equipment_and_law():
    road = OpenRoad(a=CAR, b=CAR, h=HUMAN)
    assert not road.happen(retyped={"a": CAR, "gone": CAR})
    assert road.happen(retyped={"a": TRUCK, "b": HUMAN, "h": CAR})
    assert (road.fleet.types["a"], road.fleet.law[road.slot("a")]) == ("truck", 1)
    assert (road.mode("b"), road.mode("h")) == (Mode.HUMAN, Mode.FREE)
    assert road.register == {"a": True, "b": False, "h": True}


@pytest.mark.parametrize(("reason", "lasts"), [(Reason.TELEPORTED, True), (Reason.ARRIVED, False)])
def test_equip_and_release_outlast_a_teleport_but_not_the_trip(reason, lasts):
    road = OpenRoad(a=CAR, h=HUMAN)
    road.arrivals.adopt("h", equipped=True)
    road.fleet.note(road.slot("a"), released=True)
    road.happen(left=dict.fromkeys("ah", reason))
    road.happen(entered={"a": CAR, "h": HUMAN})
    assert ("h" in road.fleet.vehicles) == road.register["h"] == lasts
    assert road.mode("a") == (Mode.HUMAN if lasts else Mode.FREE)


def test_a_human_driver_has_a_slot_only_while_a_user_steers_it():
    road = OpenRoad(a=CAR, **dict.fromkeys(("ordered", "busy", "split", "idle"), HUMAN))
    slot = {name: road.arrivals.adopt(name, equipped=False) for name in road.arrivals.on_the_road}
    road.fleet.note(slot["ordered"], ordered=True)
    road.fleet.split_at[slot["split"]] = 0.0
    road.fleet.line_up()
    busy = np.arange(road.table.capacity) == slot["busy"]
    road.arrivals.drop_idle_humans(busy)
    assert road.dismissed == ["idle"]
    road.wait(AFTERMATH + 1)
    road.arrivals.drop_idle_humans(busy)
    assert (road.dismissed, set(road.fleet.vehicles)) == (["idle", "split"], {"a", "ordered", "busy"})
    assert "idle" in road.arrivals.on_the_road


def test_a_script_takes_a_vehicle_and_gives_it_back():
    road = OpenRoad(a=PACER)
    road.scripted = {"a"}
    assert (road.happen(claims_changed=True), road.mode("a")) == (True, Mode.HUMAN)
    assert not road.happen(claims_changed=True)
    road.scripted = set()
    assert (road.happen(claims_changed=True), road.mode("a")) == (True, Mode.SCHEDULED)
