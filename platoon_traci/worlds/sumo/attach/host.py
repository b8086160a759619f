"""The simulation that a user's own script has started, and that `attach` is a guest in."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.configuration import is_true, listed_files
from platoon_traci.inputs.scenario.demand import MARK, Demand, read_demand
from platoon_traci.worlds.sumo.attach.listener import TraciListener
from platoon_traci.worlds.sumo.connection.installation import check_release
from platoon_traci.worlds.sumo.connection.socket_link import link_to

# Marks the simulation that we are attached to, since libsumo keeps its step listeners for the next one.
_CLAIM = "platoon-traci.attached"
STEP_BY_STEP = "Call simulationStep() with no time, once for each step."


class Host:
    """Making one refuses a simulation in which no platoons can be driven."""

    def __init__(self, traci: Any) -> None:
        try:
            self.link = link_to(traci)
            api = self._api = self.link.api
            self.step()
            claimed, version = api.simulation.getParameter("", _CLAIM), api.getVersion()[1]
        except Exception as error:
            raise InputError(f"attach needs traci or libsumo with a simulation started: {error}") from None
        check_release(version, "This simulation's SUMO")
        self.version: str = version.removeprefix("SUMO ")
        if claimed:
            raise InputError("Platoons are already attached to this simulation. Detach those first.")
        if is_true(api.simulation.getOption("mesosim")):
            raise InputError("Platoons cannot be driven in SUMO's mesoscopic model.")
        self.name = Path(api.simulation.getOption("configuration-file")).name.split(".")[0] or "attach"
        self._token = secrets.token_hex(8)

    def step(self) -> float:
        return self._api.simulation.getDeltaT()

    def time(self) -> float:
        return self._api.simulation.getTime()

    def types(self) -> tuple[str, ...]:
        return tuple(self._api.vehicletype.getIDList())

    def files(self, option: str) -> list[Path]:
        return [
            path for path in listed_files(self._api.simulation.getOption(option), Path()) if path.is_file()
        ]

    def demand_files(self) -> list[Path]:
        return [*self.files("additional-files"), *self.files("route-files")]

    def demand(self) -> Demand:
        demand = read_demand(self.demand_files())
        marked = self._api.vehicletype.getParameter
        demand.marked.update(name for name in self.types() if is_true(marked(name, MARK)))
        return demand

    def claim(self) -> None:
        self._api.simulation.setParameter("", _CLAIM, self._token)

    def give_up(self) -> None:
        self._api.simulation.setParameter("", _CLAIM, "")

    def is_ours(self) -> bool:
        is_loaded = getattr(self._api, "isLoaded", lambda: True)()
        return is_loaded and self._api.simulation.getParameter("", _CLAIM) == self._token

    def listen(self, after_step: Callable[[], bool], on_removal: Callable[[], None]) -> None:
        self._api.addStepListener(TraciListener(after_step, on_removal))

    @contextmanager
    def unless_gone(self) -> Iterator[None]:
        try:
            yield
        except Exception as failure:
            if type(failure).__name__ not in ("FatalTraCIError", "TraCIException"):  # SUMO has ended
                raise
