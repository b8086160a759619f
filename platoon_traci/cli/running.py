"""The commands `run` and `simulate`."""

import gc
from typing import Annotated, Any

import typer

from platoon_traci.cli.closing import print_closing
from platoon_traci.cli.options import JsonFlag, given, with_options
from platoon_traci.cli.terminal import watched
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import RunSettings, SimulateSettings


@with_options(RunSettings)
def run(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO.sumocfg", help="Your own, or a bundled one such as highway.sumocfg."
        ),
    ],
    sumo_args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SUMO'S OPTIONS]", help="Passed on to SUMO.")
    ] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Form and drive platoons in a SUMO scenario."""
    from platoon_traci.runs.run import PreparedRun

    _keep_libraries_from_the_collector()
    positional = {"scenario": scenario, "sumo_args": sumo_args or ()}
    settings = validated(RunSettings, given(RunSettings, options) | positional)
    with watched() as observer:
        result = PreparedRun(settings).execute(observer)
    print_closing(result.path, result.summary, as_json)


@with_options(SimulateSettings)
def simulate(
    leader: Annotated[
        str, typer.Argument(metavar="paper|sine|brake|TRACE_FILE", help="What the head drives.")
    ],
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Drive one platoon on an empty track, with or without SUMO."""
    from platoon_traci.runs.simulate import PreparedSimulation

    _keep_libraries_from_the_collector()
    settings = validated(SimulateSettings, given(SimulateSettings, options) | {"leader": leader})
    with watched() as observer:
        result = PreparedSimulation(settings).execute(observer)
    print_closing(result.path, result.summary, as_json)


def _keep_libraries_from_the_collector() -> None:
    """Searching them for garbage takes a tenth of a short run. A user's law is loaded later, and is freed."""
    gc.freeze()
