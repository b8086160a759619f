"""Times as users write them, and as whole numbers of steps."""

import math
from typing import Any

from platoon_traci.errors import InputError


def seconds(time: Any) -> Any:
    """Read SUMO's clock times, H:M:S and D:H:M:S. Anything else is returned as it is."""
    if not isinstance(time, str) or ":" not in time:
        return time
    parts = [float(part) for part in time.split(":")]
    if len(parts) not in (3, 4):
        raise ValueError("a clock time is H:M:S or D:H:M:S")
    return sum(part * unit for part, unit in zip(reversed(parts), (1, 60, 3600, 86400), strict=False))


def whole_steps(duration: float, step: float, what: str) -> int:
    """The duration in steps. One that is no multiple of the step is refused, never rounded."""
    steps = duration / step
    if not math.isclose(steps, round(steps), rel_tol=1e-9):
        near = " or ".join(f"{count * step:g} s" for count in (math.floor(steps), math.ceil(steps)) if count)
        raise InputError(
            f"{what} is {duration:g} s, which is no multiple of the step of {step:g} s. "
            f"Make it {near}, or choose a --step-length that divides it."
        )
    return round(steps)


def steps_to_cover(duration: float, step: float) -> int:
    return math.ceil(duration / step - 1e-6)
