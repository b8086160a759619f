import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from platoon_traci.fleet.layout import heads_and_indices
from platoon_traci.fleet.table import NOBODY
from platoon_traci.inputs.settings.runs import FormationSettings
from platoon_traci.platoons.formation import Sensed, form
from platoon_traci.reasons import Reason
from platoon_traci.worlds.readings import STRANGER


def sensed(leader, **given):
    """Identical cars at 20 m/s and 30 m apart, unless `given` says otherwise."""
    count = len(leader)
    usual = {
        **dict.fromkeys(("gap", "tracked_gap"), 30.0),
        **dict.fromkeys(("decel", "apparent_decel"), 4.5),
        **dict.fromkeys(("sideways", "changing", "determined", "diverged", "has_partner"), False),
        **{
            "law_gap": 15.0,
            "extra_gap": 0.0,
            "least_gap": 2.55,
            "min_gap": 2.5,
            "present": True,
            "lane": 1,
            "edge": 1,
            "speed": 20.0,
            "allowed_speed": 25.0,
            "accel": 2.6,
            "in_line": True,
        },
    }
    hindrances = {name: given.pop(name, {}) for name in ("cannot_belong", "cannot_follow", "cannot_join")}
    arrays = {name: np.broadcast_to(value, count) for name, value in (usual | given).items()}
    return Sensed(step=0.1, leader=np.array(leader), **arrays, **hindrances)


@settings(max_examples=150)
@given(st.integers(0, 2**32 - 1), st.integers(1, 30), st.integers(1, 8))
def test_platoons_are_disjoint_chains_in_road_order(seed, count, max_size):
    random, rules = np.random.default_rng(seed), FormationSettings(max_size=max_size)
    ahead = np.full(count, -1)
    leader = random.permutation(count)  # rings, some of one vehicle
    for _ in range(6):
        # Some vehicles see another leader, which may be one that a second vehicle sees too.
        leader = np.where(random.random(count) < 0.15, random.integers(STRANGER, count, count), leader)
        stopping = random.random(count) < 0.05
        road = sensed(
            leader,
            gap=random.uniform(-5, 130, count),
            speed=random.uniform(17, 22, count),
            allowed_speed=random.uniform(22, 30, count),
            cannot_belong={Reason.STOP: stopping},
        )
        before = ahead.copy()
        formation = form(ahead, road, rules)
        assert (ahead == before).all()
        ahead = formation.ahead
        follows = ahead >= 0
        assert (ahead[follows] == leader[follows]).all()
        assert len(set(ahead[follows])) == follows.sum()
        assert not stopping[follows].any()
        assert not stopping[ahead[follows]].any()
        head, index = heads_and_indices(ahead)
        for vehicle in range(count):
            walked = [vehicle]
            while ahead[walked[-1]] >= 0:
                walked.append(ahead[walked[-1]])
                assert len(walked) <= max_size
            assert (walked[-1], len(walked) - 1) == (head[vehicle], index[vehicle])
        assert set(np.flatnonzero(ahead != before)) == {*formation.splits, *formation.joins}
        assert formation.not_following.total() == count - follows.sum()


def test_a_queue_fills_platoons_from_its_front():
    formation = form(np.full(7, -1), sensed([1, 2, 3, 4, 5, 6, NOBODY]), FormationSettings(max_size=3))
    assert formation.ahead.tolist() == [-1, 2, 3, -1, 5, 6, -1]
    assert formation.not_following == {Reason.FULL: 2, Reason.NOBODY_AHEAD: 1}


def test_a_gap_too_long_to_join_is_not_too_long_to_stay():
    rules = FormationSettings()
    gap = 15 + 20 * rules.join_time_gap + 1
    road = sensed([NOBODY, 0], gap=gap, tracked_gap=gap)
    assert form(np.array([-1, -1]), road, rules).not_following[Reason.TOO_FAR] == 1
    assert form(np.array([-1, 0]), road, rules).ahead.tolist() == [-1, 0]


def test_weak_brakes_may_lead_but_not_follow():
    def joined(decel):
        return form(
            np.full(2, -1), sensed([NOBODY, 0], decel=decel, apparent_decel=decel), FormationSettings()
        )

    assert joined([0.9, 4.5]).joins == [1]
    assert joined([4.5, 0.9]).not_following[Reason.WEAK_BRAKES] == 1


def test_a_follower_that_loses_its_predecessor_is_told_whether_their_routes_part():
    for diverged, reason in ((True, Reason.DIVERGED), (False, Reason.CHANGED_LANE)):
        road = sensed([NOBODY, NOBODY], edge=[2, 1], lane=[5, 1], gap=np.inf, diverged=diverged)
        assert form(np.array([-1, 0]), road, FormationSettings()).splits == {1: reason}


def test_a_car_that_creeps_up_to_its_min_gap_joins_only_once_it_stands():
    def joins(speed):
        road = sensed([NOBODY, 0], gap=2.502, speed=[0.0, speed], determined=True)
        return form(np.full(2, -1), road, FormationSettings()).joins

    assert (joins(0.1), joins(0.0)) == ([], [1])
