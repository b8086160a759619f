"""What `fit` returns."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from platoon_traci.plugins.law import Law


@dataclass(frozen=True, kw_only=True)
class FittedFollower:
    """One follower, as fitted to its whole drive. Errors are simulated less measured, in m/s and m.

    Attributes:
        follower: Its number, from 1 for the first behind the head.
        name: What the file calls it, if anything.
        parameters: All of the law's, whether fitted or held.
        lag: Of its engine, in s.
        rms_speed_error: Over the whole drive.
        rms_gap_error: Over the whole drive.
        held_out: The `rms_speed_error` and `rms_gap_error` from the time `begin` on, of a second fit that
            saw only the drive before it. Times count from the file's first row.
        collides: Whether the simulated car touches the vehicle ahead.
        speed: Its mean speed, at which its stability is judged, in m/s.
        string_stable: Whether small waves fade along a string of such cars. None if that is not shown.
        reason: Why.
        peak_gain: The most that a small wave grows from one such car to the next.
        peak_frequency: Where that peak lies, in rad/s.
        leeway: How far each fitted value can move before the misfit is 5% larger. None for any distance.
        undetermined: The values whose leeway is over half their size.
        indistinguishable: Groups of values that make up for each other, so the drive cannot tell them apart.
        at_limit: The values that ended at an end of their range.
        converged: Whether the search came to rest.
        file: The law with these parameters, as a file for `--controller`. It needs its `--lag` beside it.
        law: The same as an object.
    """

    follower: int
    name: str
    parameters: dict[str, float]
    lag: float
    rms_speed_error: float
    rms_gap_error: float
    held_out: dict[str, float | None]
    collides: bool
    speed: float
    string_stable: bool | None
    reason: str
    peak_gain: float | None
    peak_frequency: float | None
    leeway: dict[str, float | None]
    undetermined: list[str]
    indistinguishable: list[list[str]]
    at_limit: list[str]
    converged: bool
    file: Path | None
    law: Law = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        content = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "law"}
        return content | {"file": self.file and str(self.file)}


@dataclass(frozen=True, kw_only=True)
class Fit:
    """What `fit` found.

    Attributes:
        controller: The law's name and file, and the parameters that the search started from.
        followers: A `FittedFollower` for each.
        free: The names of the values that were fitted, with their units.
        commands: Command lines that use the fitted cars, by the name of the command.
        notes: What was read.
        warnings: What was assumed or left out, and what to doubt.
        settings: The options.
        inputs: The SHA-256 of the recorded file.
        path: The result folder, or None for a fit that is kept in memory.
    """

    controller: dict[str, Any]
    followers: list[FittedFollower]
    free: dict[str, str]
    commands: dict[str, str]
    notes: list[str]
    warnings: list[str]
    settings: dict[str, Any]
    inputs: dict[str, str]
    path: Path | None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, and fit.json holds."""
        content = {each.name: getattr(self, each.name) for each in fields(self)}
        followers = [each.to_dict() for each in self.followers]
        return content | {"followers": followers, "path": self.path and str(self.path)}
