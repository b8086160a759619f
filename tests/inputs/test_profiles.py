from pathlib import Path

import numpy as np
import pytest

from platoon_traci import InputError, simulate


def head_of(leader, **options):
    rows = simulate(leader, vehicles=3, report=False, **options).trajectories
    return rows[rows["index"] == 0]


def test_sine_is_replayed_beyond_its_default_end_with_no_lag():
    head = head_of("sine", end=70, lag=0.5)
    assert head.speed.to_numpy() * 3.6 == pytest.approx(100 + 10 * np.sin(0.4 * np.pi * head.time.to_numpy()))


def test_brake_stops_from_100_kmh_at_8_from_5_s():
    head = head_of("brake", end=12)
    expected = np.clip(100 / 3.6 - 8 * (head.time.to_numpy() - 5), 0, 100 / 3.6)
    assert head.speed.to_numpy() == pytest.approx(expected, abs=1e-9)


def test_brake_lets_followers_brake_hard_enough_unless_told_otherwise():
    def collisions(**options):
        return simulate("brake", vehicles=3, end=15, report=False, **options).summary["metrics"]["collisions"]

    assert (collisions(), collisions(max_decel=4)) == (0, 1)


def test_a_trace_is_interpolated_with_no_limit_and_a_fast_one_leaves_headroom():
    Path("fast.csv").write_text("time,speed m/s\n0,30\n2,42\n4,42\n")
    rows = simulate("fast.csv", vehicles=2, end=15, report=False).trajectories
    head, follower = (rows[rows["index"] == index] for index in (0, 1))
    assert head.speed.to_numpy() == pytest.approx(np.minimum(30 + 6 * head.time.to_numpy(), 42))
    assert follower.speed.max() > 42
    assert follower.gap.iloc[-1] == pytest.approx(15, abs=0.01)


def test_a_misspelt_profile_gets_the_choices():
    with pytest.raises(InputError, match=r"Did you mean 'brake'.*CSV"):
        simulate("break")
