"""The options that say how to read a trace."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from platoon_traci.inputs.settings.options import Settings, option
from platoon_traci.inputs.traces.names import SPEED_UNITS, Column


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int) else value


def _unit(spelling: str | None) -> str | None:
    column = Column(0, spelling or "")
    if spelling is not None and not (column.speed_unit and column.is_bare_unit):
        raise ValueError(f"it must be one of {', '.join(SPEED_UNITS)}")
    return column.speed_unit


NameOrNumber = Annotated[str | None, BeforeValidator(_as_text)]


class TraceSettings(Settings):
    """A trace that does not say"""

    speed_unit: Annotated[str | None, AfterValidator(_unit)] = option(
        None, "UNIT", f"Unit of its speeds: {', '.join(SPEED_UNITS)}."
    )
    speed_column: NameOrNumber = option(None, "NAME", "Its column of speeds.")
    time_column: NameOrNumber = option(None, "NAME", "Its column of times.")
    frame_rate: float | None = option(None, "HZ", "Its times are frame numbers, at this rate.", gt=0, le=1e9)
    vehicle_column: NameOrNumber = option(
        None, "NAME", "Its column that names the vehicles, or none if all rows are one drive."
    )
    trace_vehicle: NameOrNumber = option(None, "ID", "Whose drive to read, if it holds several vehicles.")
    sheet: NameOrNumber = option(None, "NAME", "The sheet of a workbook. Default: the first with a trace.")
