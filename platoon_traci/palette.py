"""The colours of vehicles, the same in sumo-gui, the replay and its films. Each is red, green and blue."""

from collections.abc import Sequence

import numpy as np

from platoon_traci.arrays import Floats

Colour = tuple[int, int, int]

HUMAN: Colour = (200, 208, 218)
ALONE: Colour = (60, 180, 255)  # equipped, and in no platoon
# From yellow to red as in the paper's figures, but light enough for asphalt.
HEAD_TO_TAIL: list[Colour] = [(255, 236, 110), (254, 178, 66), (250, 110, 50), (235, 40, 80)]
SLOW_TO_FAST: list[Colour] = [(240, 50, 70), (255, 160, 60), (240, 230, 110), (90, 220, 170), (90, 170, 255)]
# Of the marks of events.
SPLIT: Colour = (217, 138, 0)
RESCUE: Colour = (192, 92, 224)
COLLISION: Colour = (240, 40, 60)


def as_text(colour: Colour) -> str:
    return f"#{bytes(colour).hex()}"


def blend(scale: Sequence[Colour], shares: Floats) -> Floats:
    """A row for each share, from the scale's first colour at 0 to its last at 1."""
    stops = np.linspace(0, 1, len(scale))
    return np.column_stack([np.interp(shares, stops, channel) for channel in zip(*scale, strict=True)])


def role_colours(equipped: np.ndarray, index: np.ndarray, size: np.ndarray) -> np.ndarray:
    """A row for each vehicle. `size` is that of its platoon, and NaN or under 2 if it is in none."""
    colours = np.where(equipped[:, None], ALONE, HUMAN)
    member = equipped & (size > 1)
    colours[member] = blend(HEAD_TO_TAIL, index[member] / (size[member] - 1)).round()
    return colours
