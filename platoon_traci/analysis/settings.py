"""The settings of `analyze` and `tune`."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from platoon_traci.inputs.settings.options import Settings, Texts, option
from platoon_traci.inputs.settings.runs import DEFAULT_STEP, ControlSettings, LawSettings, TrackSettings
from platoon_traci.inputs.traces.settings import TraceSettings

MAX_TRIED_VEHICLES = 500


def _several(value: Any) -> Any:
    return (value,) if isinstance(value, str | Path) else value


Leaders = Annotated[tuple[str | Path, ...], BeforeValidator(_several)]


class PlatoonSettings(Settings):
    """The platoon"""

    vehicles: int = option(
        31, "N", "Cars in a simulated platoon, with its head.", ge=3, le=MAX_TRIED_VEHICLES
    )
    string: str | None = option(None, "LAWS", str(TrackSettings.model_fields["string"].description))
    step_length: float | None = option(
        None, "S", "The step. Default: 0.1, or a shorter one that suits the radio.", ge=1e-4, le=10
    )
    seed: int = option(23, "N", "Seed of all that is random.", ge=0, lt=2**31 - 1)

    @model_validator(mode="after")
    def _one_way_to_name_laws(self) -> Self:
        usual = LawSettings.model_fields["controller"].default
        if self.string is not None and getattr(self, "controller", usual) != usual:
            raise ValueError("--string names every follower's law, so leave out --controller")
        return self


class TrialSettings(PlatoonSettings, ControlSettings):
    """All that is needed to model or to simulate a string."""

    @property
    def step(self) -> float:
        """The user's step, or else the usual one, or one below it that divides the radio's times, in s."""
        times = self.delay, (rate := self.beacon_rate) and 1 / rate, self.psi_period
        spans = [Fraction(time).limit_denominator(10**9) or Fraction(1, 10**9) for time in times if time]
        if self.step_length or not spans:
            return self.step_length or DEFAULT_STEP
        common = Fraction(
            math.gcd(*(span.numerator for span in spans)), math.lcm(*(span.denominator for span in spans))
        )
        usual = Fraction(str(DEFAULT_STEP))
        # A round step is preferred, since users will want to type it.
        round_steps = (step for step in (usual, usual / 2, usual / 5) if common % step == 0)
        return float(next(round_steps, common / math.ceil(common / usual)))


class OperatingSettings(Settings):
    """Steady driving"""

    speed: float | None = option(
        None, "M/S", "The speed to judge at. Default: the least stable from 2 to 35 m/s.", ge=0.5, le=100
    )
    linear: bool = option(False, "", "Only the linear analysis, with no simulation to check it.")


class PlotSettings(Settings):
    """Plots"""

    out: Path | None = option(None, "DIR", "Write the plots and analysis.json to this new folder.")
    map: Texts = option(
        (),
        "NAME[=LOW:HIGH]",
        "An axis of the map of the stable region: a parameter, delay or lag. Give it twice.",
    )


class AnalyzeSettings(PlotSettings, OperatingSettings, TrialSettings):
    pass


class SearchSettings(Settings):
    """The search"""

    vary: Texts = option(
        (),
        "NAME[=LOW:HIGH]",
        "A parameter to search, or LAW.NAME. Repeatable. Default: all but --set's, the gap's and ψ's scales.",
    )
    min_gap: float = option(1.0, "M", "The least gap to keep.", gt=0, le=1000)
    keep_stable: bool = option(False, "", "Accept only parameters whose linear model amplifies no wave.")
    certified: bool = option(False, "", "Accept only parameters whose certified gain at --lag is below 1.")
    effort: int = option(100, "N", "How many sets of parameters to try.", ge=2, le=100_000)
    check: Leaders = option(
        (), "PROFILE", "A profile to check the result on. Repeatable. Default: a bundled one."
    )


class TuneSettings(TraceSettings, SearchSettings, TrialSettings):
    leaders: Leaders
