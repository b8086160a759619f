"""The report of one run."""

from pathlib import Path

from platoon_traci.reports.page import save_figure, write_page
from platoon_traci.reports.style import new_figure, styled
from platoon_traci.results.result import Result


def write_run_report(result: Result) -> Path:
    errors = result.summary["metrics"]["peak_error_by_pair"]
    with styled():
        figure, axes = new_figure()
        axes[0, 0].plot(range(1, len(errors) + 1), errors, marker="o")
        axes[0, 0].set(xlabel="Pair", ylabel="Peak gap error (m)")
        peaks = save_figure(result.path, "peak-error", figure, "Peak gap error by place in the platoon.")
    return write_page(result.path, "run.html", summary=result.summary, peaks=peaks)
