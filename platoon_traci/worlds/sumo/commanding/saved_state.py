"""A state that was saved while platoons drove holds our changes to their vehicles, in types TYPE@VEHICLE.

Left alone, a follower would keep its raised acceleration for ever, even as a human driver.
"""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from platoon_traci.inputs.scenario.sumo_xml import opened

_CHANGED_TYPE = re.compile(rb'(<vType id="[^"]*@[^"]*|<vehicle [^>]*\btype="[^"]*@[^"]*)"')
_SUFFIX = ".saved"


@contextmanager
def with_types_renamed(state: Path) -> Iterator[Path]:
    """A copy, in which those types do not hold the names that SUMO needs when we change a vehicle again."""
    with tempfile.TemporaryDirectory(prefix="platoon-traci-") as folder:
        copy = Path(folder, "state.xml")
        with opened(state) as lines, copy.open("wb") as file:
            file.writelines(_CHANGED_TYPE.sub(rb'\1%b"' % _SUFFIX.encode(), line) for line in lines)
        yield copy


def restore_own_types(api: Any) -> None:
    """After that copy was loaded, give each vehicle its TYPE again."""
    types = set(api.vehicletype.getIDList())
    for vehicle in api.vehicle.getIDList():
        saved = api.vehicle.getTypeID(vehicle)
        own = saved.removesuffix(f"@{vehicle}{_SUFFIX}")
        if own != saved and own in types:
            # A follower's speed factor and top speed are raised by the same share.
            lift = api.vehicle.getMaxSpeed(vehicle) / api.vehicletype.getMaxSpeed(own)
            factor = api.vehicle.getSpeedFactor(vehicle) / max(lift, 1.0)
            api.vehicle.setType(vehicle, own)  # which draws a new speed factor
            api.vehicle.setSpeedFactor(vehicle, factor)
