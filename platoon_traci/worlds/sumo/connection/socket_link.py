"""Puts a whole fleet's commands into one TraCI message, where traci sends one message for each.

Subscriptions would do for reading, but they are slower to parse and would mix with a user's own.
"""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
import traci.constants as tc
from traci.domain import _parse
from traci.exceptions import FatalTraCIError, TraCIException
from traci.storage import Storage

from platoon_traci.arrays import Floats, Ints
from platoon_traci.worlds.sumo.connection.link import SumoLink

_VARIABLES = {
    "getAcceleration": tc.VAR_ACCELERATION,
    "getAllowedSpeed": tc.VAR_ALLOWED_SPEED,
    "getCO2Emission": tc.VAR_CO2EMISSION,
    "getDistance": tc.VAR_DISTANCE,
    "getFuelConsumption": tc.VAR_FUELCONSUMPTION,
    "getLaneChangeState": tc.CMD_CHANGELANE,
    "getLaneID": tc.VAR_LANE_ID,
    "getLanePosition": tc.VAR_LANEPOSITION,
    "getLateralLanePosition": tc.VAR_LANEPOSITION_LAT,
    "getLateralSpeed": tc.VAR_SPEED_LAT,
    "getEmissionClass": tc.VAR_EMISSIONCLASS,
    "getAngle": tc.VAR_ANGLE,
    "getTypeID": tc.VAR_TYPE,
    "getLeader": tc.VAR_LEADER,
    "getPosition": tc.VAR_POSITION,
    "getSlope": tc.VAR_SLOPE,
    "getSpeed": tc.VAR_SPEED,
    "getSpeedWithoutTraCI": tc.VAR_SPEED_WITHOUT_TRACI,
    "getImperfection": tc.VAR_IMPERFECTION,
    "getStopState": tc.VAR_STOPSTATE,
    "getTimeLoss": tc.VAR_TIMELOSS,
    "setSpeed": tc.VAR_SPEED,
    "getArrivedIDList": tc.VAR_ARRIVED_VEHICLES_IDS,
    "getCollidingVehiclesNumber": tc.VAR_COLLIDING_VEHICLES_NUMBER,
    "getDepartedIDList": tc.VAR_DEPARTED_VEHICLES_IDS,
    "getEmergencyStoppingVehiclesIDList": tc.VAR_EMERGENCYSTOPPING_VEHICLES_IDS,
    "getEndingTeleportNumber": tc.VAR_TELEPORT_ENDING_VEHICLES_NUMBER,
    "getMinExpectedNumber": tc.VAR_MIN_EXPECTED_VEHICLES,
    "getStartingTeleportIDList": tc.VAR_TELEPORT_STARTING_VEHICLES_IDS,
    "getTime": tc.VAR_TIME,
}
_STATUS_BYTES = 7  # of an answer that says "OK"
_DOUBLE = bytes([tc.TYPE_DOUBLE]) + bytes(8)
_KEPT_MESSAGES = 32


def link_to(api: Any) -> SumoLink:
    """The fastest link to traci, one of its connections, or libsumo."""
    connection = getattr(api.vehicle, "_connection", None)
    return SocketLink(connection) if hasattr(connection, "_socket") else SumoLink(api)


class SocketLink(SumoLink):
    def __init__(self, connection: Any) -> None:
        super().__init__(connection)
        self._messages: dict[tuple[str, int], tuple[Sequence[str], bytes, Ints]] = {}

    def numbers(self, getter: str, vehicles: Sequence[str]) -> Floats:
        if not vehicles:
            return np.empty(0)
        message, sizes = self._message(tc.CMD_GET_VEHICLE_VARIABLE, getter, vehicles, b"")
        answer = self._exchange(message)
        # Each answer is a status, the question again, and a double.
        ends = np.cumsum(_STATUS_BYTES + sizes + len(_DOUBLE))
        if len(answer) != ends[-1]:  # an error, or an ID so long that its length takes more bytes
            return np.array(self._parsed(answer, self.api.vehicle, len(vehicles)), float)
        return np.frombuffer(answer, np.uint8)[_last_eight(ends)].view(">f8").ravel().astype(float)

    def values(self, getter: str, vehicles: Sequence[str], *arguments: Any) -> list[Any]:
        if not vehicles:
            return []
        packed = b"".join(self.api._pack("i" if isinstance(each, int) else "d", each) for each in arguments)
        message, _ = self._message(tc.CMD_GET_VEHICLE_VARIABLE, getter, vehicles, packed)
        return self._parsed(self._exchange(message), self.api.vehicle, len(vehicles))

    def assign(
        self, setter: str, vehicles: Sequence[str], values: Floats, chosen: Ints | None = None
    ) -> None:
        if not len(values):
            return
        template, sizes = self._message(tc.CMD_SET_VEHICLE_VARIABLE, setter, vehicles, _DOUBLE)
        wanted = np.zeros(len(vehicles), bool)
        wanted[slice(None) if chosen is None else chosen] = True
        message = np.frombuffer(template, np.uint8)[wanted.repeat(sizes)]
        message[_last_eight(np.cumsum(sizes[wanted]))] = values.astype(">f8").view(np.uint8).reshape(-1, 8)
        answer = self._exchange(message.tobytes())
        if len(answer) != _STATUS_BYTES * len(values):
            storage = Storage(answer)
            for _ in values:
                _check_status(storage)

    def simulation(self, getters: Sequence[str]) -> list[Any]:
        message = b"".join(_command(tc.CMD_GET_SIM_VARIABLE, _VARIABLES[name], "", b"") for name in getters)
        return self._parsed(self._exchange(message), self.api.simulation, len(getters))

    def _message(self, kind: int, name: str, vehicles: Sequence[str], arguments: bytes) -> tuple[bytes, Ints]:
        """The commands joined, and the size of each. The same list of vehicles usually serves many steps."""
        key = f"{name}{arguments!r}", id(vehicles)
        if (kept := self._messages.pop(key, None)) is None:
            commands = [_command(kind, _VARIABLES[name], vehicle, arguments) for vehicle in vehicles]
            kept = vehicles, b"".join(commands), np.fromiter(map(len, commands), np.int64, len(commands))
            if len(self._messages) >= _KEPT_MESSAGES:
                del self._messages[next(iter(self._messages))]
        self._messages[key] = kept
        return kept[1:]

    def _exchange(self, message: bytes) -> bytes:
        with self.api._lock:
            if self.api._socket is None:
                raise FatalTraCIError("Connection already closed.")
            try:
                self.api._socket.sendall(struct.pack("!i", len(message) + 4) + message)
                answer = self.api._recvExact()
            except OSError:
                answer = None
        if answer is None:
            raise FatalTraCIError("Connection closed by SUMO.")
        return answer._content

    @staticmethod
    def _parsed(answer: bytes, domain: Any, count: int) -> list[Any]:
        storage, values = Storage(answer), []
        for _ in range(count):
            _check_status(storage)
            storage.readLength()
            _, variable, name_length = storage.read("!BBi")
            storage._pos += name_length
            values.append(_parse(domain._retValFunc, variable, storage))
        return values


def _command(kind: int, variable: int, name: str, arguments: bytes) -> bytes:
    encoded = name.encode()
    body = struct.pack("!BBi", kind, variable, len(encoded)) + encoded + arguments
    return (bytes([len(body) + 1]) if len(body) < 255 else struct.pack("!Bi", 0, len(body) + 5)) + body


def _check_status(storage: Storage) -> None:
    storage.readLength()
    _, failed = storage.read("!BB")
    description = storage.readString()
    if failed:
        raise TraCIException(description)


def _last_eight(ends: Ints) -> Ints:
    return ends[:, None] + np.arange(-8, 0)
