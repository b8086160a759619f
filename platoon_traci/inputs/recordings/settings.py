"""The options that say how to read a recorded platoon."""

from platoon_traci.inputs.settings.options import option
from platoon_traci.inputs.traces.settings import NameOrNumber, TraceSettings


class RecordingSettings(TraceSettings):
    """A table of pairs that does not say"""

    ahead_column: NameOrNumber = option(None, "NAME", "Its column of the speeds of the vehicle ahead.")
    gap_column: NameOrNumber = option(None, "NAME", "Its column of gaps, from bumper to bumper.")
