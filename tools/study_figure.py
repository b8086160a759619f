"""Rebuilds docs/figures/study.png: throughput and fuel from the bundled study penetration.toml."""

import argparse
import sys
from pathlib import Path

import platoon_traci
from platoon_traci.reports import style
from platoon_traci.reports.study_figures import StudyFigures
from platoon_traci.studies.comparison import comparison_rows
from platoon_traci.studies.result import read_description, read_journal

TARGET = Path(__file__).parents[1] / "docs" / "figures" / "study.png"
METRICS = ("traffic.all.throughput", "traffic.all.fuel_per_km")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="penetration.toml", help="another study, for a trial")
    parser.add_argument("--target", type=Path, default=TARGET)
    options = parser.parse_args()
    result = platoon_traci.sweep(options.study)
    if not result.complete:
        sys.exit(f"Some runs failed. See {result.path / 'runs.csv'}")
    description = read_description(result.path)
    figures = StudyFigures(description, comparison_rows(description, read_journal(result.path)))
    with style.styled():
        figure, axes = style.new_figure(1, len(METRICS))
        for panel, metric in zip(axes.flat, METRICS, strict=True):
            figures.draw(panel, metric)
        figures.add_legend(figure, METRICS[0])
        options.target.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(options.target)
    print(f"Wrote {options.target}")


if __name__ == "__main__":
    main()
