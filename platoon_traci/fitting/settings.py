"""The settings of `fit`."""

from pathlib import Path
from typing import Any

from platoon_traci.inputs.recordings.settings import RecordingSettings
from platoon_traci.inputs.settings.options import Settings, Texts, option
from platoon_traci.inputs.settings.runs import DEFAULT_ACCELERATION_LIMIT, DEFAULT_STEP, ControlSettings


class FittingSettings(Settings):
    """The fit"""

    controller: Any = option("linear-acc", "NAME|FILE.py", "The law to fit.")
    parameters: dict[str, Any] = option({}, "KEY=VALUE", "Holds a parameter at this value. Repeatable.")
    lag: float | None = option(None, "S", "Holds the engine's lag. Default: it is fitted.", ge=0, le=60)
    out: Path | None = option(None, "DIR", "The result folder. Default: a new one under results/.")
    follower: int | None = option(
        None, "N", "Fit only this one. 1 is the first behind the head. Default: all.", ge=0
    )
    free: Texts = option(
        (), "KEY[=LOW:HIGH]", "A parameter to fit, beside the lag. Repeatable. Default: all but --set's."
    )
    report: bool = option(True, "", "Write report.html and its figures.")


class ConditionSettings(Settings):
    """The simulation"""

    step_length: float = option(DEFAULT_STEP, "S", "The step.", ge=1e-3, le=1)
    delay: float = option(0.0, "S", "Age of what arrives by radio.", ge=0, le=60)
    max_accel: float = option(DEFAULT_ACCELERATION_LIMIT, "M/S²", "Upper limit of a command.", gt=0, le=1e6)
    max_decel: float = option(
        DEFAULT_ACCELERATION_LIMIT, "M/S²", "Hardest braking that is commanded.", gt=0, le=1e6
    )


class FitSettings(RecordingSettings, ConditionSettings, FittingSettings):
    trace: Path

    def control(self, lag: float = 0.0) -> ControlSettings:
        """The settings of the control loop, for a car with that lag."""
        return ControlSettings(lag=lag, delay=self.delay, max_accel=self.max_accel, max_decel=self.max_decel)
