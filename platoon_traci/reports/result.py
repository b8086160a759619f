"""A run's results as users get them: tables for pandas, figures, and a summary for notebooks."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platoon_traci.fleet.log import Event
from platoon_traci.results.folder import FORMAT_VERSION, read_versioned
from platoon_traci.results.stored_run import StoredRun

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(StoredRun):
    """A run's results. `summary` is a dict, and the tables are read when first used.

    `path` is its folder, or None for a run with `out=False`.
    """

    def __repr__(self) -> str:
        where = "in memory" if self.path is None else repr(str(self.path))
        return f"<Result {where}{'' if self.summary['complete'] else ', incomplete'}>"

    @cached_property
    def trajectories(self) -> "pd.DataFrame":
        """A row for each equipped vehicle and recorded step."""
        return self._table("trajectories")

    @cached_property
    def traffic(self) -> "pd.DataFrame":
        """Samples of every vehicle, human or not. Empty for `simulate`."""
        return self._table("traffic")

    @cached_property
    def vehicles(self) -> "pd.DataFrame":
        """A row for each vehicle, human or not: its trip, delay, stops, energy and time in each role."""
        return self._table("vehicles")

    @cached_property
    def journeys(self) -> "pd.DataFrame":
        """The mean delay, stops and waiting time for each origin and destination."""
        return self._table("journeys")

    @cached_property
    def delays(self) -> "pd.DataFrame":
        """The time that all vehicles together lost in each square of the network."""
        return self._table("delays")

    @cached_property
    def flows(self) -> "pd.DataFrame":
        """Flow, speed and density for each lane and interval at each `--measure`."""
        return self._table("flows")

    @cached_property
    def passages(self) -> "pd.DataFrame":
        """A row for each vehicle that passed a `--measure`, with its speed and headway."""
        return self._table("passages")

    @cached_property
    def modes(self) -> "pd.DataFrame":
        """A row for each change in who drives an equipped vehicle, or in what holds it back."""
        return self._table("modes")

    @cached_property
    def signals(self) -> "pd.DataFrame":
        """A row for each switch of a traffic signal."""
        return self._table("signals")

    @cached_property
    def collisions(self) -> "pd.DataFrame":
        """A row for each vehicle in a collision in traffic, with its place and speed."""
        return self._table("collisions")

    @cached_property
    def events(self) -> "pd.DataFrame":
        """Joins, splits, collisions and the like, each with its reason."""
        import pandas as pd

        events = pd.DataFrame(list(self.event_rows()), columns=list(Event._fields))
        return events.astype(dict.fromkeys(Event._fields, str) | {"time": float, "platoon": "Int64"})

    def plot(self, name: str, **options: Any) -> "Figure":
        """One of the report's figures, such as "time-space", to restyle or save. A wrong name lists them."""
        from platoon_traci.reports.figures.plotting import plot

        return plot(self, name, **options)

    def _repr_html_(self) -> str:
        from platoon_traci.reports.pages.notebook import summary_html

        return summary_html(self)


def load(path: str | Path) -> Result:
    """Open a result folder, finished or not."""
    folder = Path(path).expanduser().absolute()
    return Result(folder, read_versioned(folder / "summary.json", "result", FORMAT_VERSION))
