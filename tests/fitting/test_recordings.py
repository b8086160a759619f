"""Recorded platoons as users bring them, and those that no law can be fitted to."""

import numpy as np
import pytest

from platoon_traci import InputError
from platoon_traci.inputs.recordings.reading import read_recording
from platoon_traci.inputs.recordings.settings import RecordingSettings
from tests.fitting.drives import CALM, NERVOUS, platoon, save

PAIR, THREE = platoon(NERVOUS, seconds=30), platoon(NERVOUS, CALM)
TIME, AHEAD, SPEED, GAP = PAIR.values()


def read(path, follower=None, **options):
    return read_recording(path, RecordingSettings(**options), follower)


def with_hole(values, begin, end, filling=np.nan):
    return np.where((begin <= TIME) & (end > TIME), filling, values)


def assert_is_the_pair(follower):
    (stretch,) = follower.stretches
    read = stretch.times, stretch.speed_ahead, stretch.speed, stretch.gap
    assert np.array(read) == pytest.approx(np.array([TIME, AHEAD, SPEED, GAP]))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (PAIR, {}),
        ({"t": TIME, "v0": AHEAD, "v1": SPEED, "gap1": GAP}, {}),
        ({"time": TIME, "gap": GAP, "follower_speed": SPEED, "leader_speed": AHEAD, "time_gap": TIME}, {}),
        (
            {
                "time (ms)": 1000 * TIME,
                "lead (km/h)": 3.6 * AHEAD,
                "speed (m/s)": SPEED,
                "gap (ft)": GAP / 0.3048,
            },
            {},
        ),
        (
            {
                "Time_Index": TIME,
                "Speed_LV": AHEAD,
                "Speed_FAV": SPEED,
                "Spatial_Headway": GAP + 5,
                "Spatial_Gap": GAP,
            },
            {},
        ),
        (PAIR | {"Speed1": 3.6 * AHEAD, "Speed2": 3.6 * SPEED}, {"speed_unit": "km/h"}),
        (
            {"time": TIME, "a": AHEAD, "b": SPEED, "c": GAP},
            {"ahead_column": "a", "speed_column": "b", "gap_column": 4},
        ),
    ],
)
def test_each_layout_gives_the_same_drive(columns, options):
    found = read(save(columns), **options)
    assert_is_the_pair(*found.followers)
    assert found.followers[0].number == 1
    assert found.warnings == []


def test_a_spreadsheet_in_another_language_gives_the_same_drive():
    path = save(PAIR, top="Messfahrt Süd\n")
    path.write_text(path.read_text("utf-8").replace(",", ";").replace(".", ","), "utf-16", newline="\r\n")
    assert_is_the_pair(*read(path).followers)


def test_positions_give_a_gap_that_is_said_to_include_a_length():
    columns = {"leader_position(m)": 1000 + GAP, "follower_position(m)": 1000 + 0 * GAP}
    found = read(save({"Time": TIME, "leader_speed(m/s)": AHEAD, "follower_speed(m/s)": SPEED} | columns))
    assert_is_the_pair(*found.followers)
    assert "front to front" in found.warnings[0]


def test_pairs_below_each_other_keep_their_numbers():
    columns = {"time": TIME, "v_lead": AHEAD, "v_ego": SPEED, "gap": GAP}
    path = save(
        {name: np.tile(each, 2) for name, each in columns.items()} | {"pair_id": np.repeat([7, 3], 301)}
    )
    assert [each.number for each in read(path).followers] == [7, 3]
    assert_is_the_pair(*read(path, 3).followers)


def test_openacc_names_its_cars_and_tells_who_drove():
    drivers = {"Driver3": np.where(THREE["Time"] < 5, "Human", "ACC")}
    path = save(THREE | drivers, top="Date,1,2,2020\nVehicle_order,Lead,Saloon,Van,\nNumber_of_vehicles,3\n")
    found = read(path)
    assert [each.label for each in found.followers] == ["follower 1 (Saloon)", "follower 2 (Van)"]
    assert found.followers[1].stretches[0].gap == pytest.approx(THREE["IVS2"])
    assert ["follower 2 (Van) had several drivers" in each for each in found.warnings] == [True]
    assert [each.number for each in read(path, trace_vehicle="Van").followers] == [2]
    with pytest.raises(InputError, match=r"--follower 3: .* '1 Saloon', '2 Van'"):
        read(path, 3)


@pytest.mark.parametrize(
    ("changes", "spans"),
    [
        ({"Speed1": with_hole(AHEAD, 10, 11), "IVS1": with_hole(GAP, 0, 0.5)}, [(0.5, 30)]),
        ({"Speed1": with_hole(AHEAD, 10, 14)}, [(0, 9.9), (14, 30)]),
        ({"IVS1": with_hole(GAP, 2, 14, -1)}, [(14, 30)]),
        ({"IVS1": GAP - 10 * (TIME >= 12)}, [(0, 11.9), (12, 30)]),  # another car has cut in
    ],
)
def test_a_drive_is_cut_at_long_dropouts_and_at_jumps(changes, spans):
    found = read(save(PAIR | changes))
    assert [(each.times[0], each.times[-1]) for each in found.followers[0].stretches] == spans
    assert bool(found.warnings) == (spans != [(0.5, 30)])


def test_a_follower_that_cannot_be_fitted_is_left_out_and_named():
    found = read(save(THREE | {"IVS1": np.nan * THREE["IVS1"]}))
    assert [each.number for each in found.followers] == [2]
    assert found.warnings == ["Left out follower 1, since it has no gaps."]


NOISE = np.random.default_rng(0).normal(0, 0.1, (3, len(TIME)))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Time": TIME, "Speed1": AHEAD, "Speed2": SPEED}, "has no gaps"),
        ({"time": TIME, "speed": SPEED}, "has no gaps"),
        (PAIR | {"IVS1": np.nan * GAP}, "has no gaps"),
        ({"time": TIME, "speed": SPEED, "gap": GAP}, "no speeds of the vehicle ahead"),
        ({name: each[:60] for name, each in PAIR.items()}, "too short: it has 60 rows over 5.9 s"),
        ({name: each[:1] for name, each in PAIR.items()}, "too short"),
        (PAIR | {"IVS1": np.where(TIME % 6 < 3, GAP, np.nan)}, "too short between its dropouts"),
        (PAIR | dict(zip(["Speed1", "Speed2", "IVS1"], 20 + NOISE, strict=True)), "too steady"),
        (PAIR | {"Speed1": 3.6 * AHEAD, "Speed2": 3.6 * SPEED}, "add --speed-unit km/h"),
        (PAIR | {"Speed1": AHEAD / 0.44704, "Speed2": SPEED / 0.44704}, "add --speed-unit mph"),
        (PAIR | {"Speed1": 3.6 * AHEAD, "Speed2": 3.6 * AHEAD, "IVS1": 0 * GAP + 9}, "too high for m/s"),
        (PAIR | {"IVS1": GAP / 0.3048}, r"gap \(ft\)"),
        (PAIR | {"Speed1": SPEED, "Speed2": AHEAD}, "swapped"),
        (PAIR | {"Time": 1000 * TIME}, "milliseconds"),
        (PAIR | {"Speed2": with_hole(SPEED, 1, 2, -999)}, "line 12: a speed of -999"),
        (PAIR | {"IVS1": ["far", *GAP[1:]]}, "line 2: 'far' in column 'IVS1' is no number"),
    ],
)
def test_a_drive_that_cannot_be_fitted_gets_its_cause(columns, message):
    with pytest.raises(InputError, match=message):
        read(save(columns))
