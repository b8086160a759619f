"""What a user is told before a run starts."""

from collections.abc import Sequence
from typing import Any

from platoon_traci.inputs.profiles import Profile
from platoon_traci.inputs.settings.runs import LawSettings
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.learned import LearnedLaw
from platoon_traci.plugins.loading import Loaded
from platoon_traci.runs.observer import Observer

_LAWS_TRIED = 20


def announce(
    observer: Observer,
    changes: Sequence[str],
    profiles: Sequence[Profile],
    laws: Sequence[Loaded[Law]],
    settings: LawSettings,
    step: float,
    further_warnings: Sequence[str] = (),
) -> dict[str, Any]:
    """Tell the notes and warnings, and give them as the summary holds them. `laws` may form platoons."""
    from platoon_traci.analysis.verdict.warning import instability_warning  # which is slow to import

    notes = [*changes, *(note for profile in profiles for note in profile.notes)]
    warnings = [warning for profile in profiles for warning in profile.warnings]
    # Enough to name the cause: a scenario may give each of many vehicles its own gains.
    found = (
        instability_warning(law, settings, step)
        for law in laws[:_LAWS_TRIED]
        if not (is_human(law.plugin) or isinstance(law.plugin, LearnedLaw))
    )
    if unstable := next(filter(None, found), None):
        warnings.append(unstable)
    warnings.extend(further_warnings)
    for note in notes:
        observer.note(note)
    for warning in warnings:
        observer.warn(warning)
    return {"notes": notes, "warnings": warnings, "instability": unstable}
