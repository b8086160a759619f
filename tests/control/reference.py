"""The model as a plain loop over vehicles, which shares only the beacons' phases with the product."""

import math
import statistics
from types import SimpleNamespace

import numpy as np
from scipy.linalg import expm

from platoon_traci.chance import uniform, vehicle_keys
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.simulation.track import track_loop
from platoon_traci.simulation.wiring import DEFAULT_SEED


def drive(leader, **options):
    """The product's metrics, and its speeds with a row for each step. Writes nothing."""
    loop = track_loop(validated(SimulateSettings, {"leader": leader, "perturb": 0, **options}))
    speeds = []
    loop.watchers.append(lambda frame, _: speeds.append(frame.speed))
    while not loop.world.finished():
        loop.step()
    loop.take_stock()
    return loop.metrics(), np.array(speeds)


def half_signed_spread(values):
    mean = statistics.fmean(values)
    return 0.0 if abs(mean) <= 1e-9 else math.copysign(0.5 * float(np.std(values)), mean)


def last_beacon(sender, rate, before):
    """The time at which that vehicle's last beacon before that time left. It is negative if none has."""
    phase = uniform(vehicle_keys("phase", DEFAULT_SEED, [str(sender)]))[0]
    return (math.floor(before * rate - phase) + phase) / rate


def plain_sine(
    command,
    wanted_gap,
    *,
    vehicles,
    end,
    dt=0.1,
    delay=0,
    rate=None,
    lag=0.0,
    window=1000,
    psi_period=1,
    psi=half_signed_spread,
    dynamics=((-1.0,),),
    gain=((0.0, 0.0),),
):
    """Speeds behind the `sine` head. `delay` and `psi_period` count steps. `command` gets one car."""
    dynamics, gain = np.array(dynamics), np.array(gain)
    decay = expm(dynamics * dt)
    inflow = np.linalg.solve(dynamics, (decay - np.eye(len(decay))) @ gain)
    start = 100 / 3.6
    cars = [
        SimpleNamespace(x=-i * wanted_gap(start), v=start, u=0.0, alpha=0.0, rho=np.zeros(len(decay)), z=0.0)
        for i in range(vehicles)
    ]
    sent, speeds = [[] for _ in cars], []
    for step in range(round(end / dt)):
        speeds.append([car.v for car in cars])
        head = cars[0]
        head.e = head.dv = 0.0
        head.u = (start + 10 / 3.6 * math.sin(0.4 * math.pi * (step + 1) * dt) - head.v) / dt
        for i in range(1, vehicles):
            car, ahead = cars[i], cars[i - 1]
            car.e, car.dv = wanted_gap(car.v) - (ahead.x - car.x), car.v - ahead.v
            if step % psi_period == 0:
                covered = cars[max(i - window, 0) : i]
                car.fresh_psi = psi([each.e for each in covered]), psi([each.dv for each in covered])
            sent[i].append((ahead.u, head.u, head.v, car.fresh_psi))
            newest = step - delay
            if rate:
                newest = math.floor(last_beacon(i - 1, rate, newest * dt) / dt)
            car.u_ahead, car.u_head, car.v_head, car.psi = (
                sent[i][newest] if newest >= 0 else (0.0, 0.0, start, (0.0, 0.0))
            )
            if delay and not rate and newest >= 0:  # such a message has the speed at the end of its step
                car.v_head = speeds[newest + 1][0]
            car.u = min(max(command(car), -4), 4)
            car.rho = decay @ car.rho + inflow @ car.psi
        for car in cars:
            car.alpha = car.u if car is head else car.alpha + dt / (lag + dt) * (car.u - car.alpha)
            car.x += (car.v + car.alpha * dt / 2) * dt
            car.v += car.alpha * dt
    return np.array(speeds)
