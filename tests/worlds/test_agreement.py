"""SUMO and the standalone backend move the cars alike, and so do libsumo and the socket."""

import numpy as np
import pytest

import platoon_traci
from platoon_traci.worlds.sumo.connection import installation


@pytest.mark.parametrize(
    "options",
    [
        {"controller": "cp", "perturb": 0},
        {"controller": "vp", "seed": 3},
        {"controller": "vp", "vehicles": 2, "step_length": 0.05},
        {"controller": "cp", "vehicles": 200, "parameters": {"kp": 2, "kv": 0.7, "a": 1.5, "gap": 4}},
        {"controller": "vp", "perturb": 5, "parameters": {"a": 6, "b": 4, "lam1": 0.4}},
        # This one collides, stands still and magnifies any rounding.
        {"controller": "vp", "delay": 0.2, "loss": 0.2, "lag": 0.4},
    ],
    ids=str,
)
def test_both_backends_give_the_same_positions(options):
    standalone, sumo = (
        platoon_traci.simulate("paper", backend=backend, report=False, **options)
        for backend in ("standalone", "sumo")
    )
    assert "sumo" in sumo.summary["versions"]
    for column in ("position", "gap", "speed"):
        np.testing.assert_allclose(
            sumo.trajectories[column], standalone.trajectories[column], rtol=0, atol=1e-6
        )
    assert sumo.events.equals(standalone.events)


def test_the_socket_gives_the_same_run_as_libsumo():
    options = {"end": 70, "penetration": 0.7, "emissions": True, "report": False}
    library = platoon_traci.run("signals.sumocfg", **options)
    socket = platoon_traci.run("signals.sumocfg", sumo_binary=installation.program("sumo"), **options)
    assert library.summary["metrics"]["max_platoon_size"] > 2
    assert socket.summary["metrics"] == library.summary["metrics"]
    for table in ("trajectories", "traffic", "events"):
        assert getattr(socket, table).equals(getattr(library, table))
