import tracemalloc

import numpy as np
import pytest

import platoon_traci
from platoon_traci.fleet.log import Event
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.figures import line_figures, style
from tests.reports.folders import sample, step, write_folder

MAIN_ROAD = [("a", 400), (":j", 12), ("b", 300), (":k", 8), ("c", 280)]
SIDE_ROAD = [("side", 200), (":s", 20), ("b", 300), (":t", 10), ("exit", 100)]


def points(field, **who):
    """The time, place and speed of each filled cell."""
    speeds = field.speeds(**who)
    begin, end, low, high = field.extent
    row, column = np.nonzero(np.isfinite(speeds))
    time = begin + (column + 0.5) / speeds.shape[1] * (end - begin)
    return time, low + (row + 0.5) / speeds.shape[0] * (high - low), speeds[row, column]


def test_a_short_run_is_drawn_exactly_as_recorded():
    result = platoon_traci.simulate("paper", vehicles=6, report=False)
    [lines] = Digest(result, platoons=3).lines
    table = result.trajectories.pivot(index="index", columns="time")
    np.testing.assert_allclose(lines.timeline.times, table["gap"].columns)
    np.testing.assert_array_equal(lines.low["distance"], table["gap"] + 5)
    np.testing.assert_array_equal(lines.high["rho"][1:], table["rho"][1:])
    np.testing.assert_allclose(lines.low["opening_speed"][1:], -np.diff(table["speed"], axis=0), atol=1e-12)


def test_thinning_over_time_and_places_keeps_every_extreme():
    result = platoon_traci.simulate("paper", vehicles=120, step_length=0.04, report=False)
    [lines] = Digest(result, platoons=1).lines
    assert lines.grouped
    assert lines.timeline.steps_in_a_bin == 2
    table = result.trajectories
    by_line = table.groupby(table["vehicle"].map(lines.line_of))
    for name in ("gap_error", "rho", "acceleration"):
        np.testing.assert_array_equal(lines.high[name].max(axis=1)[1:], by_line[name].max()[1:])
        np.testing.assert_array_equal(lines.low[name].min(axis=1)[1:], by_line[name].min()[1:])


def test_the_distance_counts_the_length_of_the_vehicle_ahead(tmp_path):
    steps = [step(time, {4: 3}, length=np.array([18.0, 4.0, 7.0])) for time in range(100)]
    [lines] = Digest(write_folder(tmp_path / "a", steps=steps), platoons=1).lines
    np.testing.assert_array_equal(lines.low["distance"][:, 50], [np.nan, 33, 19])


def test_platoons_that_change_after_a_late_begin_are_counted_and_ranked(tmp_path):
    steps = [step(25_200 + t, {7: 2, 3: 6} if t < 40 else {3: 4, 9: 3}, alone=2) for t in range(10, 100)]
    for later in steps[30:]:
        later["vehicle"][4:7] = ["x", "y", "z"]
    run = Digest(write_folder(tmp_path / "a", steps=steps, begin=25_200.0, end=25_300.0), platoons=3)
    assert [vars(lines.platoon) for lines in run.lines] == [
        {"number": 3, "first": 25_210, "last": 25_299, "smallest": 4, "largest": 6, "follower_steps": 330},
        {"number": 9, "first": 25_240, "last": 25_299, "smallest": 3, "largest": 3, "follower_steps": 120},
    ]
    assert run.census.by_size[:, [5, 20, 70]].T.tolist() == [[0] * 6, [2, 2, 0, 6, 0, 0], [2, 0, 7, 0, 0, 0]]


def test_a_line_stays_with_its_vehicle_when_places_change(tmp_path):
    """At 50 s, b leaves from between a and c, and slows down."""
    speeds = {"a": 20.0, "b": 10.0, "c": 15.0}

    def at(time, order, size, **columns):
        own = np.array([speeds[name] for name in order])
        return step(time, {0: size}, alone=3 - size, vehicle=list(order), speed=own, **columns)

    steps = [at(t, "abc", 3, gap=np.array([np.nan, 10, 30]), gap_ahead=np.nan) for t in range(50)]
    steps += [
        at(t, "acb", 2, gap=np.array([np.nan, 45]), gap_ahead=np.array([np.nan, 45, 2]))
        for t in range(50, 100)
    ]
    events = [
        Event(0.0, "join", "b", 0, ""),
        Event(50.0, "split", "b", 0, ""),
        Event(70.0, "rescue", "c", 0, ""),
    ]
    [lines] = Digest(write_folder(tmp_path / "a", steps=steps, events=events)).lines
    assert lines.low["speed"].tolist() == [[speed] * 100 for speed in speeds.values()]
    assert lines.low["gap"][1:, [49, 50]].tolist() == [[10, 2], [30, 45]]
    assert lines.following[1].tolist() == [True] * 50 + [False] * 50
    _, [[axes]] = style.new_figure()
    line_figures.draw_marks(axes, lines, "gap")
    marks = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert marks == {"split": [[50, 2]], "rescue": [[70, 45]]}


def test_the_platoon_in_trouble_comes_first_however_small(tmp_path):
    steps = [step(time, {0: 20, 1: 2}) for time in range(100)]
    run = Digest(write_folder(tmp_path / "a", steps=steps, events=[Event(9.0, "rescue", "v21", 1, "")]))
    assert [lines.platoon.number for lines in run.lines] == [1, 0]


def test_a_mixed_string_has_a_line_for_each_equipped_car_and_a_band_for_the_humans(tmp_path):
    places = np.arange(201.0)
    equipped = places % 25 == 0
    columns = {"equipped": equipped, "gap_error": np.where(equipped, 1.0, np.nan), "speed": places}
    result = write_folder(
        tmp_path / "a",
        steps=[step(time, {0: 201}, acceleration=(-1) ** time * places, **columns) for time in range(100)],
        kind="simulate",
        settings={"vehicles": 201},
        vehicle_length=5.0,
    )
    run = Digest(result)
    [lines] = run.lines
    assert lines.low["speed"][:, 0].tolist() == [*range(0, 201, 25), 1]
    assert lines.high["speed"][-1, 0] == 199
    assert (lines.low["wanted_gap"][1:-1] == 16).all()
    assert run.census.obedience.sum() == 8 * 100
    np.testing.assert_allclose(run.string.rms_acceleration, places)


def test_a_rescue_is_marked_where_it_happened_and_a_lane_holds_only_its_own(tmp_path):
    drivers = [("slow", True, 5.0, 0, MAIN_ROAD), ("fast", True, 10.0, 0, MAIN_ROAD)]
    samples = [sample(time, drivers, fast=1) for time in range(100)]
    run = Digest(write_folder(tmp_path / "a", samples=samples, events=[Event(62.5, "rescue", "fast", 0, "")]))
    assert run.time_space.marks.points == {"rescue": [(62.5, pytest.approx(625))], "collision": []}
    assert set(points(run.time_space_in(0).field)[2]) == {5}
    assert run.time_space_in(0).marks.points["rescue"] == []
    _, place, speed = points(run.time_space_in("b_1").field)
    assert (set(speed), place.min(), place.max()) == (
        {10},
        pytest.approx(412, abs=25),
        pytest.approx(712, abs=9),
    )


def test_commands_are_counted_against_what_followers_did(tmp_path):
    steps = [step(time, {0: 4}, alone=1, command=2.0, acceleration=-1.0) for time in range(100)]
    counts = Digest(write_folder(tmp_path / "a", steps=steps), platoons=1).census.obedience
    assert counts[120 - 10, 120 + 20] == counts.sum() == 300


def test_the_corridor_follows_the_main_flow_and_vehicles_lie_on_their_paths(tmp_path):
    drivers = [(f"main{n}", True, 10.0, 5 * n, MAIN_ROAD) for n in range(3)] + [
        ("x", False, 7.0, 0, SIDE_ROAD)
    ]
    samples = [sample(time, drivers) for time in range(100)]
    view = Digest(write_folder(tmp_path / "a", samples=samples), platoons=1).time_space
    assert view.corridor.starts == pytest.approx({"a": 0, "b": 412, "c": 720})
    time, place, speed = points(view.field, human=False)
    assert np.abs(place[:, None] - 10 * (time[:, None] - [0, 5, 10])).min(axis=1).max() < 2.5
    assert np.diff(np.unique(place)).max() < 2.5, "the line breaks at a junction or between stretches"
    assert (speed == 10).all()
    time, place, speed = points(view.field, equipped=False)
    np.testing.assert_allclose(place, 7 * time - 220 + 412, atol=2.5)
    assert (place.min(), place.max()) == pytest.approx((412, 712), abs=9)


def test_of_two_roads_the_corridor_is_the_one_with_the_equipped_vehicles(tmp_path):
    drivers = [(f"h{n}", False, 10.0, 0, [("west", 2000)]) for n in range(5)]
    drivers += [("e", True, 10.0, 0, [("east", 2000)])]
    result = write_folder(tmp_path / "a", samples=[sample(time, drivers) for time in range(100)])
    view = Digest(result, platoons=1).time_space
    assert list(view.corridor.starts) == ["east"]
    assert view.share == pytest.approx(1 / 6)


def test_a_ring_wraps_round(tmp_path):
    drivers = [("car", True, 10.0, 0, [("north", 110), (":n", 5), ("south", 110), (":s", 5)] * 5)]
    result = write_folder(tmp_path / "a", samples=[sample(time, drivers) for time in range(100)])
    view = Digest(result, platoons=1).time_space
    assert view.corridor.is_ring
    assert view.corridor.length == pytest.approx(230)
    time, place, _ = points(view.field)
    off = (place - view.corridor.starts["north"] - 10 * time + 115) % 230 - 115
    assert np.abs(off).max() < 1.5
    assert np.diff(np.unique(time)).max() < 0.2


def test_the_track_places_cars_by_their_gaps():
    result = platoon_traci.simulate("paper", vehicles=31, perturb=0, end=10, report=False)
    time, place, speed = points(Digest(result, platoons=1).time_space.field)
    cars_behind = (14 * time - place) / 20
    assert np.abs(cars_behind - np.rint(cars_behind)).max() < 0.06
    assert set(np.rint(cars_behind)) == set(range(31))
    np.testing.assert_allclose(speed, 14)


def test_joins_are_one_reason_whoever_is_followed_and_a_cut_line_is_left_out(tmp_path):
    result = write_folder(
        tmp_path / "a", events=[Event(1, "join", "a", 0, f"follows v{n}") for n in range(300)]
    )
    with (result.path / "events.csv").open("a") as file:
        file.write("2.0,spl")
    assert Digest(result, platoons=1).events.reasons == {"join": {"follows the vehicle ahead": 300}}


def test_ten_times_the_duration_takes_no_more_memory(tmp_path):
    def peak(seconds):
        drivers = [(f"v{n}", n % 2, 10.0, -n, [("road", 1e6)]) for n in range(400)]
        first_step, first_sample = step(0, dict.fromkeys(range(16), 25)), sample(0, drivers)
        result = write_folder(
            tmp_path / str(seconds),
            steps=(first_step | {"time": time} for time in range(seconds)),
            samples=(first_sample | {"time": time} for time in range(0, seconds, 10)),
            end=float(seconds),
            flush_every=50,
        )
        tracemalloc.start()
        try:
            assert Digest(result).read_all().census.obedience.sum() == seconds * 16 * 24
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(10_000) < 1.3 * peak(1000)
