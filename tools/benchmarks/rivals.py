"""What the benchmark compares us with. Each runs in a process of its own, and imports only what it needs."""

import math
import os
import sys
from pathlib import Path


def simpla(scenario: str) -> None:
    os.environ["LIBSUMO_AS_TRACI"] = "quiet"
    sys.path.append(str(Path(os.environ["SUMO_HOME"], "tools")))
    import simpla
    import traci

    settings = Path(scenario).with_name("simpla.xml")
    settings.write_text(
        '<configuration><controlRate value="10"/><maxPlatoonGap value="20"/><verbosity value="0"/>'
        '<vTypeMap original="car" leader="car" follower="car" catchup="car" catchupFollower="car"/>'
        "</configuration>"
    )
    traci.start(["sumo", "-c", scenario])
    simpla.load(str(settings))
    while traci.simulation.getTime() < traci.simulation.getEndTime():
        traci.simulationStep()
    traci.close()


def socket(scenario: str, sumo: str, seconds: str) -> None:
    """The usual TraCI loop: three calls for each vehicle and step."""
    import traci

    traci.start([sumo, "-c", scenario])
    for _ in range(1 + 10 * int(seconds)):
        for vehicle in traci.vehicle.getIDList():
            speed, leader = traci.vehicle.getSpeed(vehicle), traci.vehicle.getLeader(vehicle)
            traci.vehicle.setSpeed(vehicle, speed + (0.01 * (leader[1] - 12.5) if leader else 0))
        traci.simulationStep()
    traci.close()


def bare(*options: str) -> None:
    """SUMO's steps, and the readings that a time to collision at every step needs. No law, and no result."""
    from platoon_traci.worlds.sumo.connection.installation import import_libsumo
    from platoon_traci.worlds.sumo.connection.link import SumoLink
    from platoon_traci.worlds.sumo.reading.all_vehicles import SIGHT

    sumo = import_libsumo()
    sumo.start(["sumo", *options])
    link, vehicles = SumoLink(sumo), []
    while sumo.simulation.getTime() < sumo.simulation.getEndTime():
        sumo.simulationStep()
        if sumo.simulation.getDepartedNumber() or sumo.simulation.getArrivedNumber():
            vehicles = list(sumo.vehicle.getIDList())
        link.numbers("getSpeed", vehicles)
        link.leaders(vehicles, SIGHT)
    sumo.close()


def episodes(steps: str) -> None:
    """So many steps of the Gymnasium environment, with one agent in the paper's string."""
    import platoon_traci

    env = platoon_traci.make_env("paper", driven="2")
    env.reset(seed=1)
    for _ in range(int(steps)):
        if any(env.step([0.0])[2:4]):
            env.reset()


def plain(cars: str, step: str, our_tail_error: str) -> None:
    """The paper's test with `vp`, as a loop over vehicles. It must arrive at our result."""
    count, dt = int(cars), float(step)
    kp, kv, lam, a, b, gamma = 1.0, 2.0, 1.5, 1.0, 0.2, 0.5
    decay = math.exp(-lam * dt)
    gain2 = (1 - decay) / lam
    gain1 = (gain2 - dt * decay) / lam
    position, speed = [-20.0 * i for i in range(count)], [14.0] * count
    rho1, rho2, peak = [0.0] * count, [0.0] * count, [0.0] * count

    def psi(total: float, squares: float, n: int) -> float:
        mean = total / n
        return (
            0.0
            if abs(mean) <= 1e-9
            else gamma * math.copysign(math.sqrt(max(squares / n - mean * mean, 0.0)), mean)
        )

    for k in range(round(60 / dt)):
        now = round(k * dt, 9)
        speed_ahead = (
            14.0 if now < 10 else 25.0 if now < 20 else 20.0 if now < 35 else 14.0 if now < 45 else 25.0
        )
        push = 4.0 if 25 <= now < 30 else 2 * math.sin(now - 35) if now >= 35 else 0.0
        position_ahead = position[0] + 20
        u = w = sum_e = sum_ee = sum_dv = sum_dvdv = 0.0
        for i in range(count):
            e, dv = 20 - (position_ahead - position[i]), speed[i] - speed_ahead
            peak[i] = max(peak[i], abs(e))
            shifted, s = e + rho1[i], lam * rho1[i] - rho2[i]
            u += -shifted - kv * (dv - s + kp * shifted) + (kp - lam) * s + lam * rho2[i] - kp * dv - w
            u = min(max(u, -4.0), 4.0)
            rho1[i], rho2[i] = decay * (rho1[i] + dt * rho2[i]) + gain1 * w, decay * rho2[i] + gain2 * w
            sum_e, sum_ee, sum_dv, sum_dvdv = sum_e + e, sum_ee + e * e, sum_dv + dv, sum_dvdv + dv * dv
            w = a * psi(sum_e, sum_ee, i + 1) + b * psi(sum_dv, sum_dvdv, i + 1)
            position_ahead, speed_ahead = position[i], speed[i]
            speed[i] = min(max(speed_ahead + (u + push) * dt, 0.0), 36.0)
            position[i] += (speed_ahead + speed[i]) / 2 * dt
            push = 0.0
    if abs(peak[-1] - float(our_tail_error)) > 1e-4:
        raise SystemExit(f"The plain loop's tail error is {peak[-1]}, and ours is {our_tail_error}.")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
