"""What a vehicle's wheels must overcome, and the fuel that this takes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from platoon_traci.kernels import formula

GRAVITY, AIR_DENSITY = 9.81, 1.2
HEATING_VALUE = 43e6  # J/kg, of petrol and diesel alike to 1%


class Body(NamedTuple):
    """One vehicle's values. With an array in each field, it stands for many."""

    mass: float
    area: float  # of its front
    drag_coefficient: float
    rolling_coefficient: float
    efficiency: float  # the wheels' share of the fuel's heat, of all fuel beyond the idle rate
    idle_rate: float  # kg/s
    is_truck: float  # 1 if its wake is a truck's, and 0 if a car's

    def fuel(self, energy: float, seconds: float) -> float:
        """The fuel for that tractive energy in J over that time, in kg."""
        return energy / (self.efficiency * HEATING_VALUE) + self.idle_rate * seconds


@formula
def body_at(bodies: Any, i: int) -> Body:
    """One vehicle's, from a `Body` of arrays."""
    mass, area, drag, rolling, efficiency, idle_rate, is_truck = bodies
    return Body(mass[i], area[i], drag[i], rolling[i], efficiency[i], idle_rate[i], is_truck[i])


@formula
def road_load(body: Body, speed: Any, slope: Any, drag_share: Any) -> Any:
    """The force of rolling, climbing and the air against the vehicle, in N.

    `slope` is in radians, and positive uphill. `drag_share` is the part of a lone vehicle's drag.
    """
    drag = 0.5 * AIR_DENSITY * body.area * body.drag_coefficient * speed**2
    return body.mass * GRAVITY * (body.rolling_coefficient + np.sin(slope)) + drag * drag_share


@formula
def tractive_power(body: Body, speed: Any, acceleration: Any, slope: Any, drag_share: Any) -> Any:
    """The power that the wheels deliver, in W. Braking gives none back."""
    return np.maximum(body.mass * acceleration + road_load(body, speed, slope, drag_share), 0.0) * speed


CAR = Body(1500.0, 2.0, 0.35, 0.01, 0.30, 2.2e-4, 0)
_VAN = Body(5000.0, 4.0, 0.36, 0.009, 0.38, 2.2e-4, 0)
_BUS = Body(12000.0, 7.5, 0.55, 0.007, 0.40, 6e-4, 1)
# By SUMO's vehicle class. Any other road motor vehicle is a car.
_BY_CLASS = {
    "delivery": _VAN,
    "emergency": _VAN,
    "truck": Body(4500.0, 7.5, 0.6, 0.007, 0.40, 4e-4, 1),
    "trailer": Body(13000.0, 10.0, 0.6, 0.007, 0.40, 6e-4, 1),
    "bus": _BUS,
    "coach": _BUS._replace(mass=25000.0),
    "motorcycle": Body(200.0, 0.8, 0.65, 0.015, 0.25, 1.2e-4, 0),
    "moped": Body(80.0, 0.7, 0.7, 0.015, 0.2, 5e-5, 0),
    "evehicle": CAR._replace(efficiency=math.inf, idle_rate=0.0),
}
# A type's <param> for each value. The first three are SUMO's own names.
_KEYS = {
    "area": "frontSurfaceArea",
    "drag_coefficient": "airDragCoefficient",
    "rolling_coefficient": "rollDragCoefficient",
    "efficiency": "engineEfficiency",
    "idle_rate": "idleFuelRate",
}


def body_of(vehicle_class: str, parameter: Callable[[str], str], complain: Callable[[str], None]) -> Body:
    """`parameter` gives the text of a type's <param>, or "" if it has none."""
    body = _BY_CLASS.get(vehicle_class, CAR)
    for field, key in _KEYS.items():
        if not (text := parameter(key)):
            continue
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if 0 < value <= 1 if field == "efficiency" else 0 <= value < math.inf:
            body = body._replace(**{field: value})
        else:
            complain(f"{key} = {text!r:.40} makes no sense, so energy and fuel use {getattr(body, field):g}.")
    return body
