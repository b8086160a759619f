"""A string that starts from any gaps and speeds, behind a head that follows an array or a function."""

import shlex

import numpy as np
import pytest

from platoon_traci import InputError, simulate

TIMES = np.arange(51) / 10


def wave(time):
    return 20 + np.sin(time)


@pytest.mark.parametrize(
    "leader", [wave, wave(TIMES), np.column_stack([TIMES + 100, wave(TIMES)]), (TIMES, wave(TIMES))]
)
def test_the_head_drives_a_function_or_an_array(leader):
    rows = simulate(leader, vehicles=2, end=5, out=False).trajectories
    assert rows.speed[rows.vehicle == "0"].to_numpy()[:50] == pytest.approx(wave(TIMES[:50]), abs=1e-9)


def test_a_law_meets_the_start_as_it_is_and_settles():
    gaps, speeds = np.array([10, 140, 26]), [20, 18, 38, 0]
    rows = simulate(
        [20] * 900, controller="acc", start_gaps=gaps, start_speeds=speeds, out=False
    ).trajectories
    first, last = rows[rows.time == 0], rows[rows.time == rows.time.max()]
    assert first.speed.tolist() == speeds
    assert first.gap[1:].tolist() == pytest.approx(gaps)
    assert first.gap_error[1:].tolist() == pytest.approx(2 + 1.2 * np.array(speeds[1:]) - gaps)
    assert last.gap[1:].tolist() == pytest.approx([26] * 3, abs=0.5)


def test_the_result_keeps_the_drive_so_that_the_run_can_be_repeated(tmp_path):
    first = simulate(wave, start_gaps=[9, 30], end=5, out=tmp_path / "out", report=False)
    assert shlex.split(first.summary["command"])[2] == "leader.csv"
    again = simulate(tmp_path / "out/leader.csv", start_gaps="9,30", out=False)
    assert again.trajectories.speed.to_numpy() == pytest.approx(first.trajectories.speed.to_numpy())


@pytest.mark.parametrize(
    ("leader", "options", "message"),
    [
        ([20, -1, 20], {}, "speed at 0.1 s is -1"),
        ([[0, 20], [0, 21]], {}, "must rise"),
        (20, {}, "a function of time"),
        (lambda time: 1 / time, {}, "no speed at 0 s: ZeroDivisionError"),
        ("sine", {"start_gaps": [5, 5], "vehicles": 5}, "2 gaps for 4 followers"),
        ("sine", {"start_gaps": [5, 5], "start_speeds": [9, 9]}, "2 speeds for 3 cars"),
        ("sine", {"start_gaps": 0}, "above 0"),
    ],
)
def test_bad_input_names_its_cause(leader, options, message):
    with pytest.raises(InputError, match=message):
        simulate(leader, out=False, **options)
