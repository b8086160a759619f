"""`Simulation`: a run that a user steps and steers."""

from pathlib import Path
from typing import Unpack

from platoon_traci.errors import InputError
from platoon_traci.inputs.leaders import Leader
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import RunSettings, SimulateSettings
from platoon_traci.runs.keywords import SimulationKeywords
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.prepared import Prepared, kept
from platoon_traci.runs.run import PreparedRun
from platoon_traci.runs.simulate import PreparedSimulation
from platoon_traci.runs.stepped import SteppedRun


class Simulation(SteppedRun):
    """A run that you step and steer. Give a `scenario`, as to `run`, or a `leader`, as to `simulate`.

    The other keywords are theirs, and `out=False` writes nothing. Use it in a `with` block, or `close` it.
    """

    @with_keywords(RunSettings, leader=SimulateSettings)
    def __init__(
        self,
        scenario: str | Path | None = None,
        *,
        leader: Leader | None = None,
        **options: Unpack[SimulationKeywords],
    ) -> None:
        """`sumo_args=[...]` is passed on to SUMO. The last group says what differs behind a leader."""
        if (scenario is None) == (leader is None):
            raise InputError(
                'Give a scenario or a leader: Simulation("merge.sumocfg") or Simulation(leader="paper").'
            )
        given, keep = kept(options)
        given |= {"leader": leader} if scenario is None else {"scenario": scenario}
        super().__init__(prepare(given).start(Observer(), keep))


def prepare(options: dict[str, object]) -> Prepared:
    """Check the options of `run` if they name a scenario, and else those of `simulate`."""
    if "scenario" in options:
        return PreparedRun(validated(RunSettings, options))
    return PreparedSimulation(validated(SimulateSettings, options))
