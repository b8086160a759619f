"""The macroscopic information ψ: over one's own platoon, or over the traffic within sight."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.control.groups import Group
from platoon_traci.fleet.layout import Layout
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.fleet.table import Columns, Reset, column
from platoon_traci.fleet.truth import Truth
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.law import defines
from platoon_traci.plugins.macroscopic import signed_spread_by_index, signed_spreads
from platoon_traci.radio.sight import Sight
from platoon_traci.radio.traffic_ahead import TrafficAhead, TrafficReports

Pair = tuple[Floats, Floats]  # of the gap errors, and of the speed differences
Errors = tuple[Floats, Floats, Flags | None]  # those two as measured, and which vehicles are human drivers


class PlatoonPsi(Columns):
    """Entry i covers the vehicles from the head to i, and is what vehicle i + 1 is told."""

    _held_p: Floats = column(0.0, Reset.NEW_PREDECESSOR)
    _held_v: Floats = column(0.0, Reset.NEW_PREDECESSOR)

    def __init__(self, truth: Truth, window: int | None, period: int) -> None:
        """`window` counts vehicles, and `period` the steps between refreshes."""
        super().__init__(truth.table)
        self._truth, self._window, self._period = truth, window, period

    def peek(self, lineup: Lineup, layout: Layout, forms: "PsiForms", errors: Errors) -> Pair:
        """ψ of this moment, along the platoons of `layout`. It changes nothing."""
        if self._truth.steps % self._period:
            return self._held_p[lineup.slots], self._held_v[lineup.slots]
        *both, humans = errors
        if humans is not None:
            both = [np.where(humans, 0.0, each) for each in both]
        # Each is told ψ as its own law defines it. A tail tells nobody, and has its own.
        return forms.combine(partial(self._over, layout, both), layout.behind, self._truth.time)

    def refresh(
        self, lineup: Lineup, layout: Layout, forms: "PsiForms", errors: Errors, reference: Floats
    ) -> Pair:
        """The same, for a step that is taken."""
        psi = self.peek(lineup, layout, forms, errors)
        if self._period > 1:
            self._held_p[lineup.slots], self._held_v[lineup.slots] = psi
        return psi

    def _over(self, layout: Layout, errors: list[Floats], form: Any, calls: PluginCalls) -> Pair:
        window = self._window if self._window is not None and self._window < layout.longest else None
        if form is signed_spreads and window is None:
            psi_p, psi_v = (signed_spread_by_index(each, layout.index) for each in errors)
            return psi_p, psi_v
        tables = [layout.rows(each) for each in errors]
        psi = _call(form, calls, *tables)
        if window is not None:
            # Each window is shown to the law as a platoon of its own, so any ψ can have one.
            windows = (sliding_window_view(table, window, axis=1).reshape(-1, window) for table in tables)
            psi = [
                np.hstack([whole[:, : window - 1], part[:, -1].reshape(len(whole), -1)])
                for whole, part in zip(psi, _call(form, calls, *windows), strict=True)
            ]
        psi_p, psi_v = map(layout.flat, psi)
        return calls.numbers("psi", psi_p, (layout.count,)), calls.numbers("psi", psi_v, (layout.count,))


class PsiForms:
    """The distinct ways in which the laws of a lineup define ψ. The paper's is one, whatever its scales."""

    def __init__(self, groups: list[Group], vehicles: list[str]) -> None:
        count = len(vehicles)
        places: defaultdict[Any, list[Ints]] = defaultdict(list)
        self._calls: dict[Any, PluginCalls] = {}
        self._scales = np.zeros((2, count))
        for group in groups:
            for choice, program in enumerate(group.programs if not group.program.human else ()):
                own, plugin = group.places[group.choice == choice], program.plugin
                form = plugin.psi if defines(plugin, "psi") else signed_spreads
                self._scales[:, own] = [[plugin.gamma_p], [plugin.gamma_v]] if form is signed_spreads else 1.0
                self._calls[form] = PluginCalls(program.loaded.file, vehicles=vehicles)
                places[form].append(own)
        self._form_of = np.zeros(count, np.int64)
        for number, each in enumerate(places.values()):
            self._form_of[np.concatenate(each)] = number

    def combine(self, compute: Callable[[Any, PluginCalls], Pair], whose: Ints | slice, time: float) -> Pair:
        """ψ for each place, by the form and the scales of the law at the place `whose`."""
        psi: Any = (0.0, 0.0)
        for number, (form, calls) in enumerate(self._calls.items()):
            calls.time = time
            own = compute(form, calls)
            psi = np.where(self._form_of[whose] == number, own, psi) if number else own
        return self._scales[0][whose] * psi[0], self._scales[1][whose] * psi[1]


class TrafficPsi:
    """ψ over the vehicles within sight, human drivers among them. `speed_differences` gives those of all."""

    def __init__(
        self,
        truth: Truth,
        traffic: TrafficAhead,
        reports: TrafficReports,
        speed_differences: Callable[[], Floats],
    ) -> None:
        self._truth = truth
        self._traffic = traffic
        self._reports = reports
        self._speed_differences = speed_differences

    def peek(self, lineup: Lineup, layout: Layout, forms: PsiForms, errors: Errors) -> Pair:
        """ψ as each follower last heard it. It changes nothing."""
        psi_p, psi_v = np.nan_to_num(self._reports.newest(lineup.slots, 2)) * lineup.layout.follows
        return psi_p, psi_v

    def refresh(
        self, lineup: Lineup, layout: Layout, forms: PsiForms, errors: Errors, reference: Floats
    ) -> Pair:
        """The same, after this step's report. `reference` is the speed that each head tracks, or NaN."""
        report = self._report(lineup, forms, errors, reference) if self._reports.is_due() else None
        self._reports.transmit(None if report is None else lambda: report)
        return self.peek(lineup, layout, forms, errors)

    def _report(self, lineup: Lineup, forms: PsiForms, errors: Errors, reference: Floats) -> Floats:
        layout, slots, sight = lineup.layout, lineup.slots, self._traffic.look()()
        gap_error, difference, humans = errors
        # As in the paper, a platoon's head has no gap error, and its speed difference is to its reference.
        own = np.full((2, self._truth.table.capacity), np.nan)
        own[0, slots] = layout.with_heads(gap_error, np.where(layout.sizes > 1, 0.0, np.nan))
        own[1, slots] = layout.with_heads(difference, difference[layout.heads] + 0 * reference)
        if humans is not None:
            own[0, slots[humans]] = np.nan
        of_gaps, of_speeds = own[:, sight.lanes.member]
        of_speeds = np.where(np.isnan(of_speeds), self._speed_differences(), of_speeds)
        report = np.zeros_like(own)
        over = partial(_within_sight, sight, slots, (of_gaps, of_speeds))
        report[:, slots] = forms.combine(over, slice(None), self._truth.time)
        return report


def _within_sight(sight: Sight, observers: Ints, errors: Pair, form: Any, calls: PluginCalls) -> Pair:
    """`errors` cover all vehicles of the sight, and are NaN for one that has none."""
    if form is signed_spreads:
        return sight.signed_spread(errors[0])[observers], sight.signed_spread(errors[1])[observers]
    # A law's own ψ is shown what each vehicle sees as a platoon. The two parts cover different vehicles.
    parts = []
    for part, covered in enumerate(errors):
        (gaps, lengths), (speeds, _) = (
            sight.rows(np.where(np.isnan(covered), np.nan, np.nan_to_num(each)), observers) for each in errors
        )
        last = _call(form, calls, gaps, speeds)[part][np.arange(len(observers)), lengths - 1]
        parts.append(calls.numbers("psi", np.where(lengths > 0, last, 0.0), observers.shape))
    return parts[0], parts[1]


def _call(form: Any, calls: PluginCalls, gap_error: Floats, speed_difference: Floats) -> list[Floats]:
    result = calls.call(form, gap_error, speed_difference)
    if not (isinstance(result, tuple | list) and [*map(np.shape, result)] == [gap_error.shape] * 2):
        raise calls.fault("psi", f"must return two arrays of shape {gap_error.shape}")
    return [*map(np.asarray, result)]
