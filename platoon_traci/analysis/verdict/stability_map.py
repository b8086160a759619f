"""Where in a plane of two parameters the platoon is stable. Nothing is simulated for it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from platoon_traci.analysis.linear.certificate import certified_gain, hears_in_time, obstacle
from platoon_traci.analysis.linear.engines import engine_of_most
from platoon_traci.analysis.linear.linearise import linearise
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.linear.waves import TOLERATED
from platoon_traci.analysis.parameters import Span, allowed, changed, parse_span
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.verdict.caveats import Caveats
from platoon_traci.analysis.verdict.warning import too_long_step
from platoon_traci.arrays import Floats, Ints
from platoon_traci.errors import InputError
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import Parameter, declared, values

MIXED_MAP = "A mixed string's map has no axes to choose: it is of the equipped share among humans."
_SETTINGS = {name: Parameter(0.0, "s", at_least=0, at_most=60) for name in ("delay", "lag")}
_USUAL_SPAN = {"delay": 0.5, "lag": 1.2}
_CELLS, _CELLS_WITH_MEMORY = 41, 21  # along each axis. A law with a memory is slower to model


class Region(IntEnum):
    PROVED = 0
    LINEAR = 1
    LINEAR_PART = 2  # stable but for ψ or an unsteady radio, which only a simulation can judge
    NOT_SHOWN = 3
    AMPLIFIES = 4
    DIVERGES = 5


@dataclass(frozen=True)
class MapAxis:
    name: str
    unit: str
    values: Floats
    own: float  # the user's value


def map_axes(law: Loaded[Law], settings: AnalyzeSettings, texts: tuple[str, ...]) -> tuple[MapAxis, MapAxis]:
    known = _SETTINGS | declared(type(law.plugin))
    own = {"delay": settings.delay, "lag": engine_of_most(settings).lag} | values(law.plugin)
    spans = dict(parse_span("--map", text, known) for text in texts)
    if len(spans) != 2 or len(texts) != 2:
        raise InputError("A map needs two different axes, such as --map kp --map delay=0:0.5.")

    def axis(name: str, span: Span | None) -> MapAxis:
        reach = max(3 * abs(own[name]), _USUAL_SPAN.get(name, 2.0))
        low, high = span[1:] if span else allowed(known[name], -reach * (own[name] < 0), reach)
        grid = np.linspace(low, high, _CELLS_WITH_MEMORY if isinstance(law.plugin.memory, dict) else _CELLS)
        if low < own[name] < high:
            # The user's point lies on a cell of its own, and never on a neighbour's colour.
            grid[np.abs(grid[1:-1] - own[name]).argmin() + 1] = own[name]
        return MapAxis(name, known[name].unit, grid, own[name])

    across, up = (axis(*item) for item in spans.items())
    return across, up


def regions(law: Loaded[Law], settings: AnalyzeSettings, axes: tuple[MapAxis, MapAxis], speed: float) -> Ints:
    """The `Region` of each cell, with a row for each value of the second axis."""
    (across, up), step = axes, settings.step
    return np.array(
        [
            [region(law, settings, {across.name: x, up.name: y}, speed, step) for x in across.values.tolist()]
            for y in up.values.tolist()
        ]
    )


def region(
    law: Loaded[Law], settings: AnalyzeSettings, point: dict[str, float], speed: float, step: float
) -> Region:
    own = {name: value for name, value in point.items() if name in declared(type(law.plugin))}
    settings = settings.model_copy(update={name: point[name] for name in point.keys() - own.keys()})
    if "lag" in point.keys() - own.keys():
        engine = {"dynamics_parameters": settings.dynamics_parameters | {"lag": point["lag"]}}
        settings = settings.model_copy(update=engine) if settings.dynamics_parameters else settings
    law, asked_step = changed(law, **own), settings.step_length
    try:
        linear = linearise(law, speed, settings.vehicles, step, LinearRadio.of(settings, step))
    except InputError:
        return Region.NOT_SHOWN  # the law cannot compute with these values
    if linear is None:
        return Region.NOT_SHOWN
    platoon = LinearPlatoon.of(linear, settings, step, settings.vehicles)
    caveats = Caveats.of([linear], settings, step)
    car = platoon.ideal.car
    if car.diverges or (asked_step and too_long_step("", platoon.sampled.car)):
        return Region.DIVERGES
    if not car.settles:
        return Region.NOT_SHOWN
    if platoon.amplifies:
        return Region.AMPLIFIES
    sampled = platoon.sampled.peak
    if sampled.amplifies and (asked_step or sampled.gain > TOLERATED):
        return Region.AMPLIFIES
    builds_up = sampled.gain ** (settings.vehicles - 1) > TOLERATED
    if builds_up or not platoon.stable or caveats.noise or caveats.beyond_model:
        return Region.NOT_SHOWN
    if caveats.unsteady_radio and platoon.as_run.peak.amplifies:
        return Region.AMPLIFIES
    if not (obstacle(law.plugin, linear) or car.dead_time):
        gain = certified_gain(law.plugin, car.at(asked_step))
        if gain is None or gain >= 1:
            return Region.NOT_SHOWN
        if hears_in_time(linear, platoon.as_run.radio) and not obstacle(law.plugin, linear, settings):
            return Region.PROVED
    return Region.LINEAR_PART if caveats.need_simulation else Region.LINEAR
