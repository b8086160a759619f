"""Made-up recordings, from a plain loop that shares nothing with the product."""

from itertools import pairwise
from pathlib import Path

import numpy as np

STEP = 0.1
# k1, k2, headway, standstill and lag. A string of the first amplifies waves, and one of the second does not.
NERVOUS, CALM = (0.12, 0.45, 1.1, 4.0, 0.55), (0.35, 0.9, 1.6, 3.0, 0.2)


def waves(seconds):
    times = STEP * np.arange(round(seconds / STEP) + 1)
    return 15 + 3 * np.sin(0.4 * times) + np.sin(1.3 * times)


def follow(ahead, k1, k2, headway, standstill, lag):
    """The speeds and gaps of a car that starts 2 m too far back and 1 m/s too slow."""
    speeds, gaps, engine = [ahead[0] - 1], [standstill + headway * ahead[0] + 2], 0.0
    for now, then in pairwise(ahead):
        speed, gap = speeds[-1], gaps[-1]
        command = np.clip(k1 * (gap - standstill - headway * speed) + k2 * (now - speed), -4, 4)
        engine += STEP / (lag + STEP) * (command - engine)
        speeds.append(speed + STEP * engine)
        gaps.append(gap + STEP * (now + then - speed - speeds[-1]) / 2)
    return np.array(speeds), np.array(gaps)


def platoon(*cars, seconds=15):
    """The columns of OpenACC."""
    columns = {"Speed1": waves(seconds)}
    for number, car in enumerate(cars, 1):
        columns[f"Speed{number + 1}"], columns[f"IVS{number}"] = follow(columns[f"Speed{number}"], *car)
    return {"Time": np.round(STEP * np.arange(len(columns["Speed1"])), 6)} | columns


def save(columns, path="drive.csv", top=""):
    rows = [columns, *zip(*columns.values(), strict=True)]
    lines = (",".join(str(cell).replace("nan", "") for cell in row) + "\n" for row in rows)
    Path(path).write_text(top + "".join(lines), encoding="utf-8")
    return Path(path)
