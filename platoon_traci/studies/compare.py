"""`compare`: what platoons do to a scenario, and how much of that is platooning."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from platoon_traci.inputs.scenario.road_shape import store_road
from platoon_traci.studies.groups import comparison_study
from platoon_traci.studies.result import StudyResult
from platoon_traci.studies.sweep import PreparedSweep, console_for


def compare(
    scenario: str | Path,
    *,
    penetration: float | Iterable[float] | None = None,
    seeds: int | Iterable[int] | None = None,
    own_metrics: str | Path | Mapping[str, Callable[[Any], Any]] | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    keep_trajectories: bool = False,
    report: bool = True,
    quiet: bool = False,
    **options: Any,
) -> StudyResult:
    """Run a scenario as written, at our step, with automation alone and with platoons, on the same seeds.

    `penetration` is one equipped share or several, and `seeds` is how many, or which. The other keywords
    are those of `sweep` and of `run`. The result has the `answer` in words, and the table `effects`.
    """
    prepared = PreparedComparison(
        {"scenario": scenario, **options},
        shares=penetration,
        seeds=seeds,
        own_metrics=own_metrics,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        keep=keep_trajectories,
    )
    return prepared.execute(console_for(quiet), report)


class PreparedComparison(PreparedSweep):
    """`options` are those of `run`, and `of_sweep` those of any study."""

    def __init__(
        self, options: dict[str, Any], *, shares: Any, seeds: Any, own_metrics: Any, **of_sweep: Any
    ) -> None:
        study, self._scenario = comparison_study(options, shares, seeds, own_metrics)
        super().__init__(study, **of_sweep)

    def _write_report(self, *content: Any) -> None:
        from platoon_traci.reports.pages.compare_page import write_compare_report

        write_compare_report(self.folder, *content)

    def _publish(self, report: bool) -> None:
        store_road(self._scenario.files("net-file"), self.folder)
        super()._publish(report)
