"""Where in a plane of two parameters the platoon is stable. Nothing is simulated for it."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from platoon_traci.analysis.linear.certificate import certifiable, certified_gain
from platoon_traci.analysis.linear.linearise import left_out, linearise
from platoon_traci.analysis.linear.outlook import Outlook
from platoon_traci.analysis.linear.response import Link, Response, is_unsteady
from platoon_traci.analysis.linear.steady import Steady
from platoon_traci.analysis.linear.waves import TOLERATED
from platoon_traci.analysis.parameters import Span, allowed, changed, parse_span
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.verdict.doubts import noise, out_of_range
from platoon_traci.analysis.verdict.warning import too_long_step
from platoon_traci.arrays import Floats, Ints
from platoon_traci.errors import InputError
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import Parameter, declared, values

_SETTINGS = {name: Parameter(0.0, "s", at_least=0, at_most=60) for name in ("delay", "lag")}
_USUAL_SPAN = {"delay": 0.5, "lag": 1.2}
_CELLS = 41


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
    own = {"delay": settings.delay, "lag": settings.lag} | values(law.plugin)
    spans = dict(parse_span("--map", text, known) for text in texts)
    if len(spans) != 2 or len(texts) != 2:
        raise InputError("A map needs two different axes, such as --map kp --map delay=0:0.5.")

    def axis(name: str, span: Span | None) -> MapAxis:
        reach = max(3 * abs(own[name]), _USUAL_SPAN.get(name, 2.0))
        low, high = span[1:] if span else allowed(known[name], -reach * (own[name] < 0), reach)
        grid = np.linspace(low, high, _CELLS)
        if low < own[name] < high:
            # The user's point lies on a cell of its own, and never on a neighbour's colour.
            grid[np.abs(grid[1:-1] - own[name]).argmin() + 1] = own[name]
        return MapAxis(name, known[name].unit, grid, own[name])

    across, up = (axis(*item) for item in spans.items())
    return across, up


def regions(
    law: Loaded[Law], settings: AnalyzeSettings, axes: tuple[MapAxis, MapAxis], speed: float, step: float
) -> Ints:
    """A row for each value of the second axis."""
    across, up = axes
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
    law, delay, lag = changed(law, **own), settings.delay, settings.lag
    try:
        linear = linearise(law, speed, settings.vehicles, step)
    except InputError:
        return Region.NOT_SHOWN  # the law cannot compute with these values
    if linear is None:
        return Region.NOT_SHOWN
    outlook = Outlook.of(settings)
    steady = Steady.of(linear, delay=delay, lag=lag, step=step, vehicles=settings.vehicles, outlook=outlook)
    asked_step = settings.step_length
    if steady.diverges or (asked_step and steady.settles and too_long_step("", linear, lag, step)):
        return Region.DIVERGES
    if not steady.settles:
        return Region.NOT_SHOWN
    sampled, link = Response(linear, lag, step, outlook), Link.of(settings, step)
    if steady.amplifies:
        return Region.AMPLIFIES
    at_step = sampled.peak(Link(delay))
    if at_step.amplifies and (asked_step or at_step.gain > TOLERATED):
        return Region.AMPLIFIES
    beyond_model = noise([linear], settings) or out_of_range([linear], settings)
    if at_step.gain ** (settings.vehicles - 1) > TOLERATED or not steady.stable or beyond_model:
        return Region.NOT_SHOWN
    unsteady = is_unsteady(linear, link, outlook)
    if unsteady and sampled.peak(link).amplifies:
        return Region.AMPLIFIES if settings.loss and not settings.message_rate else Region.NOT_SHOWN
    if certifiable(law.plugin, linear):
        gain = certified_gain(law.plugin, linear, lag, asked_step)
        if gain is None or gain >= 1:
            return Region.NOT_SHOWN
        if not (delay or lag or unsteady) and certifiable(law.plugin, linear, settings):
            return Region.PROVED
    return Region.LINEAR_PART if left_out([linear]) or unsteady else Region.LINEAR
