"""The options that say how to treat a user's scenario."""

from platoon_traci.inputs.settings.options import Settings, option


class ScenarioSettings(Settings):
    """The scenario"""

    mend_parking: bool = option(
        True,
        "",
        "Keep parking times whole. SUMO cuts them short when drivers react less often than it steps.",
    )
    collect_outputs: bool = option(
        False,
        "",
        "Put SUMO's own outputs in the result folder, under sumo/, and not where the scenario says.",
    )
