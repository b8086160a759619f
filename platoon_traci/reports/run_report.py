"""The report that ends a run. A copy of the process can get ready for it while the run goes on."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from platoon_traci.reports.parallel import Copy, fork, usable_cores

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from platoon_traci.results.result import Result

_standing_by: list[Copy] = []


def write_run_report(result: "Result") -> Path:
    """Write report.html and figures/ into the run's own folder."""
    assert result.path is not None
    if _standing_by:
        copy = _standing_by.pop()
        with suppress(EOFError, OSError):  # if it fails, the same error is raised here
            copy.pipe.send(result.path)
            return copy.pipe.recv()
    from platoon_traci.reports.digest.run import Digest
    from platoon_traci.reports.pages.run_page import write_digest

    return write_digest(Digest(result).read_all(), result.path)


@contextmanager
def report_standing_by(wanted: bool) -> Iterator[None]:
    """Loading matplotlib takes as long as a short run, so another core does it meanwhile.

    Enter this before SUMO starts, or the copy would hold on to SUMO's files and its socket.
    """
    with ExitStack() as stack:
        if wanted and usable_cores() > 1:
            _standing_by.append(fork(_stand_by, stack))
            stack.callback(_standing_by.clear)
        yield


def _stand_by(pipe: "Connection") -> None:
    from platoon_traci.reports.pages.run_page import warm_up
    from platoon_traci.results.result import load

    warm_up()
    pipe.send(write_run_report(load(pipe.recv())))
