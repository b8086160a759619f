import shutil

import numpy as np
import pytest

import platoon_traci
from platoon_traci import bundled
from platoon_traci.fleet.log import Event
from tests.reports.folders import sample, step, write_folder


@pytest.fixture(scope="session")
def merge(tmp_path_factory):
    """Mixed traffic in real SUMO, whose scenario is gone."""
    folder = tmp_path_factory.mktemp("merge")
    scenario = shutil.copytree(bundled.scenario_files()["merge.sumocfg"].parent, folder / "scenario")
    options = {"penetration": 0.6, "end": 60, "seed": 1, "report": False}
    result = platoon_traci.run(scenario / "merge.sumocfg", out=folder / "out", **options)
    shutil.rmtree(scenario)
    return result


@pytest.fixture
def made_up(tmp_path):
    """From names, a platoon at 10 m/s along y = 100 whose last member is rescued and then collides."""

    def write(*names, seconds=20, events=None, **facts):
        drivers = [(name, True, 10.0, 2.0 * place - 20, [("road", 1e6)]) for place, name in enumerate(names)]
        return write_folder(
            tmp_path / "made-up",
            steps=[step(time, {0: len(names)}, vehicle=names) for time in np.arange(seconds + 1.0)],
            samples=[sample(time, drivers) for time in np.arange(seconds + 1.0)],
            events=events
            or [Event(5.0, "rescue", names[-1], 0, ""), Event(12.0, "collision", names[-1], 0, names[0])],
            **facts,
        )

    return write
