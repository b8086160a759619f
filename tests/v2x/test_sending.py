import numpy as np
import pytest

from platoon_traci.v2x.cam import LONGEST_INTERVAL, cam_decision
from platoon_traci.v2x.dcc import dcc_gap, dcc_state


def cam_times(speed, heading=lambda time: 0.0, step=0.1, least_gap=0.1):
    """When one vehicle sends in 10 s, after a first message at 0."""
    interval, repeats, sent = np.array([LONGEST_INTERVAL]), np.array([0]), [0.0]
    moved = np.zeros(1)
    for time in step * np.arange(1, round(10 / step) + 1):
        moved += step * speed(time)
        sends, interval, repeats = cam_decision(
            interval,
            repeats,
            elapsed=np.array([time - sent[-1]]),
            moved=moved,
            speed_change=np.array([speed(time) - speed(sent[-1])]),
            turned=np.array([heading(time) - heading(sent[-1])]),
            least_gap=least_gap,
        )
        if sends[0]:
            sent, moved = [*sent, time], np.zeros(1)
    return sent


@pytest.mark.parametrize(
    ("speed", "options", "gap"),
    [
        (lambda time: 25, {}, 0.2),
        (lambda time: 0, {}, 1),
        (lambda time: 20, {}, 0.3),  # just 4 m is not over 4 m
        (lambda time: 100, {"step": 0.01}, 0.1),
        (lambda time: 25, {"least_gap": 0.5}, 0.5),
        (lambda time: 25, {"least_gap": 3}, 1),
        (lambda time: 0.5 + 0.6 * (round(time * 10) % 2), {}, 0.1),
        (lambda time: 1, {"heading": lambda time: (350 + 11 * time) % 360}, 0.4),
    ],
)
def test_the_time_between_cams(speed, options, gap):
    assert np.diff(cam_times(speed, **options)) == pytest.approx([gap] * int(10 / gap + 1e-6))


def test_after_a_stop_the_last_interval_is_kept_three_times():
    gaps = np.diff(cam_times(lambda time: 25.0 * (time < 0.55)))
    assert gaps[:8] == pytest.approx([0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 1, 1])


def test_congestion_control_moves_one_state_at_a_time():
    state, frames, gaps = np.zeros(2, int), np.array([0.8e-3, 0.3e-3]), []
    for busy in (0.29, 0.62, 0.62, 0.62, 0.62, 0.65, 0.3, 0.3, 0.3, 0.3, 0.0):
        state = dcc_state(state, np.full(2, busy), frames)
        gaps.append(dcc_gap(state, frames))
    long, short = np.transpose(gaps).tolist()
    assert long == [0.1, 0.2, 0.4, 0.5, 1, 1, 0.5, 0.4, 0.2, 0.2, 0.1]
    assert short == [0.05, 0.1, 0.2, 0.25, 0.25, 1, 0.25, 0.2, 0.1, 0.1, 0.05]
