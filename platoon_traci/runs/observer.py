"""How a run tells its caller what it is doing."""

import logging
from pathlib import Path

_log = logging.getLogger("platoon_traci")


class Observer:
    """This one logs. The command line has one that prints and shows a progress bar."""

    is_a_person = False  # at a terminal, so that a run may wait for them

    def note(self, text: str) -> None:
        _log.info(text)

    def warn(self, text: str) -> None:
        _log.warning(text)

    def warn_at_the_end(self, text: str, *, is_verdict: bool) -> None:
        """`is_verdict` says that the run's verdict gives it too."""
        self.warn(text)

    def started(self, folder: Path | None, begin: float, end: float | None) -> None:
        pass

    def reached(self, time: float) -> None:
        pass

    def searched(self) -> None:
        """One more round of a search is done."""

    def reporting(self) -> None:
        pass


class SilentObserver(Observer):
    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass
