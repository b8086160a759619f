"""A study's results as users get them: tables for pandas, and figures."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platoon_traci.studies.comparison import comparison_rows
from platoon_traci.studies.job import Outcome
from platoon_traci.studies.journal import read_description, read_journal
from platoon_traci.studies.run_table import run_rows

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class StudyResult:
    """A study's results: the folder in `path`, and the tables `runs` and `comparison`."""

    def __init__(self, path: Path, description: dict[str, Any], outcomes: dict[str, Outcome]) -> None:
        self.path = path
        self._description, self._outcomes = description, outcomes

    def __repr__(self) -> str:
        return f"<StudyResult {str(self.path)!r}{'' if self.complete else ', incomplete'}>"

    @property
    def complete(self) -> bool:
        """Whether every run has finished without an error."""
        outcomes = (self._outcomes.get(run["id"]) for run in self._description["runs"])
        return all(outcome is not None and outcome.error is None for outcome in outcomes)

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each run: its settings, its status and its metrics."""
        import pandas as pd

        return pd.DataFrame(run_rows(self.path, self._description, self._outcomes))

    @cached_property
    def comparison(self) -> "pd.DataFrame":
        """A row for each combination and metric: its mean, and its difference from the baseline."""
        import pandas as pd

        return pd.DataFrame(comparison_rows(self._description, self._outcomes))

    def plot(self, name: str = "main") -> "Figure":
        """One of the report's figures, to restyle or save: "main", "differences" or a metric's name."""
        from platoon_traci.reports.figures.study_figures import plot_study

        return plot_study(self._description, comparison_rows(self._description, self._outcomes), name)


def load_study(path: str | Path) -> StudyResult:
    """Open a study's folder, finished or not."""
    folder = Path(path).expanduser().absolute()
    return StudyResult(folder, read_description(folder), read_journal(folder))
