import numpy as np
import pytest

from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.platoons.lane_keeping import LaneKeeping
from platoon_traci.reasons import Reason
from platoon_traci.worlds.commands import LaneFreedom
from tests.platoons.small_road import LIMIT, MiddleLaneReserved, SmallRoad

LEAVING_DISTANCE = FormationSettings().leave_time * LIMIT  # m for each lane change


class KeptRoad(SmallRoad):
    def __init__(self, *platoons, reserved=False, **rules):
        super().__init__(*platoons)
        lanes = MiddleLaneReserved(self) if reserved else None
        self.keeping = LaneKeeping(self.fleet, self, self.log, FormationSettings(**rules), self, lanes)

    def ask(self, vehicle, lane):
        self.keeping.ask(self.slot(vehicle), lane)

    def lanes_after(self, seconds, *, regular=True):
        """Survey once a second and carry out the moves. Return the lanes, with a digit for each vehicle."""
        for _ in range(seconds):
            self.wait(1)
            self.keeping.note(self.survey(None))
            self.keeping.change_lanes(regular=regular)
            self.lane |= {self.table.name[slot]: lane for slot, lane in self.keeping.take_moves().items()}
        return "".join(map(str, self.lane.values()))


def test_any_member_takes_its_whole_platoon_to_the_asked_lane_one_lane_at_a_time():
    road = KeptRoad("abc", "d")
    road.ask("b", 2)
    assert (road.lanes_after(1), road.keeping.on_its_way().any()) == ("1110", True)
    assert road.lanes_after(1) == "2220"
    assert (road.lanes_after(1), road.keeping.on_its_way().any()) == ("2220", False)
    assert road.events("lane_change") == [("a", Reason.ASKED)] * 2


def test_a_change_waits_for_the_last_one_to_end():
    road = KeptRoad("ab")
    road.lane_change_seconds = 3.0
    road.ask("a", 2)
    assert [road.lanes_after(1) for _ in range(4)] == ["11", "11", "11", "22"]


def test_the_newest_request_of_a_platoon_holds():
    road = KeptRoad("ab")
    road.ask("a", 2)
    road.ask("b", 1)
    assert road.lanes_after(3) == "11"


def test_a_platoon_waits_until_every_member_has_room():
    road = KeptRoad("abc")
    road.blocked = {"c"}
    road.ask("a", 1)
    assert road.lanes_after(30) == "000"
    road.blocked = set()
    assert (road.lanes_after(1), road.events("refused")) == ("111", [])


def test_a_request_that_finds_no_room_is_refused_once_and_forgotten():
    road = KeptRoad("ab")
    road.blocked = {"b"}
    road.ask("a", 1)
    road.lanes_after(40)
    road.blocked = set()
    assert road.lanes_after(1) == "00"
    ((vehicle, reason),) = road.events("refused")
    assert vehicle == "a"
    assert "for 30 s lane 1 had no room" in reason


def test_only_a_change_that_is_still_awaited_is_given_up():
    road = KeptRoad("a", "b")
    road.blocked = {"b"}
    for vehicle in "ab":
        road.ask(vehicle, 1)
    road.lanes_after(1)
    road.keeping.give_up([0, 1], "the run ended first")
    assert road.events("refused") == [("b", "change_lane: the run ended first")]


def test_an_asked_lane_outranks_the_drivers_wish_until_it_is_ended():
    road = KeptRoad("ab")
    road.wishes = {"a": (1, Reason.FASTER)}
    road.ask("b", 0)
    assert road.lanes_after(3) == "00"
    road.ask("b", None)
    assert road.lanes_after(1) == "11"


@pytest.mark.parametrize(
    ("wisher", "regular", "allowed", "lanes"),
    [
        ("a", True, True, "110"),
        ("a", False, True, "000"),
        ("a", True, False, "000"),
        ("b", True, True, "000"),
        ("c", True, True, "000"),  # the world itself moves one that is alone
    ],
)
def test_a_platoon_follows_its_heads_wish_at_a_regular_survey(wisher, regular, allowed, lanes):
    road = KeptRoad("ab", "c", lane_changes=allowed)
    road.wishes = {wisher: (1, Reason.FASTER)}
    assert road.lanes_after(1, regular=regular) == lanes


@pytest.mark.parametrize("ordered", [False, True])
def test_a_head_counts_its_wait_to_overtake_unless_it_has_orders(ordered):
    road = KeptRoad("ab")
    road.fleet.note(0, ordered=ordered)
    road.wishes, road.blocked = {"a": (1, Reason.FASTER)}, {"b"}
    road.lanes_after(10)
    assert road.keeping.waited_to_overtake[0] == (0 if ordered else 10)
    road.wishes = {}
    road.lanes_after(4)
    assert road.keeping.waited_to_overtake[0] == (0 if ordered else 8)


def test_a_platoon_changes_for_its_heads_route_before_the_head_would_have_to_leave():
    road = KeptRoad("ab")
    road.route = {"a": (2 * LEAVING_DISTANCE + 1, 1)}
    assert road.lanes_after(1) == "00"
    road.route = {"a": (2 * LEAVING_DISTANCE - 1, 1)}
    assert (road.lanes_after(1), road.events("lane_change")) == ("11", [("a", Reason.ROUTE)])


def test_a_member_must_leave_earlier_for_each_lane_that_its_route_needs():
    road = KeptRoad("abc")
    road.route = {"a": (100, 0), "b": (1200, 1), "c": (1200, -2)}
    road.lanes_after(1)
    expected = [np.inf, 1200 - LEAVING_DISTANCE, 1200 - 2 * LEAVING_DISTANCE]
    assert road.keeping.room_to_leave()[:3].tolist() == expected


def test_only_the_driver_of_a_lone_vehicle_with_no_request_is_free_to_change_lane():
    road = KeptRoad("ab", "c", "d")
    road.route = {"b": (5000, 1), "d": (5000, 1)}
    road.ask("c", 0)
    road.lanes_after(1)
    assert [LaneFreedom(each).name for each in road.keeping.freedoms()[:4]] == [
        "FOR_ITS_ROUTE",
        "NEVER",
        "FOR_ITS_ROUTE",
        "ALWAYS",
    ]


def test_equipped_vehicles_seek_the_platoon_lane_unless_released_or_asked_elsewhere():
    road = KeptRoad("ab", "c", "d", "e", reserved=True)
    road.fleet.note(road.slot("d"), released=True)
    road.ask("e", 0)
    road.wishes = {"a": (1, Reason.FASTER)}
    assert road.lanes_after(3) == "11100"


def test_members_seek_the_platoon_lane_alone_once_their_platoon_has_found_no_room():
    road = KeptRoad("ab", reserved=True)
    road.blocked = {"b"}
    road.lanes_after(6)
    assert not road.keeping.seeks_it_alone().any()
    road.lanes_after(1)
    assert road.keeping.seeks_it_alone()[:2].all()


@pytest.mark.parametrize(
    ("room", "speed", "max_size", "enters"),
    [(4.1, 20, 3, True), (3.9, 20, 3, False), (4.1, 19, 3, False), (4.1, 20, 2, False)],
)
def test_a_guest_enters_a_platoons_gap_that_no_driver_would_take(room, speed, max_size, enters):
    road = KeptRoad("ab", "g", max_size=max_size)
    road.lane |= {"a": 1, "b": 1}
    road.blocked, road.neighbours = {"g"}, [("b", room), ("a", 10.0)]
    road.truth.speed[road.slot("g")] = speed
    road.ask("g", 1)
    assert road.lanes_after(1) == ("111" if enters else "110")
    assert road.keeping.enters_platoon[road.slot("g")] == enters
