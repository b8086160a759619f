"""Rebuilds the tables and the figure of docs/findings/laws.md.

python -m tools.figures.compare_laws FOLDER_OF_TRACES
"""

import argparse
import logging
import re
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import platoon_traci
from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import SimulateSettings
from platoon_traci.reports.figures import style
from platoon_traci.runs.simulate import PreparedSimulation
from platoon_traci.worlds.track import CAR_LENGTH

DOCS = Path(__file__).parents[2] / "docs"
LAWS = ("cp", "vp", "acc", "path", "ploeg", "meso-headway", "meso-mean")
DRIVES: dict[str, tuple[str, dict[str, Any]]] = {
    "I-24": ("i24_stop_and_go.csv", {}),
    "OpenACC": ("openacc_zalazone_part23.csv", {}),
    "US06": ("us06.csv", {}),
    "Chicago": ("cmap_gps_day.csv", {"end": 1124}),  # the first of its two trips
}
CASES: dict[str, dict[str, Any]] = {
    "Perfect radio, ideal engine": {},
    "Perfect radio, slow engine": {"lag": 0.5},
    "Poor radio, slow engine": {"lag": 0.5, "delay": 0.2, "loss": 0.2},
}
PAPER_CASES: dict[str, dict[str, Any]] = {
    "Perfect radio, ideal engine": {},
    "Delay 0.02 s, step 0.01 s": {"delay": 0.02, "step_length": 0.01},
    "Delay 0.1 s": {"delay": 0.1},
    "Lag 0.5 s": {"lag": 0.5},
}
SEEDS = (1, 2, 3)

Runs = list[dict[str, Any]]  # the metrics of each seed


def measure(leader: str | Path, law: str, options: dict[str, Any]) -> Runs:
    common = {"leader": leader, "controller": law, "perturb": 0, **options}
    return [
        PreparedSimulation(validated(SimulateSettings, common | {"seed": seed})).measure()["metrics"]
        for seed in (SEEDS if "loss" in options else SEEDS[:1])
    ]


def collision(runs: Runs) -> str | None:
    """The earliest one of any seed. After a collision, the other figures mean nothing."""
    firsts = [run["first_collision"] for run in runs if run["collisions"]]
    if not firsts:
        return None
    first = min(firsts, key=lambda each: each["time"])
    seeds = f", in {len(firsts)} of {len(runs)} seeds" if len(firsts) < len(runs) else ""
    return f"**collides** at {first['time']:g} s, {first['vehicle']} into {first['other']}{seeds}"


def drive_cell(runs: Runs) -> str:
    ratio, gap = (fmean(run[name] for run in runs) for name in ("acceleration_ratio", "mean_gap"))
    least = min(run["min_gap"] for run in runs)
    return collision(runs) or f"{ratio:.2f} / {least:.1f} / {gap + CAR_LENGTH:.0f}"


def paper_cell(runs: Runs) -> str:
    [run] = runs
    return collision(runs) or f"{run['first_peak_error']:.2f} / {max(run['peak_error_by_pair'][1:]):.2f}"


def table(columns: Iterable[str], cells: dict[str, list[str]]) -> str:
    header = ["law", *columns]
    rows = [header, ["---"] * len(header), *([f"`{law}`", *row] for law, row in cells.items())]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def drive_tables(folder: Path) -> str:
    parts = []
    for case, radio in CASES.items():
        cells = {
            law: [drive_cell(measure(folder / file, law, radio | cut)) for file, cut in DRIVES.values()]
            for law in LAWS
        }
        parts.append(f"### {case}\n\n{table(DRIVES, cells)}")
    return "\n\n".join(parts)


def paper_table() -> str:
    cells = {law: [paper_cell(measure("paper", law, case)) for case in PAPER_CASES.values()] for law in LAWS}
    return table(PAPER_CASES, cells)


def draw_panel(axes: Any, trace: Path, law: str, radio: dict[str, Any]) -> None:
    """Spreads of acceleration, which tell what each car did and do not reproduce the trace."""
    with TemporaryDirectory() as folder:
        result = platoon_traci.simulate(
            trace, controller=law, seed=SEEDS[0], out=folder, report=False, **radio
        )
        rows = result.trajectories
    if not result.summary["metrics"]["collisions"]:
        rms = (rows["acceleration"] ** 2).groupby(rows["index"]).mean() ** 0.5
        axes.plot(
            rms / rms[0],
            label=law,
            markevery=(2 * LAWS.index(law), 12),
            **style.series_style(LAWS.index(law)),
        )
    else:
        above = 0.93 - 0.08 * len(axes.texts)
        axes.text(0.04, above, f"{law} collides", color=style.ALARM, transform=axes.transAxes)


def draw(trace: Path) -> None:
    with style.styled():
        figure, axes = style.new_figure(1, len(CASES), height=2.7, sharey=True)
        for panel, (case, radio) in zip(axes.flat, CASES.items(), strict=True):
            for law in LAWS:
                draw_panel(panel, trace, law, radio)
            panel.set(title=case, xlabel="Place in the platoon")
        axes[0, 0].set(ylabel="RMS acceleration ÷ the head's", ylim=(0, None))
        figure.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=len(LAWS))
        figure.savefig(DOCS / "figures" / "laws.png", dpi=150)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the four traces that docs/findings/laws.md lists")
    folder = parser.parse_args().folder
    if missing := [file for file, _ in DRIVES.values() if not (folder / file).is_file()]:
        parser.error(f"{folder} lacks {', '.join(missing)}")
    logging.getLogger("platoon_traci").setLevel(logging.ERROR)  # many cases are unstable on purpose
    draw(folder / DRIVES["OpenACC"][0])
    tables = {"drives": drive_tables(folder), "paper": paper_table()}
    page = DOCS / "findings/laws.md"
    text = page.read_text(encoding="utf-8")
    for name, content in tables.items():
        text = re.sub(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>\n{content}\n\n\g<2>", text)
    page.write_text(text, encoding="utf-8")
    print(f"Rebuilt {page}")


if __name__ == "__main__":
    main()
