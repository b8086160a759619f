"""What the linear model does not cover, and so stands against its verdict."""

from collections.abc import Sequence
from typing import NamedTuple

from platoon_traci.analysis.linear.engines import beyond_engines
from platoon_traci.analysis.linear.law import FROM_HEAD, SPEEDS, LinearLaw, left_out
from platoon_traci.analysis.linear.radio import LinearRadio
from platoon_traci.analysis.settings import AnalyzeSettings


class Caveats(NamedTuple):
    left_out: str | None  # what the laws use that has no slope
    unsteady_radio: bool  # the model takes the mean over what the cars hear
    noise: str | None  # whose noise there is
    beyond_model: str | None  # what the radio or the dynamics does that the model does not know

    @classmethod
    def of(cls, linears: Sequence[LinearLaw], settings: AnalyzeSettings, step: float) -> "Caveats":
        radio = LinearRadio.of(settings, step)
        unsteady = any(each.hears_unsteadily(radio) for each in linears)
        beyond = _out_of_range(linears, settings) or _other_radio(linears, settings)
        beyond = beyond or beyond_engines(settings, settings.vehicles)
        return cls(left_out(linears), unsteady, _noise(linears, settings), beyond)

    @property
    def need_simulation(self) -> bool:
        """Whether even small waves may behave otherwise than in the linear model."""
        return bool(self.left_out or self.unsteady_radio)


def _noise(linears: Sequence[LinearLaw], settings: AnalyzeSettings) -> str | None:
    if noisy := [each for each in linears if each.noisy]:
        return "the drivers' noise" if any(each.human for each in noisy) else "the law's noise"
    has_radar = not all(each.human for each in linears)
    return "the radar's noise" if has_radar and (settings.gap_noise or settings.speed_noise) else None


def _other_radio(linears: Sequence[LinearLaw], settings: AnalyzeSettings) -> str | None:
    if settings.channel != "ideal" and any(each.uses_radio for each in linears):
        return f"the losses of {settings.channel} depend on distance and load, which no linear model covers"
    changes_psi = settings.psi_period or settings.psi_window or settings.psi_source == "traffic"
    if changes_psi and any(each.psi_weights is not None for each in linears):
        return "the linear model of the law's own ψ does not cover --psi-period, --psi-window or --psi-source"
    return None


def _out_of_range(linears: Sequence[LinearLaw], settings: AnalyzeSettings) -> str | None:
    """The models take it that each car hears all that it listens to."""
    if settings.radio_range is None:
        return None
    for each in linears:
        faster = max(SPEEDS) - each.speed if each.same_at_any_speed and not settings.speed else 0.0
        places = settings.vehicles - 1 if each.uses(*FROM_HEAD) else each.reach
        needed = (each.spacing + each.time_gap * faster) * places
        if each.uses_platoon and needed >= settings.radio_range:
            return f"some cars may be out of the --radio-range, which would have to be over {needed:.0f} m"
    return None
