"""A study's results as users get them: tables for pandas, and figures."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platoon_traci.errors import InputError
from platoon_traci.reports.digest.answer import Answer
from platoon_traci.reports.digest.study_metrics import StudyMetrics
from platoon_traci.results.effects import is_comparison
from platoon_traci.results.study_runs import StudyRuns
from platoon_traci.studies.comparison import comparison_rows
from platoon_traci.studies.job import Outcome
from platoon_traci.studies.journal import read_description, read_journal, summaries
from platoon_traci.studies.run_table import journey_rows, run_rows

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

    @cached_property
    def journeys(self) -> "pd.DataFrame":
        """A row for each run, origin and destination: the mean delay, stops and waiting time."""
        import pandas as pd

        return pd.DataFrame(journey_rows(self._description, self._outcomes))

    @cached_property
    def effects(self) -> "pd.DataFrame":
        """Of `compare`: each metric's change at each share, and the part that each cause has in it."""
        import pandas as pd

        answer = self._answer()
        return pd.DataFrame(answer.rows(comparison_rows(self._description, self._outcomes)))

    @property
    def answer(self) -> str:
        """Of `compare`: the sentences that its report opens with."""
        answer = self._answer()
        found = (f"- {what} {why}".rstrip() for what, why in answer.sentences())
        return "\n".join([answer.opening(), *found, *answer.cautions()])

    def plot(self, name: str = "main") -> "Figure":
        """One of the report's figures: "main", a metric's name, and "differences" or for `compare` "map"."""
        from platoon_traci.reports.figures.study_figures import plot_study
        from platoon_traci.reports.pages.compare_page import plot_comparison

        comparison = comparison_rows(self._description, self._outcomes)
        if is_comparison(self._description):
            return plot_comparison(
                self.path, self._answer(), StudyMetrics(self._description, comparison), name
            )
        return plot_study(self._description, comparison, name)

    def _answer(self) -> Answer:
        if not is_comparison(self._description):
            raise InputError("Only a study that `compare` made has an answer and effects. See `comparison`.")
        return Answer(
            self._description, StudyRuns(self._description, summaries(self._description, self._outcomes))
        )


def load_study(path: str | Path) -> StudyResult:
    """Open a study's folder, finished or not."""
    folder = Path(path).expanduser().absolute()
    return StudyResult(folder, read_description(folder), read_journal(folder))
