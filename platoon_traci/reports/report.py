"""`report`: the report of one stored run, or of several side by side."""

import os
from pathlib import Path

from platoon_traci.errors import InputError, RunError
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.pages.comparison import digest_all, write_comparison
from platoon_traci.reports.pages.run_page import write_digest
from platoon_traci.reports.result import Result, load
from platoon_traci.results.folder import new_folder

MOST_RUNS = 24
_NEEDED = "complete kind name controller settings seed step_length begin end metrics"


def report(*results: Result | str | Path, out: str | Path | None = None) -> Path:
    """Write the report of one run, or of several side by side. Gives the path of its report.html.

    It goes to `out`, which must be new or empty. Without `out`, one run that has no report yet gets it in its
    own folder, and any other report goes to a new folder under results/. Nothing is overwritten.
    """
    if not 1 <= len(results) <= MOST_RUNS:
        raise InputError(
            f"A report takes 1 to {MOST_RUNS} result folders, and got {len(results)}. `sweep` compares more."
        )
    runs = [_checked(each) for each in results]
    # All is read before a folder is made, so that a damaged run leaves none behind.
    digests = digest_all(runs) if len(runs) > 1 else [Digest(runs[0]).read_all()]
    if out is None and len(runs) == 1 and (own := runs[0].path) and _has_room(own):
        folder = own
    else:
        label = "comparison" if len(runs) > 1 else f"report-{runs[0].summary['name']}"
        folder = new_folder(None if out is None else Path(out), label)
    try:
        return write_comparison(runs, digests, folder) if len(runs) > 1 else write_digest(digests[0], folder)
    except OSError as error:
        raise RunError(f"Cannot write the report to {folder}: {error.strerror or error}.") from None


def write_run_report(result: Result) -> Path:
    """Write report.html and figures/ into the folder of a run that has just ended."""
    return write_digest(Digest(result).read_all(), result.path)


def _checked(given: Result | str | Path) -> Result:
    if not isinstance(given, Result | str | os.PathLike):
        raise InputError(
            f"A report takes results or their folders, one by one, and not a {type(given).__name__}."
        )
    result = given if isinstance(given, Result) else load(given)
    if missing := [name for name in _NEEDED.split() if name not in result.summary]:
        raise InputError(
            f"summary.json in {result.path} is no summary of a run: it lacks {', '.join(missing)}."
        )
    return result


def _has_room(folder: Path) -> bool:
    taken = any(os.path.lexists(folder / name) for name in ("report.html", "figures"))
    return not taken and os.access(folder, os.W_OK)
