"""What each vehicle has heard of the traffic ahead: its state, and ψ over it. Both come by radio."""

from collections.abc import Callable

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.control.groups import Group
from platoon_traci.control.radio import Radio
from platoon_traci.inputs.settings.runs import SensingSettings
from platoon_traci.plugins.law import defines
from platoon_traci.vehicles.sight import Sight
from platoon_traci.worlds.snapshot import Lanes
from platoon_traci.worlds.world import World


class TrafficAhead:
    """`radio` makes a radio with the run's delay and loss. Nothing is read until a method is called."""

    def __init__(self, world: World, settings: SensingSettings, radio: Callable[[], Radio]) -> None:
        self._world, self._source = world, settings.traffic_source
        self._reach = settings.sight
        if settings.radio_range is not None and self._source != "roadside":
            self._reach = min(self._reach, settings.radio_range)
        self._patience = settings.radio_timeout / world.step - 1e-6
        self._state, self._psi = radio(), radio()
        self._seen: tuple[int, Lanes, Sight] | None = None

    def regroup(self, steps: int, source: Ints, vehicles: list[str]) -> None:
        self._state.regroup(steps, source, vehicles, np.full((3, len(source)), np.nan))
        self._psi.regroup(steps, source, vehicles, np.zeros((2, len(source))))
        self._seen = None

    def listen(self, steps: int, equipped: Flags, deaf: Flags | None) -> None:
        """Once in each step."""
        message = None
        if self._state.is_due(steps):
            lanes, sight = self._look(steps, equipped)
            count, mean, spread = sight.statistics(lanes.speed)
            density = count / np.maximum(sight.length, 1.0)
            message = np.array([np.where(count > 0, mean, np.nan), spread, density])
        self._state.transmit(steps, message, deaf)

    def state(self, steps: int, speed_ahead: Floats) -> Floats:
        """Rows of the mean speed, spread and density. Where there is no news, the vehicle ahead is all."""
        count = len(speed_ahead)
        heard = np.where(
            self._state.silent_steps(steps)[:count] < self._patience, self._state.heard[:, :count], np.nan
        )
        unknown = np.isnan(heard)
        state = np.where(unknown, 0.0, heard)
        state[0] = np.where(unknown[0], speed_ahead, heard[0])
        return state

    def listen_for_psi(
        self,
        steps: int,
        equipped: Flags,
        deaf: Flags | None,
        groups: list[Group],
        error: Floats,
        difference: Floats,
    ) -> None:
        """`error` and `difference` are the driven vehicles', and NaN for one that has none of its own."""
        message = None
        if self._psi.is_due(steps):
            lanes, sight = self._look(steps, equipped)
            padding = np.full(len(equipped) - len(error) + 1, np.nan)  # whose last entry is for strangers
            errors, differences = (
                np.concatenate([each, padding])[lanes.member] for each in (error, difference)
            )
            differences = np.where(np.isnan(differences), self._world.speed_differences(), differences)
            message = np.zeros((2, len(equipped)))
            message[:, : len(error)] = _psi(sight, groups, errors, differences, len(error))
        self._psi.transmit(steps, message, deaf)

    def psi(self, steps: int, count: int) -> Floats:
        return self._psi.heard[:, :count] * (self._psi.silent_steps(steps)[:count] < self._patience)

    def _look(self, steps: int, equipped: Flags) -> tuple[Lanes, Sight]:
        if self._seen is None or self._seen[0] != steps:
            lanes = self._world.lanes_ahead(self._reach)
            visible = np.append(equipped, False)[lanes.member] if self._source == "equipped" else None
            sight = Sight(lanes, visible, len(equipped), roadside=self._source == "roadside")
            self._seen = steps, lanes, sight
        return self._seen[1:]


def _psi(sight: Sight, groups: list[Group], errors: Floats, differences: Floats, count: int) -> Floats:
    spreads = sight.signed_spread(errors)[:count], sight.signed_spread(differences)[:count]
    psi = np.zeros((2, count))
    for law, members, _ in groups:
        if not defines(law.plugin, "psi"):
            psi[0, members] = law.plugin.gamma_p * spreads[0][members]
            psi[1, members] = law.plugin.gamma_v * spreads[1][members]
            continue
        # A law's own ψ is shown what each vehicle sees as a platoon. The two parts cover different vehicles.
        places = np.arange(count)[members]
        for part, covered in enumerate((errors, differences)):
            tables = [
                sight.rows(np.where(np.isnan(covered), np.nan, np.nan_to_num(each)), places)
                for each in (errors, differences)
            ]
            lengths = tables[0][1]
            last = law.psi(tables[0][0], tables[1][0])[part][np.arange(len(places)), lengths - 1]
            psi[part, members] = law.calls.numbers("psi", np.where(lengths > 0, last, 0.0), places.shape)
    return psi
