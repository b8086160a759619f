"""What no linear model covers, and so stands against any verdict of "stable"."""

from collections.abc import Sequence

from platoon_traci.analysis.linear.linearise import AHEAD, LinearLaw
from platoon_traci.analysis.linear.steady import SPEEDS
from platoon_traci.analysis.settings import AnalyzeSettings


def noise(linears: Sequence[LinearLaw], settings: AnalyzeSettings) -> str | None:
    """Whose noise there is."""
    if any(each.noisy for each in linears):
        return (
            "the drivers' noise" if any(each.noisy and each.human for each in linears) else "the law's noise"
        )
    has_radar = not all(each.human for each in linears)
    return "the radar's noise" if has_radar and (settings.gap_noise or settings.speed_noise) else None


def out_of_range(linears: Sequence[LinearLaw], settings: AnalyzeSettings) -> str | None:
    """The models take it that each car hears the one ahead, and its head if it listens to that."""
    if settings.radio_range is None:
        return None
    for each in linears:
        faster = max(SPEEDS) - each.speed if each.same_at_any_speed and not settings.speed else 0.0
        needed = (each.spacing + each.time_gap * faster) * (settings.vehicles - 1 if each.uses_head else 1)
        if (
            each.uses_head or each.uses_psi or each.slopes[:, AHEAD].any()
        ) and needed >= settings.radio_range:
            return f"some cars may be out of the --radio-range, which would have to be over {needed:.0f} m"
    return None
