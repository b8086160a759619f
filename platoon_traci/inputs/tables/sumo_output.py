"""SUMO's own record of a simulation, such as its fcd-output, as a table."""

from pathlib import Path

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.sound_parser import with_sound_parser
from platoon_traci.inputs.scenario.sumo_xml import LINE, Attributes, root_of, walk

HEADER = ("time (s)", "vehicle", "speed (m/s)")


@with_sound_parser
def vehicle_speeds(path: Path) -> list[tuple[int, str, str, str]]:
    """The line of each record, and its values under HEADER."""
    records = []
    time = ""

    def on_element(tag: str, attributes: Attributes, *parent: object) -> None:
        nonlocal time
        if tag == "timestep":
            time = attributes.get("time", "")
        elif tag == "vehicle" and time and "speed" in attributes:
            records.append((int(attributes[LINE]), time, attributes.get("id", ""), attributes["speed"]))

    walk(path, on_element, numbered=True)
    if not records:
        raise InputError(
            f"{path} is XML of the kind <{root_of(path)[0]}>, with no vehicle's speeds over time. "
            "Give what SUMO writes with --fcd-output, or a CSV or xlsx file."
        )
    return records
