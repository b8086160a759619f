"""What `tune` returns, and what speaks against it."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from platoon_traci.analysis.trials.batch import Damping

# A mean gap that grows by more than this factor is pointed out.
_WIDER = 1.25


@dataclass(frozen=True)
class Comparison:
    """One profile and seed, driven in full with the starting parameters and with the tuned ones."""

    profile: str
    seed: int
    tuned_on: bool
    before: Damping
    after: Damping


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """What `tune` found.

    Attributes:
        controller: The law's name. Of a mixed string, the first equipped law's.
        string: One round of a mixed string.
        parameters: The searched and the held values, to pass on as `parameters=`.
        set_options: The same, as options of the command line.
        keeps_gap: Whether they keep `min_gap` behind the profiles that were tuned on.
        passes_check: Whether they keep it in the check.
        min_gap: The least gap that was asked for, in m.
        comparisons: For each `profile` and `seed`: whether it was `tuned_on`, and `before` and `after`, each
            with `acceleration_ratio`, `min_gap`, `mean_gap` and `collisions`.
        head_to_tail_gain: Of a mixed string, as `analyze` gives it: before and after.
        least_share: The same, for the least equipped share.
        certified_gain: With `certified`, the gain as `analyze` gives it: before and after.
        searched: The range of each parameter that was searched.
        tries: How many sets of parameters were tried.
        step_length: The step of the simulations, in s.
        warnings: What speaks against the result.
    """

    controller: str
    string: str | None = None
    parameters: dict[str, float]
    set_options: str
    keeps_gap: bool
    passes_check: bool
    min_gap: float
    comparisons: tuple[Comparison, ...]
    head_to_tail_gain: tuple[float | None, ...] | None = None
    least_share: tuple[float | None, ...] | None = None
    certified_gain: tuple[float | None, ...] | None = None
    searched: dict[str, tuple[float, float]]
    tries: int
    step_length: float
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `tune --json` prints."""
        return asdict(self)


def weaknesses(tuning: Tuning) -> list[str]:
    gap, warnings = f"a gap of {tuning.min_gap:g} m", []
    if not tuning.keeps_gap:
        warnings.append(f"NOTHING that was tried keeps {gap}. These parameters come nearest.")
    elif not tuning.passes_check:
        warnings.append(f"These parameters do NOT keep {gap} in the check.")
    for each in tuning.comparisons:
        worse = (each.after.acceleration_ratio or 0) > 1.01 * (each.before.acceleration_ratio or math.inf)
        if worse and not each.tuned_on and not each.before.collisions:
            warnings.append(f"They damp {each.profile} less than those that the search began with.")
        before, after = each.before.mean_gap, each.after.mean_gap
        if each.tuned_on and before and after and after > _WIDER * before and not each.before.collisions:
            warnings.append(
                f"They hang back in {each.profile}: the mean gap is {after:.0f} m, and was {before:.0f} m."
            )
    for name, ends in tuning.searched.items():
        if tuning.parameters[name] in ends and tuning.parameters[name]:
            warnings.append(f"{name} is at the end of its range. Widen that with --vary {name}=LOW:HIGH.")
    return warnings
