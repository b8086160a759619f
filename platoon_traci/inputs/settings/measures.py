"""The options that say what is measured, beyond the platoons' own metrics."""

import math
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import model_validator

from platoon_traci.inputs.settings.options import Settings, Texts, option
from platoon_traci.inputs.slipstream import drag_curves

_SLIPSTREAM = (
    "on|off|FILE.csv",
    "Less drag at short gaps, for energy and `powertrain`. A file gives your own table.",
)


class Place(NamedTuple):
    """A cross-section of the road."""

    name: str
    edge: str
    position: float  # a negative one counts from the edge's end


def place_of(text: str) -> Place:
    edge, _, number = text.rpartition(":")
    try:
        position = float(number)
    except ValueError:
        position = math.nan
    if not edge or not math.isfinite(position):
        raise ValueError(f"--measure {text}: write EDGE:POS, with the position in m, such as main:500")
    return Place(text, edge, position)


class MeasureSettings(Settings):
    """Measures"""

    slipstream: str | Path = option("off", *_SLIPSTREAM)
    ttc_threshold: float = option(3.0, "S", "A time to collision under this is a conflict.", gt=0, le=1e3)
    hard_braking: float = option(3.0, "M/S²", "Braking is hard from this deceleration.", gt=0, le=1e3)

    @model_validator(mode="after")
    def _the_table_can_be_read(self) -> Self:
        drag_curves(self.slipstream)
        return self


class TrackMeasureSettings(MeasureSettings):
    """Measures"""


class TrafficMeasureSettings(MeasureSettings):
    """Measures"""

    slipstream: str | Path = option("on", *_SLIPSTREAM)
    measure: Texts = option((), "EDGE:POS", "Count and time vehicles at this cross-section. Repeatable.")
    measure_every: float = option(60.0, "S", "The interval of each row of flows.parquet.", ge=1, le=1e9)
    sample_every: float = option(
        1.0, "S", "Time between the samples of slope, slipstream and role, for energy.", gt=0, le=10
    )
    close_entry: bool = option(True, "", "Let a vehicle enter behind an equipped one at the law's gap.")
    baseline_type: str | None = option(
        None, "ID", "Equip nobody: those who would be get this vehicle type, and SUMO drives them."
    )

    @model_validator(mode="after")
    def _places_can_be_read(self) -> Self:
        if len({place_of(text)[1:] for text in self.measure}) < len(self.measure):
            raise ValueError("--measure names one place twice")
        return self
