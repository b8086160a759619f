import numpy as np
import pytest

from platoon_traci import run
from tests.control.reference import drive
from tests.roads import CAR, column, straight

PAPERS_OWN, DEFAULTS = (1.3361, 0.1520, 0.0777, 0.0352, 7.85), (1.3349, 0.1638, 0.0910, 0.0503, 9.22)


def on_the_papers_test(**options):
    return drive("paper", controller="vp-shifted", end=80, **options)[0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"parameters": {"smooth": 0, "shift": 0.4}, "delay": 0.4}, PAPERS_OWN),
        ({}, DEFAULTS),
        ({"message_rate": 10, "delay": 0.1}, DEFAULTS),
        ({"delay": 0.2, "lag": 0.5}, (2.9370, 0.2056, 0.1566, 0.0720, 9.00)),
    ],
)
def test_a_delay_up_to_the_shift_changes_nothing(options, expected):
    metrics = on_the_papers_test(**options)
    peaks = [metrics["peak_error_by_pair"][pair - 1] for pair in (1, 2, 10, 30)]
    assert peaks == pytest.approx(expected[:4], abs=0.0001)
    assert metrics["min_gap"] == pytest.approx(expected[4], abs=0.005)


def test_it_rides_out_losses():
    metrics = on_the_papers_test(delay=0.2, lag=0.5, loss=0.2, seed=1)
    assert 0.07 < metrics["tail_peak_error"] < 0.13
    assert metrics["min_gap"] > 8.99


def test_it_closes_gaps_smoothly_at_the_speed_limit_with_a_slow_engine():
    path = straight(CAR + column(5, 300, 24, spacing=45), end=25)
    result = run(path, controller="vp-shifted", channel="802.11p", lag=0.5, out=False)
    followers = result.trajectories.query("index > 0 and time > 5")
    assert result.summary["metrics"]["rescues"] == 0
    assert followers.extra_gap.min() < followers.extra_gap.max() - 10
    assert np.abs(followers.acceleration).max() < 1.2
