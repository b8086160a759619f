"""Small files and results in place of those that the manual expects its reader to have."""

import math
import re
import shutil
from pathlib import Path

import platoon_traci
from platoon_traci import bundled
from tests.fitting import drives
from tests.manual.examples import ROOT

DRIVE = [(time, round(15 + 2 * math.sin(time / 2), 3)) for time in range(11)]
PLACEHOLDERS = {"LAW": "ploeg", "STEP": "0.1", "TRACE": "drive.csv"}


def _scenario(path):
    for file in (ROOT / "tests/inputs/city").iterdir():
        shutil.copyfile(file, path if file.suffix == ".sumocfg" else file.name)


def _trace(path):
    path.write_text("time,speed [m/s]\n" + "".join(f"{time},{speed}\n" for time, speed in DRIVE))


def _other_trace(path):
    path.write_text("time,speed [m/s]\n" + "".join(f"{time},{30 - speed}\n" for time, speed in DRIVE))


def _trace_of_many(path):
    rows = [f"{vehicle},{time},{speed}\n" for vehicle in (11, 12) for time, speed in DRIVE]
    path.write_text("vehicle_id,time,speed\n" + "".join(rows))


def _recorded_platoon(path):
    drives.save(drives.platoon(drives.NERVOUS, seconds=11), path)


def _floating_car_data(path):
    step = '<timestep time="{0}"><vehicle id="car" speed="9"/><vehicle id="truck.3" speed="{1}"/></timestep>'
    path.write_text(f"<fcd-export>{''.join(step.format(*row) for row in DRIVE)}</fcd-export>")


def _workbook(path):
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.create_sheet("motorway")
    for row in [("time", "speed [m/s]"), *DRIVE]:
        sheet.append(row)
    book.save(path)


def _law(path):
    shutil.copyfile(bundled.plugin_files()["ploeg"], path)


def _result(path):
    platoon_traci.simulate("paper", vehicles=3, end=2, out=path, report=False)


_MAKERS = {
    _scenario: ["my.sumocfg", "my_city.sumocfg"],
    _trace: ["drive.csv", "my_drive.csv", "i24_stop_and_go.csv"],
    _other_trace: ["other_drive.csv"],
    _trace_of_many: ["ngsim.csv"],
    _recorded_platoon: ["platoon.csv"],
    _floating_car_data: ["fcd.xml"],
    _workbook: ["cycles.xlsx"],
    _law: ["my_law.py"],
    _result: ["DIR", "RESULT_DIR", "results/my-run", "results/cp", "results/vp"],
}


def provide(text):
    """Make those that the text reads, unless the page has made them."""
    words = re.findall(r"[\w./-]+", re.sub(r"--(copy|out|to) \S+", "", text))
    for make, names in _MAKERS.items():
        for name in set(names).intersection(words):
            if not Path(name).exists():
                make(Path(name))


def scenario_around(elements):
    """A scenario that holds these types or vehicles, and a vehicle of each such type."""
    provide(elements)
    own_types = re.findall(r'<vType id="([^"]+)"', elements)
    other_types = set(re.findall(r' type="([^"]+)"', elements)) - set(own_types)
    Path("fragment.rou.xml").write_text(
        '<routes><route id="east" edges="west middle east"/>'
        + "".join(f'<vType id="{name}"/>' for name in other_types)
        + elements
        + "".join(f'<vehicle id="one.{name}" type="{name}" route="east" depart="0"/>' for name in own_types)
        + "</routes>",
        encoding="utf-8",
    )
    shutil.copyfile(bundled.SCENARIOS / "convoy/convoy.net.xml", "fragment.net.xml")
    Path("fragment.sumocfg").write_text(
        '<configuration><net-file value="fragment.net.xml"/>'
        '<route-files value="fragment.rou.xml"/></configuration>'
    )
    return "fragment.sumocfg"
