"""SUMO's CC model holds the same five laws, written by other people."""

import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import sumo

from platoon_traci import simulate
from platoon_traci.plugins.loading import load_law

CARS, STEP, START_SPEED = 6, 0.1, 14.0
CONSENSUS = 5


def positions_in_cc(mode, start_gap, head_commands):
    import libsumo

    Path("road.nod.xml").write_text('<nodes><node id="a" x="0" y="0"/><node id="b" x="3000" y="0"/></nodes>')
    Path("road.edg.xml").write_text('<edges><edge id="road" from="a" to="b" speed="100"/></edges>')
    netconvert = Path(sumo.SUMO_HOME, "bin", "netconvert")
    subprocess.run([netconvert, "-n", "road.nod.xml", "-e", "road.edg.xml", "-o", "road.net.xml"], check=True)
    cars = [str(number) for number in range(CARS)]
    Path("cars.rou.xml").write_text(
        '<routes><vType id="cc" carFollowModel="CC" lanesCount="1" minGap="0" accel="10" decel="10" '
        'length="5" speedDev="0"/><route id="along" edges="road"/>'
        + "".join(
            f'<vehicle id="{car}" type="cc" route="along" depart="0" departSpeed="{START_SPEED}" '
            f'departPos="{500 - int(car) * (5 + start_gap)}" insertionChecks="none"/>'
            for car in cars
        )
        + "</routes>"
    )
    options = f"-n road.net.xml -r cars.rou.xml --step-length {STEP} --step-method.ballistic --no-step-log"
    libsumo.start(["sumo", *options.split()])
    try:
        libsumo.simulationStep()

        def tell(car, **values):
            for name, value in values.items():
                libsumo.vehicle.setParameter(car, f"carFollowModel.{name}", str(value))

        tell("0", ccds=100, ccac=1)
        for ahead, car in pairwise(cars):
            tell(car, ccds=100, ccac=mode, ccaht=1.2, ccaf=f"1:0:{ahead}", ccvp=car, ccps=CARS)

        def broadcast(sender):
            """The consensus law takes no data by itself."""
            speed, (x, y) = libsumo.vehicle.getSpeed(sender), libsumo.vehicle.getPosition(sender)
            for car in cars[1:]:
                tell(car, ccvd=f"{sender}:{speed}:0:{x}:{y}:{libsumo.simulation.getTime()}:5:0:{speed}:0:0")

        positions = []
        for command in head_commands:
            positions.append([libsumo.vehicle.getDistance(car) for car in cars])
            for sender in cars if mode == CONSENSUS else ():
                broadcast(sender)
            tell("0", ccfa=f"1:{command!r}")
            libsumo.simulationStep()
    finally:
        libsumo.close()
    return np.array(positions) - positions[0]


@pytest.mark.parametrize(
    ("law", "mode"), [("acc", 1), ("path", 2), ("ploeg", 4), ("consensus", CONSENSUS), ("flatbed", 6)]
)
def test_positions_match_to_a_micrometre(law, mode):
    # Until 25 s the paper's head has no disturbance. It speeds up, brakes, and lags as CC's head does.
    options = {"vehicles": CARS, "end": 25, "perturb": 0, "lag": 0.5, "out": False}
    options["delay"] = 0 if mode == CONSENSUS else STEP  # its messages are fresh
    options |= {"max_accel": 100, "max_decel": 100}  # CC has no limits
    gentle = type("Gentle", (type(load_law(law).plugin),), {"head_gain": lambda self: 0.3})
    rows = simulate("paper", controller=gentle, **options).trajectories
    assert 3 < rows.command.abs().max() < 100
    ours = rows.pivot(index="time", columns="index")
    assert ours.gap_error.abs().max().max() > 0.05
    theirs = positions_in_cc(mode, ours.gap.iloc[0, 1], ours.command[0].tolist())
    assert np.abs(ours.position.to_numpy() - theirs).max() < 1e-6
