"""The report of one run: its verdict and metrics, and then the sections that are listed here."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from platoon_traci.reports.digest.events import INCIDENTS
from platoon_traci.reports.digest.merges import MAIN_MERGES
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.figures import captions
from platoon_traci.reports.figures.run_figures import FIGURES
from platoon_traci.reports.figures.saving import Picture, save_figures
from platoon_traci.reports.pages import facts
from platoon_traci.reports.pages.markup import TextTable, write_page
from platoon_traci.reports.replay.page import replay_html, script_hash
from platoon_traci.results import catalogue
from platoon_traci.results.verdict import title
from platoon_traci.results.wording import moment, number

_MOST_REASONS, _MOST_LISTED, _MOST_MERGES = 8, 20, 8


class Figures(NamedTuple):
    """Those of `FIGURES` that a part of the page shows."""

    names: tuple[str, ...]
    title: str = ""
    folded: bool = False


class Pictures(NamedTuple):
    """For the macro `show` of parts.html."""

    pictures: list[Picture]
    title: str = ""
    folded: bool = False


Part = Figures | TextTable | str  # a text is a paragraph


def _platoons(run: Digest) -> Iterator[Part]:
    if run.lines:
        yield captions.choice_of_platoons(run)
    elif run.summary["metrics"].get("peak_error_by_pair"):
        yield "No recorded row holds a platoon, so there are no figures over time."
    for rank, lines in enumerate(run.lines, 1):
        names = ("motion", "platoon-1") if rank == 1 else (f"platoon-{rank}",)
        yield Figures(names, captions.platoon(lines), folded=rank > 1)
    yield Figures(("peak-error", "damping"), "From the head to the tail")


def _road(run: Digest) -> Iterator[Part]:
    yield Figures(("time-space", "corridor", "platoon-sizes"))


def _merges(run: Digest) -> Iterator[Part]:
    if not (names := catalogue.busiest_first(run.summary["metrics"])):
        return
    merges, measures = run.summary["metrics"]["merges"], catalogue.OF_STREAMS
    yield TextTable(
        ["Merge", "Stream", *(metric.label for metric in measures.values())],
        [
            (name, stream, *(number(values[key]) for key in measures))
            for name in names[:_MOST_MERGES]
            for stream, values in merges[name].items()
        ],
        numbers_from=2,
        title=f"The {_MOST_MERGES} busiest of {len(names):,}" * (len(names) > _MOST_MERGES),
    )
    yield captions.STREAMS
    yield Figures(("merge",))
    yield Figures(tuple(f"merge-{n + 1}" for n in range(1, MAIN_MERGES)), "The next busiest", folded=True)


def _journeys(run: Digest) -> Iterator[Part]:
    rows = [row for stretch in run.result.stretches("journeys") for row in stretch.to_pylist()]
    rows.sort(key=lambda row: -row["vehicles"] * row["delay"])
    measures = catalogue.OF_TRIPS
    yield TextTable(
        ["Origin", "Destination", "Vehicles", *(metric.label for metric in measures.values())],
        [
            (row["origin"], row["destination"], *(number(row[name]) for name in ("vehicles", *measures)))
            for row in rows[:_MOST_LISTED]
        ],
        numbers_from=2,
        title=f"The {_MOST_LISTED} of {len(rows):,} with the most delay in all" * (len(rows) > _MOST_LISTED),
    )


def _flow(run: Digest) -> Iterator[Part]:
    yield Figures(("fundamental-diagram", "headways"))


def _energy(run: Digest) -> Iterator[Part]:
    if "saving_by_role" in run.summary["metrics"] or run.summary["settings"].get("emissions"):
        yield captions.energy(run)
    yield Figures(("slipstream",))


def _safety(run: Digest) -> Iterator[Part]:
    metrics = run.summary["metrics"]
    crashes = metrics.get("collisions_by_pair", {})
    kinds = {
        kind: each | crashes.get(kind, {"collisions": 0})
        for kind, each in metrics.get("pairs", {}).items()
        if kind != "all" and (each["time"] or kind in crashes)
    }
    if kinds:
        shown = {name: catalogue.OF_PLATOONS[name] for name in ("collisions", "max_closing_speed")}
        header = ["", *(kind.replace("_", " ").capitalize() for kind in kinds)]
        yield TextTable(header, facts.metric_rows(catalogue.OF_PAIRS | shown, list(kinds.values())))
        yield captions.safety(run)


def _radio(run: Digest) -> Iterator[Part]:
    radio = catalogue.radio_metrics(run.summary["metrics"])
    yield TextTable(["", "Value"], facts.metric_rows(catalogue.OF_RADIO, [radio]))
    yield Figures(("delivery",))


def _commands(run: Digest) -> Iterator[Part]:
    yield Figures(("commands",))
    overrides = _largest(run.summary["metrics"].get("overrides", {}))
    yield TextTable(["What overrode the law", "Followers' steps"], overrides, bars=True)


def _events(run: Digest) -> Iterator[Part]:
    tally = run.events
    for kind, events in tally.incidents.items():
        title, total = f"{kind.replace('_', ' ').capitalize()}s", tally.reasons[kind].total()
        yield TextTable(
            ["Time", "Vehicle", "Platoon", "What happened"],
            [
                (moment(each.time), each.vehicle, "–" if each.platoon is None else each.platoon, each.reason)
                for each in events[:_MOST_LISTED]
            ],
            numbers_from=4,
            title=f"{title}: the first {_MOST_LISTED} of {total:,}" if total > _MOST_LISTED else title,
        )
    others = [
        (kind.replace("_", " "), reason, count)
        for kind, reasons in sorted(tally.reasons.items(), key=lambda item: -item[1].total())
        if kind not in INCIDENTS
        for reason, count in _largest(reasons)
    ]
    title = "Other events" if any(tally.incidents.values()) else ""
    yield TextTable(["Event", "Reason", "Count"], others, bars=True, title=title)
    obstacles = _largest(run.summary["metrics"].get("not_following", {}))
    yield TextTable(["Why equipped vehicles did not follow", "Vehicle-seconds"], obstacles, bars=True)


# By their headings. A part with nothing to show is left out, and so is a section with no part.
SECTIONS: dict[str, Callable[[Digest], Iterable[Part]]] = {
    "Platoons": _platoons,
    "On the road": _road,
    "Merges": _merges,
    "Delay, by origin and destination": _journeys,
    "Flow": _flow,
    "Energy": _energy,
    "Safety, by who drove behind whom": _safety,
    "Radio": _radio,
    "Commanded and real acceleration": _commands,
    "Events": _events,
}


def write_digest(run: Digest, folder: Path) -> Path:
    summary, metrics = run.summary, run.summary["metrics"]
    groups = {
        name: metrics["traffic"][name] for name in catalogue.GROUPS if name in metrics.get("traffic", {})
    }
    sections = {heading: list(parts(run)) for heading, parts in SECTIONS.items()}
    wanted = [part.names for parts in sections.values() for part in parts if isinstance(part, Figures)]
    pictures = save_figures(folder, {name: partial(FIGURES[name], run) for names in wanted for name in names})
    return write_page(
        folder,
        "run.html",
        title=title(summary),
        summary=summary,
        span=facts.span(summary),
        findings=facts.findings(summary, run.events.incidents["collision"]),
        moments=_moments(run),
        tiles=facts.headline_metrics(summary),
        replay=replay_html(run.result),
        script_hash=script_hash(),
        metrics=facts.metric_rows(catalogue.OF_PLATOONS, [metrics | {"max_closing_speed": None}]),
        groups=groups,
        traffic=facts.metric_rows(catalogue.OF_TRAFFIC, list(groups.values())),
        sections={
            heading: [shown for part in parts if (shown := _shown(part, pictures))]
            for heading, parts in sections.items()
        },
        settings=facts.settings_of(summary),
    )


def _moments(run: Digest) -> dict[str, float]:
    """For the topics of a verdict that have one, the time at which the replay shows it."""
    kinds = {"collisions": "collision", "rescues": "rescue"}
    return {topic: events[0].time for topic, kind in kinds.items() if (events := run.events.incidents[kind])}


def _shown(part: Part, saved: dict[str, Picture]) -> Pictures | TextTable | str | None:
    if isinstance(part, Figures):
        pictures = [saved[name] for name in part.names if name in saved]
        return Pictures(pictures, part.title, part.folded) if pictures else None
    return part if isinstance(part, str) or part.rows else None


def _largest(counts: Mapping[str, float]) -> list[tuple[str, int]]:
    ranked = sorted(((reason, count) for reason, count in counts.items() if count), key=lambda row: -row[1])
    if len(ranked) > _MOST_REASONS + 1:
        ranked[_MOST_REASONS:] = [("all others", sum(count for _, count in ranked[_MOST_REASONS:]))]
    return [(reason, round(count)) for reason, count in ranked]
