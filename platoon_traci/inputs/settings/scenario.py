"""The options that say how to treat a user's scenario."""

from platoon_traci.inputs.settings.options import Settings, option


class ScenarioSettings(Settings):
    """The scenario"""

    collect_outputs: bool = option(
        False,
        "",
        "Put SUMO's own outputs in the result folder, under sumo/, and not where the scenario says.",
    )
