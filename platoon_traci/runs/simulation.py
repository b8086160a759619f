"""`Simulation`: a run that is stepped from outside. `run` and `simulate` step one to its end."""

import atexit
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any, Self, Unpack

from platoon_traci.errors import InputError, WindowClosed
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import RunSettings, SimulateSettings
from platoon_traci.reports.result import Result
from platoon_traci.runs.interruption import deferred_interrupts
from platoon_traci.runs.keywords import SimulationKeywords
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.recording import Keep, Recording, writing_to
from platoon_traci.runs.steerable import Steerable


@dataclass(frozen=True)
class Started:
    recording: Recording
    resources: ExitStack  # released when the run ends
    explained: Callable[[], AbstractContextManager[None]]  # turns the backend's exceptions into ours
    check_afterwards: Callable[[], None] = lambda: None


class Prepared:
    """A run whose input has been checked. Making one writes nothing."""

    def start(self, observer: Observer, keep: Keep) -> Started:
        raise NotImplementedError

    def begin(self, observer: Observer, keep: Keep) -> "Simulation":
        simulation = Simulation.__new__(Simulation)
        simulation._begin(self.start(observer, keep))
        return simulation

    def execute(self, observer: Observer, keep: Keep = "folder") -> Result:
        return self.begin(observer, keep).run()

    def measure(self) -> dict[str, Any]:
        """Only the summary. Nothing is recorded or logged, and SUMO's own outputs are dropped."""
        return self.execute(_Silent(), "summary").summary


class _Silent(Observer):
    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass


def kept(options: Mapping[str, Any]) -> tuple[dict[str, Any], Keep]:
    """The options without `out=False`, and what they say to keep."""
    if options.get("out") is False:
        return {name: value for name, value in options.items() if name != "out"}, "memory"
    return dict(options), "folder"


class Simulation(Steerable):
    """A run that you step and steer. Give a `scenario`, as to `run`, or a `leader`, as to `simulate`.

    The other keywords are theirs, and `out=False` writes nothing. Use it in a `with` block, or `close` it.
    """

    _result: Result | None

    @with_keywords(RunSettings, leader=SimulateSettings)
    def __init__(
        self,
        scenario: str | Path | None = None,
        *,
        leader: str | Path | None = None,
        **options: Unpack[SimulationKeywords],
    ) -> None:
        """`sumo_args=[...]` is passed on to SUMO. The last group says what differs behind a leader."""
        if (scenario is None) == (leader is None):
            raise InputError(
                'Give a scenario or a leader: Simulation("merge.sumocfg") or Simulation(leader="paper").'
            )
        given, keep = kept(options)
        prepared: Prepared
        if scenario is None:
            from platoon_traci.runs.simulate import PreparedSimulation

            prepared = PreparedSimulation(validated(SimulateSettings, {"leader": leader, **given}))
        else:
            from platoon_traci.runs.run import PreparedRun

            prepared = PreparedRun(validated(RunSettings, {"scenario": scenario, **given}))
        self._begin(prepared.start(Observer(), keep))

    @property
    def finished(self) -> bool:
        """Whether it has reached its end, or has been closed."""
        return not self._is_open or self._loop.world.finished()

    @property
    def result(self) -> Result:
        """The result. Asking for it closes the run, if that has not happened yet."""
        return self.close()

    def step(self) -> None:
        """Take one step."""
        if self.finished:
            raise InputError(f"The run has ended, at {self.time:g} s. Give a later end= to go on.")
        with self._stepping():
            self._loop.step()

    def run_until(self, time: float) -> None:
        """Step until that time, in s, or until the run's end if that comes first."""
        if not self._is_open:
            raise InputError(f"The run has been closed, at {self.time:g} s.")
        loop, world, observer = self._loop, self._loop.world, self._recording.observer
        with deferred_interrupts() as interrupted, self._stepping():
            while world.time < time - 1e-9 and not world.finished():
                loop.step()
                observer.reached(world.time)
                if interrupted.is_set():
                    raise KeyboardInterrupt

    def run(self) -> Result:
        """Step to the end, close, and give the result."""
        self.run_until(math.inf)
        return self.close()

    def close(self) -> Result:
        """End the run where it is, finish its folder, and give the result."""
        if self._is_open:
            with deferred_interrupts() as interrupted:
                with self._stepping():
                    self._loop.steering.wind_up()
                    self._loop.world.take_stock()
                    self._loop.world.close()
                self._finish()
            if interrupted.is_set():
                with self._recording.reporting():
                    raise KeyboardInterrupt
            self._started.check_afterwards()
        if self._result is None:
            self._result = self._recording.result()
        return self._result

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        else:
            self._abandon(error)

    def _begin(self, started: Started) -> None:
        self._started, self._recording, self._loop = started, started.recording, started.recording.loop
        self._is_open = True
        self._result = None
        atexit.register(self.close)
        with self._stepping():
            self._recording.observer.started(self._recording.folder, self.time, self._loop.world.end)
            self._loop.begin()

    @contextmanager
    def _stepping(self) -> Iterator[None]:
        """Whatever stops the run early is raised once its results are kept."""
        try:
            with writing_to(self._recording.folder), self._started.explained():
                yield
        except WindowClosed:
            with suppress(Exception):
                self._loop.world.close()
            self._recording.observer.note(
                f"The window was closed at {self.time:g} s. The results so far are kept."
            )
            self._finish("the window was closed")
        except BaseException as error:
            self._abandon(error)
            raise

    def _finish(self, cause: str | None = None) -> None:
        if self._is_open:
            with self._ending():
                try:
                    self._recording.close(cause)
                except BaseException as error:
                    error.add_note(f"What could be kept of the run is in {self._recording.folder}")
                    raise

    def _abandon(self, error: BaseException) -> None:
        if self._is_open:
            with self._ending():
                try:  # ours come first, since a SUMO that hangs may take long to end
                    self._recording.abandon(error)
                finally:
                    with suppress(Exception):
                        self._loop.world.close()

    def _ending(self) -> ExitStack:
        self._is_open = False
        atexit.unregister(self.close)
        return self._started.resources
