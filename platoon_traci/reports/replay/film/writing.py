"""Chooses a film's moments, and writes it to a new file."""

import math
import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from platoon_traci.errors import InputError, RunError, unknown
from platoon_traci.reports.replay import camera
from platoon_traci.reports.replay.film.formats import format_of
from platoon_traci.reports.replay.film.frames import FilmFrames
from platoon_traci.reports.replay.film.settings import FilmSettings
from platoon_traci.reports.replay.motion import Movements, read_motion
from platoon_traci.reports.replay.samples import SAME_TIME
from platoon_traci.results.stored_run import StoredRun

_MOST_PLACES, _MOST_ROWS = 2_000_000, 1_000_000  # rows in memory
_USUAL_SECONDS = 20
_EXCERPT_SECONDS = 100  # of a run so long that its vehicles would only flicker past


def write_film(result: StoredRun, out: Path, settings: FilmSettings, note: Callable[[str], None]) -> None:
    """`note` is told what the film shows, and all that was chosen for the user."""
    kind = format_of(out)
    if os.path.lexists(out):
        raise InputError(f"--out {out} exists. Choose another: nothing is overwritten.")
    asked = (
        -math.inf if settings.begin is None else settings.begin,
        math.inf if settings.end is None else settings.end,
    )
    motion = read_motion(result, _MOST_PLACES, _MOST_ROWS, asked)
    if motion is None:
        raise InputError(f"{result.path} has recorded no vehicle on the road, so there is nothing to replay.")
    followed, begin, end = _subject(result, motion, settings.follow, asked)
    if settings.end is None and settings.speed is None and end - begin > 2 * _EXCERPT_SECONDS:
        note(f"There is more to see, from {begin:g} s to {end:g} s. Choose with --begin and --end.")
        if settings.begin is None and followed is None:
            begin = min(math.ceil(camera.opening_time(motion, camera.shots(motion))), end - _EXCERPT_SECONDS)
        end = begin + _EXCERPT_SECONDS
    speed = settings.speed or max(math.ceil((end - begin) / _USUAL_SECONDS), 1)
    if (seconds := (end - begin) / speed) > kind.most_seconds:
        raise InputError(
            f"This film would last {seconds:,.0f} s, and a {out.suffix} has at most {kind.most_seconds:,}. "
            "Raise --speed, or choose a shorter time with --begin and --end."
        )
    times = np.linspace(begin, end, max(round(seconds * kind.frames_per_second), 1) + 1)
    frames = FilmFrames(result, motion, settings, followed, times, speed, kind.sharpness)
    note(f"The film shows {begin:g} s to {end:g} s, at {speed:g}× real time.")
    if motion.places.stride > 1:
        note(f"To fit in memory, it takes positions every {motion.places.interval:g} s.")
    for text in frames.notes:
        note(text)

    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"Cannot make {out}: {error.strerror}. Choose another with --out.") from None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            kind.write(out, frames.paint, times, kind.frames_per_second)
    except BaseException as error:
        out.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise RunError(f"Cannot write {out}: {error.strerror or error}.") from None
        raise


def _subject(
    result: StoredRun, motion: Movements, follow: str | None, asked: tuple[float, float]
) -> tuple[int | None, float, float]:
    """The vehicle to follow, if any, and as much of the asked time as there is something to see."""
    rows, followed = motion.places.rows, None
    times = rows["time"]
    if follow is not None:
        followed = motion.names.index(follow) if follow in motion.names else -1
        times = times[rows["vehicle"] == followed]
    if len(times) and (end := min(times[-1], asked[1])) > (begin := max(times[0], asked[0])) + SAME_TIME:
        return followed, float(begin), float(end)

    whole = read_motion(result, _MOST_PLACES, 1)
    assert whole is not None
    rows, who = whole.places.rows, "This run has vehicles"
    times = rows["time"]
    if follow is not None:
        if follow not in whole.names:
            raise unknown("vehicle", follow, whole.names)
        times, who = times[rows["vehicle"] == whole.names.index(follow)], f"Vehicle {follow!r} is"
    when = f"only from {times[0]:g} s to {times[-1]:g} s" if len(times) else "at no recorded time"
    raise InputError(f"There is nothing to film in that time. {who} on the road {when}.")
