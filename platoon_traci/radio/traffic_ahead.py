"""What each vehicle has heard of the traffic within sight ahead: its state, and ψ over it."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints, filled
from platoon_traci.fleet.modes import Facts
from platoon_traci.fleet.table import Columns, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.settings.runs import SensingSettings
from platoon_traci.kernels import kernel
from platoon_traci.radio.outages import Outages
from platoon_traci.radio.reception import Quality, Reception
from platoon_traci.radio.sight import Lanes, Sight

# Works out a report when it is called: a row for each value, and a column for each slot.
Report = Callable[[], Floats]
_NEVER = -(2**62)


class TrafficReports(Columns):
    """Carries reports with the radio's delay and loss. A report is worked out only if someone reads it."""

    _open: Flags = column(False)
    _newest: Ints = column(_NEVER)  # the step at which the newest report that it got was sent

    def __init__(self, truth: Truth, outages: Outages, quality: Quality, period: int, timeout: float) -> None:
        """`period` counts the steps between reports, and `timeout` is in s."""
        super().__init__(truth.table)
        self._truth, self._outages, self._quality, self._period = truth, outages, quality, period
        self._reception = Reception(truth.table, quality, "traffic")
        self._lifetime = quality.delay + period + timeout / truth.step - 1e-6  # in steps
        self._in_flight: deque[int] = deque()
        self._reports: dict[int, Report] = {}
        self._listeners: Ints | None = None

    def is_due(self) -> bool:
        return self._truth.steps % self._period == 0

    def transmit(self, report: Report | None) -> None:
        """Call it once in each step, with a report if one `is_due`."""
        step, slots = self._truth.steps, self._table.occupied
        if slots is not self._listeners:
            self._reception.start(slots[~self._open[slots]], step)
            self._listeners, self._open[slots] = slots, True
        if report is not None:
            self._reports[step] = report
            self._in_flight.append(step)
        while self._in_flight and self._in_flight[0] + self._quality.delay <= step:
            sent = self._in_flight.popleft()
            self._newest[self._receivers(slots, sent)] = sent
        if len(self._reports) > len(self._in_flight) + 32:
            wanted = {*self._in_flight, *np.unique(self._newest).tolist()}
            self._reports = {sent: each for sent, each in self._reports.items() if sent in wanted}

    def newest(self, slots: Ints, rows: int) -> Floats:
        """The newest report of each of those, or NaN where there is none or it has timed out."""
        heard, sent = filled((rows, len(slots)), np.nan), self._newest[slots]
        for step in set(sent.tolist()):
            if self._truth.steps - step < self._lifetime:
                _hand_out(heard, self._reports[step](), slots, sent, step)
        return heard

    def _receivers(self, slots: Ints, sent: int) -> Ints:
        """Those of them that get the report of that step."""
        if self._quality.loss:
            slots = slots[self._reception.is_lucky(slots, sent)]
        if self._quality.delay:
            slots = slots[self._reception.was_open(slots, sent)]
        return slots if (deaf := self._outages.deaf(slots)) is None else slots[~deaf]


class TrafficAhead:
    """`capture` notes where all vehicles are, and returns what lays out their `Lanes` within a reach."""

    def __init__(
        self,
        capture: Callable[[float], Callable[[], Lanes]],
        facts: Facts,
        settings: SensingSettings,
        reports: TrafficReports,
    ) -> None:
        self._capture = capture
        self._facts = facts
        self._source = settings.traffic_source
        self._reach = settings.sight
        if settings.radio_range is not None and self._source != "roadside":
            self._reach = min(self._reach, settings.radio_range)
        self._state = reports
        self.is_read = False  # by any law or head so far, so that results should hold it

    def listen(self) -> None:
        """Call it once in each step."""
        self._state.transmit(_StateReport(self.look()) if self._state.is_due() else None)

    def look(self) -> Callable[[], Sight]:
        """Return what works out who sees whom at this moment."""
        lanes, equipped = self._capture(self._reach), self._facts.equipped.copy()
        return lambda: Sight(lanes(), equipped, self._source)

    def state(self, slots: Ints, speed_ahead: Floats) -> Floats:
        """Rows of the mean speed, its spread and the density. With no news, only the vehicle ahead counts."""
        self.is_read = True
        return _with_defaults(self._state.newest(slots, 3), speed_ahead)


class _StateReport:
    def __init__(self, look: Callable[[], Sight]) -> None:
        self._look = look
        self._rows: Floats | None = None

    def __call__(self) -> Floats:
        if self._rows is None:
            self._rows = self._look().traffic_state()
        return self._rows


@kernel
def _hand_out(heard: Floats, report: Floats, slots: Ints, sent: Ints, step: int) -> None:
    """Give the report of that step to those whose newest one was `sent` then."""
    for i in range(len(slots)):
        if sent[i] == step:
            for row in range(len(heard)):
                heard[row, i] = report[row, slots[i]]


@kernel
def _with_defaults(state: Floats, speed_ahead: Floats) -> Floats:
    for i in range(len(speed_ahead)):
        for row in range(len(state)):
            if math.isnan(state[row, i]):
                state[row, i] = speed_ahead[i] if row == 0 else 0.0
    return state
