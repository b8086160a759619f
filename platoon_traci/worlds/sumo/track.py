"""`simulate` in SUMO: one long lane, on which SUMO carries out every command as it is."""

import shutil
import tempfile
from pathlib import Path

from platoon_traci.arrays import Floats
from platoon_traci.inputs.settings.runs import ClockSettings
from platoon_traci.worlds.sumo.connection.session import Session

_NETWORK = """<net version="1.20">
    <location netOffset="0,0" convBoundary="0,0,{length},0" origBoundary="0,0,{length},0" projParameter="!"/>
    <edge id="track" from="start" to="end">
        <lane id="track_0" index="0" speed="1000" length="{length}" shape="0,-1.6 {length},-1.6"/>
    </edge>
    <junction id="start" type="dead_end" x="0" y="0" incLanes="" intLanes="" shape="0,0 0,-3.2"/>
    <junction id="end" type="dead_end" x="{length}" y="0" incLanes="track_0" intLanes=""
              shape="{length},-3.2 {length},0"/>
</net>
"""
_ROUTES = """<routes>
    <vType id="car" length="{length}" minGap="0" maxSpeed="1000" speedDev="0" sigma="0"/>
    <route id="track" edges="track"/>
{cars}</routes>
"""
_CAR = """    <vehicle id="{}" type="car" route="track" depart="0" departPos="{!r}" departSpeed="{!r}"
             insertionChecks="none"/>
"""
_NO_CHECKS = 0  # SUMO's speed mode


class SumoTrack:
    """`reach` is the furthest that a car can get."""

    def __init__(
        self,
        position: Floats,
        speed: Floats,
        step: float,
        reach: float,
        car_length: float,
        settings: ClockSettings,
        gui_arguments: list[str],
    ) -> None:
        vehicles = [str(number) for number in range(len(speed))]
        folder = Path(tempfile.mkdtemp(prefix="platoon-traci-"))
        try:
            network, routes = folder / "track.net.xml", folder / "track.rou.xml"
            network.write_text(_NETWORK.format(length=round(position[0] + reach + 1000)), encoding="utf-8")
            cars = map(_CAR.format, vehicles, position.tolist(), speed.tolist())
            routes.write_text(_ROUTES.format(length=car_length, cars="".join(cars)), encoding="utf-8")
            arguments = [f"--net-file={network}", f"--route-files={routes}", f"--step-length={step:.3f}"]
            # Collisions are found from the gaps, as on the standalone backend.
            arguments += ["--step-method.ballistic", "--collision.action=none", "--time-to-teleport=-1"]
            arguments += ["--no-step-log", "--no-warnings", *gui_arguments]
            self.session = Session(arguments, "the track", gui=settings.gui, binary=settings.sumo_binary)
            try:
                with self.session.explained():
                    self.session.link.api.simulationStep()  # inserts the cars
                    for vehicle in vehicles:
                        self.session.link.api.vehicle.setSpeedMode(vehicle, _NO_CHECKS)
            except BaseException:
                self.close()
                raise
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def advance(
        self, vehicles: list[str], position: Floats, speed: Floats, target: Floats
    ) -> tuple[Floats, Floats]:
        link = self.session.link
        link.assign("setSpeed", vehicles, target)
        link.api.simulationStep()
        return link.numbers("getLanePosition", vehicles), link.numbers("getSpeed", vehicles)

    def insert(self, vehicle: str, position: float, speed: float) -> None:
        vehicles = self.session.link.api.vehicle
        vehicles.add(vehicle, "track", "car", departSpeed=repr(speed))
        vehicles.moveTo(vehicle, "track_0", position)
        vehicles.setSpeedMode(vehicle, _NO_CHECKS)

    def close(self) -> None:
        self.session.close()
