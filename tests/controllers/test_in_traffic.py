from pathlib import Path

import numpy as np
import pytest

import platoon_traci
from platoon_traci import bundled


@pytest.fixture
def scenario():
    """Four cars on the highway's road, behind a head that replays a trace from 20 down to 15 m/s."""
    Path("drive.csv").write_text("Time [s];Speed [km/h]\n0;72\n2;72\n7;54\n")
    cars = "".join(
        f'<vehicle id="{number}" route="east" depart="0" departPos="{200 - 25 * number}" departSpeed="20" '
        'departLane="0" insertionChecks="none">'
        + ('<param key="platoon.profile" value="drive.csv"/>' if number == 0 else "")
        + "</vehicle>"
        for number in range(4)
    )
    # Its minGap is under the laws' standstill gap, which would otherwise be widened.
    Path("cars.rou.xml").write_text(
        '<routes><vType id="DEFAULT_VEHTYPE" speedDev="0" minGap="1.5"/>'
        f'<route id="east" edges="motorway"/>{cars}</routes>'
    )
    Path("own.sumocfg").write_text(
        f'<configuration><net-file value="{bundled.SCENARIOS / "highway" / "highway.net.xml"}"/>'
        '<route-files value="cars.rou.xml"/><step-length value="0.1"/><end value="45"/>'
        '<step-method.ballistic value="true"/></configuration>'
    )
    return "own.sumocfg"


@pytest.mark.parametrize(("law", "gap"), [("acc", 20), ("path", 8), ("ploeg", 9.5), ("meso-headway", 9.5)])
def test_each_law_settles_at_its_gap_in_run_and_in_attach(scenario, law, gap):
    import libsumo

    # In traffic, the 5 m of path would be widened to suit the safety check.
    parameters = {"gap": gap} if law == "path" else {}
    options = {"controller": law, "parameters": parameters, "slow_speed": 0, "report": False}
    ran = platoon_traci.run(scenario, **options)
    libsumo.start(["sumo", "-c", scenario, "--no-step-log"])
    try:
        with platoon_traci.attach(libsumo, **options) as platoons:
            for _ in range(450):
                libsumo.simulationStep()
    finally:
        libsumo.close()
    for result in (ran, platoons.result):
        rows = result.trajectories
        head = rows[rows.vehicle == "0"]
        since_departure = (head.time - head.time.min()).to_numpy()
        assert head.speed.to_numpy() == pytest.approx(np.interp(since_departure, [2, 7], [20, 15]))
        assert rows.gap.iloc[-3:].to_numpy() == pytest.approx(gap, abs=0.2)
        assert result.summary["metrics"]["law_share"] > 0.99
