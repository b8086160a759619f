import numpy as np
import pytest

from platoon_traci.platoons.holds import Holds
from platoon_traci.platoons.requests import Unlink
from platoon_traci.reasons import Reason
from platoon_traci.results.frame import Response
from tests.platoons.small_road import DECEL, SPEED, STEP, SmallRoad

PATIENCE = 0.45  # s, so the fifth step of a hold ends it


class HeldPlatoon(SmallRoad):
    def __init__(self, **options):
        super().__init__("abc", **options)
        self.holds = Holds(self, self.log, PATIENCE)

    def step(self, held="", *, braking=1.0, drive=0.0, rescued=None):
        """All are asked to keep their speed, and the road brakes the `held`. Return the splits."""
        lineup, speed = self.fleet.lineup, np.full(3, SPEED)
        self.truth.acceleration[lineup.slots] = [-braking * (name in held) for name in lineup.vehicles]
        self.truth.speed[:] = SPEED + STEP * self.truth.acceleration
        self.wait(STEP)
        return self.holds.judge(lineup, speed, Response(np.full(3, drive), speed, rescued))

    def steps_until_a_split(self, held):
        return next((number for number in range(1, 100) if self.step(held)), None)


def test_a_follower_that_is_held_for_its_patience_splits_and_stays_guarded():
    road = HeldPlatoon()
    assert [road.step("c") for _ in range(5)] == [[]] * 4 + [[Unlink("c", Reason.SIGNAL, "b")]]
    assert road.log.summary()["overrides"] == {"signal": 5}


def test_a_head_is_known_to_be_held_but_neither_splits_nor_counts():
    road = HeldPlatoon()
    assert road.steps_until_a_split("a") is None
    assert road.holds.held(road.fleet.lineup).tolist() == [True, False, False]
    assert not road.log.overrides
    road.step()
    assert not road.holds.held(road.fleet.lineup).any()


@pytest.mark.parametrize(
    ("cause", "splits"),
    [
        (Reason.SIGNAL, [Unlink("b", Reason.SIGNAL, "a")]),
        (Reason.CUT_IN, [Unlink("b", Reason.CUT_IN, None)]),
        (Reason.SPEED_LIMIT, []),
    ],
)
def test_full_braking_splits_at_once_unless_it_is_for_a_speed_limit(cause, splits):
    road = HeldPlatoon()
    road.cause = cause
    assert road.step("b", braking=DECEL) == splits


def test_a_speed_limit_gets_four_times_the_patience():
    road = HeldPlatoon()
    road.cause = Reason.SPEED_LIMIT
    assert road.steps_until_a_split("b") * STEP == pytest.approx(4 * PATIENCE, abs=1.01 * STEP)


@pytest.mark.parametrize(("pause", "splits"), [(1, True), (12, False)])
def test_holds_add_up_unless_they_are_rare(pause, splits):
    road = HeldPlatoon()
    assert any(road.step(held) for held in (["b"] + [""] * pause) * 20) == splits


def test_a_new_predecessor_brings_new_patience():
    road = HeldPlatoon()
    for _ in range(4):
        road.step("c")
    road.fleet.link(road.slot("c"), road.slot("b"))
    assert road.steps_until_a_split("c") == 5


@pytest.mark.parametrize(("braking", "splits"), [(DECEL, [Unlink("b", Reason.SIGNAL, "a")]), (1.0, [])])
def test_a_hold_soon_after_a_speed_limit_is_judged_by_its_own_cause(braking, splits):
    road = HeldPlatoon()
    road.cause = Reason.SPEED_LIMIT
    for held in ["b"] * 10 + [""] * 10:
        road.step(held)
    road.cause = Reason.SIGNAL
    assert road.step("b", braking=braking) == splits
    assert road.log.summary()["overrides"] == {"speed limit": 10, "signal": 1}


def test_our_own_caps_count_as_the_guard_or_the_speed_limit_and_split_nobody():
    road = HeldPlatoon()
    assert not any(road.step(drive=1.0, rescued=np.array([True, True, False])) for _ in range(30))
    assert road.log.summary()["overrides"] == {"safety guard": 30, "speed limit": 30}


def test_a_hold_in_the_warm_up_splits_but_is_not_counted():
    road = HeldPlatoon(warm_up=10.0)
    assert road.steps_until_a_split("b") == 5
    assert road.log.summary()["overrides"] == {}
