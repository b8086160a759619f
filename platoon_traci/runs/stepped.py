"""A run whose steps we take ourselves, as against one that is attached to a user's loop."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from platoon_traci.errors import InputError, WindowClosed
from platoon_traci.reports.result import Result
from platoon_traci.runs.interruption import deferred_interrupts
from platoon_traci.runs.live import LiveRun, Started
from platoon_traci.runs.recording import writing_to


class SteppedRun(LiveRun):
    def __init__(self, started: Started) -> None:
        super().__init__(started)
        with self._stepping():
            self._recording.observer.started(self._recording.folder, self.time, self._loop.world.end)
            self._loop.begin()

    @property
    def finished(self) -> bool:
        """Whether it has reached its end, or has been closed."""
        return not self._is_open or self._loop.world.finished()

    def step(self) -> None:
        """Take one step."""
        if self.finished:
            raise InputError(f"The run has ended, at {self.time:g} s. Give a later end= to go on.")
        try:
            self._loop.step()
        except BaseException:
            with self._stepping():  # which is too slow to enter for every step
                raise

    def run_until(self, time: float) -> None:
        """Step until that time, in s, or until the run's end if that comes first."""
        if not self._is_open:
            raise InputError(f"The run has been closed, at {self.time:g} s.")
        loop, truth, observer = self._loop, self._loop.truth, self._recording.observer
        with deferred_interrupts() as interrupted, self._stepping():
            while truth.time < time - 1e-9 and not loop.world.finished():
                loop.step()
                observer.reached(truth.time)
                if interrupted.is_set():
                    raise KeyboardInterrupt

    def run(self) -> Result:
        """Step to the end, close, and give the result."""
        self.run_until(math.inf)
        return self.close()

    def close(self) -> Result:
        """End the run where it is, finish its folder, and give the result."""
        return self.result

    def _conclude(self) -> None:
        with deferred_interrupts() as interrupted:
            with self._stepping():
                self._loop.conclude()
                self._loop.take_stock()
                self._loop.world.close()
            self._finish()
        if interrupted.is_set():
            with self._recording.reporting():
                raise KeyboardInterrupt
        self._started.check_afterwards()

    def _leave_world(self) -> None:
        with suppress(Exception):
            self._loop.world.close()

    @contextmanager
    def _stepping(self) -> Iterator[None]:
        """Whatever stops the run early is raised once its results are kept."""
        try:
            with writing_to(self._recording.folder), self._started.explained():
                yield
        except WindowClosed:
            self._leave_world()
            self._recording.observer.note(
                f"The window was closed at {self.time:g} s. The results so far are kept."
            )
            self._finish("the window was closed")
        except BaseException as error:
            self._abandon(error)
            raise
