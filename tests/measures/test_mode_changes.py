"""modes.parquet tells who drove each vehicle, and what held it back."""

import pandas as pd

import platoon_traci
from tests.roads import CAR, HUMAN, straight, vehicle


def test_the_guard_is_named_in_exactly_the_steps_in_which_it_braked():
    options = {"controller": "ploeg", "delay": 0.5, "lag": 0.5, "safety": "on"}
    result = platoon_traci.simulate("brake", vehicles=3, end=25, out=False, **options)
    rows = pd.merge_asof(result.trajectories, result.modes, on="time", by="vehicle")
    assert rows["rescued"].any()
    assert ((rows["held_by"] == "safety guard") == rows["rescued"]).all()
    assert set(zip(rows["index"] > 0, rows["mode"], strict=True)) == {
        (False, "scheduled"),
        (True, "follower"),
    }
    assert len(result.modes) < len(rows) / 10


def test_a_slow_driver_holds_back_only_the_vehicle_behind_it():
    routes = CAR + HUMAN + vehicle("slow", 150, 8, kind="human", extra='speedFactor="0.32"')
    routes += vehicle("ahead", 900, 25) + vehicle("behind", 50, 25)
    result = platoon_traci.run(straight(routes), end=15, report=False)
    last = result.modes.groupby("vehicle")["held_by"].last()
    assert last.to_dict() == {"ahead": "", "behind": "safe gap"}
    assert not (result.path / "signals.parquet").exists()
