"""Adds energy, safety and cross-sections to the loop of a run that is kept. `tune` does without them."""

from platoon_traci.inputs.settings.measures import MeasureSettings, TrafficMeasureSettings
from platoon_traci.measures.string_measures import StringMeasures
from platoon_traci.measures.traffic_measures import TrafficMeasures
from platoon_traci.simulation.loop import Loop
from platoon_traci.worlds.sumo.world import SumoWorld
from platoon_traci.worlds.track import Track


def start_measuring(loop: Loop, settings: object) -> StringMeasures | TrafficMeasures:
    parts, world = loop.parts, loop.world
    measures: StringMeasures | TrafficMeasures
    if parts.traffic is None:
        assert isinstance(world, Track)
        assert isinstance(settings, MeasureSettings)
        measures = StringMeasures(world, parts.roster, parts.log, settings)
        loop.watchers.append(measures.after_step)
    else:
        assert isinstance(world, SumoWorld)
        assert isinstance(settings, TrafficMeasureSettings)
        measures = TrafficMeasures(world, parts.traffic.census, parts.roster, parts.log, settings)
        loop.measures.remove(parts.traffic.census)  # whose summary is now part of theirs
    loop.measures.append(measures)
    return measures
