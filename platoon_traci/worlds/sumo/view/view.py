"""Brings the window up to date in each step, before SUMO moves on, so that a pause shows that very step."""

from platoon_traci.fleet.fleet import Fleet
from platoon_traci.fleet.log import Log
from platoon_traci.results.frame import Frame
from platoon_traci.worlds.sumo.connection.link import SumoLink
from platoon_traci.worlds.sumo.reading.all_vehicles import INVALID
from platoon_traci.worlds.sumo.view.camera import Camera
from platoon_traci.worlds.sumo.view.marks import Marks
from platoon_traci.worlds.sumo.view.settings import VIEW, WINDOW_PIXELS
from platoon_traci.worlds.sumo.view.vehicles import Vehicles


class View:
    def __init__(
        self, link: SumoLink, fleet: Fleet, log: Log, colour_by: str, *, keeps_viewport: bool
    ) -> None:
        self._link, self._fleet = link, fleet
        self._camera = Camera(link.api.gui, user_steers=keeps_viewport)
        self._vehicles, self._marks = Vehicles(link, colour_by), Marks(link.api)
        self._fronts: dict[str, complex] = {}
        log.listeners.append(self._marks.note)

    def show(self, frame: Frame) -> None:
        api = self._link.api
        present = api.vehicle.getIDList()
        points = zip(present, self._link.points(present).T.tolist(), strict=True)
        before, self._fronts = self._fronts, {name: complex(x, y) for name, (x, y) in points if x > INVALID}
        self._camera.aim(self._fleet.lineup, self._fronts)
        (left, _), (right, _) = api.gui.getBoundary(VIEW)
        pixel = (right - left) / WINDOW_PIXELS[0]  # SUMO does not tell the window's real size
        self._vehicles.show(present, frame, self._fleet.mode[frame.slots], pixel)
        self._marks.show(frame.time, self._fronts, before, pixel)
