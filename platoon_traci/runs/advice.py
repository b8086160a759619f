"""What a user is told before a run starts."""

from collections.abc import Sequence

from platoon_traci.control.law import Law
from platoon_traci.control.loading import Loaded
from platoon_traci.inputs.profiles import Profile
from platoon_traci.inputs.settings import LawSettings
from platoon_traci.runs.observer import Observer


def announce(
    observer: Observer,
    changes: Sequence[str],
    profiles: Sequence[Profile],
    law: Loaded[Law],
    settings: LawSettings,
    step: float,
    further_warnings: Sequence[str] = (),
) -> dict[str, list[str]]:
    """Tell the notes and warnings, and give both as the summary holds them."""
    from platoon_traci.analysis.warning import instability_warning  # a study's workers never need it

    notes = [*changes, *(note for profile in profiles for note in profile.notes)]
    warnings = [warning for profile in profiles for warning in profile.warnings]
    if unstable := instability_warning(law, settings, step):
        warnings.append(unstable)
    warnings.extend(further_warnings)
    for note in notes:
        observer.note(note)
    for warning in warnings:
        observer.warn(warning)
    return {"notes": notes, "warnings": warnings}
