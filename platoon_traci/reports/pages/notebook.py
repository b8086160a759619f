"""What a notebook shows for a `Result`: the top of its report, with no figure."""

from platoon_traci.reports.pages import facts
from platoon_traci.reports.pages.markup import render
from platoon_traci.results.stored_run import StoredRun
from platoon_traci.results.verdict import title


def summary_html(result: StoredRun) -> str:
    summary = result.summary
    return render(
        "notebook.html",
        title=title(summary),
        span=facts.span(summary),
        findings=facts.findings(summary),
        tiles=facts.headline_metrics(summary),
        folder=result.path,
    )
