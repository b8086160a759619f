"""The verdict on a run, from its summary alone. The terminal, reports and studies all give this one."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from platoon_traci.results.wording import counted, moment, number, percent

if TYPE_CHECKING:
    from platoon_traci.fleet.log import Event

Summary = Mapping[str, Any]
Level = Literal["good", "note", "warning", "alarm"]

# A backlog is large from this many vehicles and this share of those due. A few always wait at a busy entry.
_LARGE_BACKLOG, _LARGE_BACKLOG_SHARE = 10, 0.05
# How format version 1 worded its instability warnings, which it did not keep apart from the others.
_INSTABILITY_IN_VERSION_1 = re.compile(r"analyze` tells more|^A step of \S+ s is too long for")


class Finding(NamedTuple):
    topic: str  # in a verdict: "collisions", "incomplete", "rescues", "instability", "backlog" or "clear"
    level: Level
    headline: str
    detail: str = ""


def verdict(summary: Summary, logged: "Sequence[Event]" = ()) -> list[Finding]:
    """All that stands against a run, the worst first. If nothing does, one finding of the level "good".

    `logged` are the collisions in events.csv, which a kill may leave newer than the summary.
    """
    return list(_objections(summary, logged)) or [Finding("clear", "good", "No collisions.", _guard(summary))]


def other_warnings(summary: Summary) -> list[str]:
    """The run's warnings that the verdict does not already give."""
    given = instability(summary), backlog_warning(summary["metrics"])
    return [text for text in summary.get("warnings", ()) if text not in given]


def instability(summary: Summary) -> str | None:
    if "instability" in summary:
        return summary["instability"]
    return next(filter(_INSTABILITY_IN_VERSION_1.search, summary.get("warnings", ())), None)


def title(summary: Summary) -> str:
    """The scenario or leader, and what drove in it."""
    settings, head = summary["settings"], chosen_head(summary)
    if kind := settings.get("baseline_type"):
        return f"{summary['name']} with SUMO's type {kind}"
    law = settings.get("string") or summary["controller"]["name"]
    return f"{summary['name']} with {law}" + (f" and the head {head}" if head else "")


def chosen_head(summary: Summary) -> str | None:
    """Its name, unless it is the default."""
    name = (summary.get("head") or {}).get("name")
    return None if name == "cruise" else name


def is_guarded(summary: Summary) -> bool:
    safety = summary.get("settings", {}).get("safety")
    return summary.get("kind") != "simulate" if safety is None else safety in ("on", True)


def starts_at_random(summary: Summary) -> bool:
    """Whether the peak errors hold those of a random start."""
    settings = summary["settings"]
    perturbed = settings.get("leader") == "paper" if settings.get("perturb") is None else settings["perturb"]
    return bool(perturbed and not settings.get("warm_up"))


def backlog_warning(metrics: Mapping[str, Any]) -> str | None:
    """None unless so many vehicles never got onto the road that the figures describe another demand."""
    waiting = metrics.get("not_inserted") or 0
    due = max(metrics.get("due") or 0, waiting)
    if waiting < max(_LARGE_BACKLOG, _LARGE_BACKLOG_SHARE * due):
        return None
    return (
        f"{waiting:,} of the {due:,} vehicles that were due ({percent(waiting / due)}) never got onto the "
        "road. Their wait counts in the delay, but not in travel times."
    )


def notable_peaks(metrics: Mapping[str, Any]) -> dict[int, float]:
    """The peak gap error of the first pair, the last, and the worst if that is neither, by the pair."""
    listed = enumerate(metrics.get("peak_error_by_pair") or (), 1)
    peaks = {pair: peak for pair, peak in listed if peak is not None}
    if not peaks:
        return {}
    first, last, worst = min(peaks), max(peaks), max(peaks, key=peaks.__getitem__)
    stands_out = peaks[worst] > max(peaks[first], peaks[last]) + 0.001
    return {pair: peaks[pair] for pair in (first, worst if stands_out else first, last)}


def _objections(summary: Summary, logged: "Sequence[Event]") -> Iterator[Finding]:
    metrics = summary["metrics"]
    if collisions := metrics.get("collisions"):
        yield Finding("collisions", "alarm", f"COLLISIONS: {collisions:,}.", _collisions(summary))
    elif (gap := metrics.get("min_gap")) is not None and gap < 0:
        detail = f"The least gap is {number(gap)} m. SUMO counted no collision: see its --collision.action."
        yield Finding("collisions", "alarm", "VEHICLES OVERLAPPED.", detail)
    elif logged:
        detail = f"At {moment(logged[0].time)}, vehicle {logged[0].vehicle} {logged[0].reason}."
        yield Finding("collisions", "alarm", "COLLISION.", f"{detail} The metrics end before that.")
    if not summary["complete"]:
        cause = str(summary.get("error") or "it was killed, or is still running").rstrip(".")
        reach = f"Metrics go up to {moment(summary['end'])}. " if "end" in summary else ""
        yield Finding("incomplete", "warning", "INCOMPLETE RUN.", f"{reach}Cause: {cause}.")
    if rescues := metrics.get("rescues"):
        times = "once" if rescues == 1 else f"{rescues:,} times"
        yield Finding("rescues", "warning", f"The law had to be rescued {times}.", _rescues(metrics))
    elif "rescues" not in metrics and (steps := metrics.get("overrides", {}).get("safe gap")):
        detail = "This folder is of format version 1, whose gaps and errors hide that. Run it again."
        yield Finding("rescues", "warning", f"SUMO braked for the law in {counted(steps, 'step')}.", detail)
    if text := instability(summary):
        yield Finding("instability", "warning", "Instability warning.", text)
    if text := backlog_warning(metrics):
        yield Finding("backlog", "warning", "Large backlog.", text)


def _collisions(summary: Summary) -> str:
    metrics, sentences = summary["metrics"], []
    if first := metrics.get("first_collision"):
        what = f"vehicle {first['vehicle']} ran into {first['other']}"
        sentences.append(f"The first was at {moment(first['time'])}, when {what}.")
    if speed := metrics.get("max_closing_speed"):
        sentences.append(f"The worst closing speed was {number(speed)} m/s.")
    if summary.get("kind") == "simulate":
        sentences.append("The cars drive on through each other, so what follows is not physical.")
    elif (members := metrics.get("member_collisions")) is not None:
        sentences.append(f"Collisions with a platoon member in them: {members or 'none'}.")
        if members and (metrics.get("min_gap") or 0) > 0:
            sentences.append("SUMO counts a gap under minGap as a collision, so the least gap is over 0.")
    return " ".join(sentences)


def _rescues(metrics: Mapping[str, Any]) -> str:
    share, gap = metrics.get("rescue_share"), metrics.get("min_gap")
    return (
        "The safety guard braked where the law came within a step of being unsafe"
        + (f", on {percent(share)} of followers' steps" if share else "")
        + ("." if gap is None else f". The least gap, {number(gap)} m, is with that help.")
        + " To see the law alone, use --safety off."
    )


def _guard(summary: Summary) -> str:
    if "rescues" not in summary["metrics"] or not summary["metrics"].get("max_platoon_size"):
        return ""
    if not is_guarded(summary):
        return "The safety guard was off."
    after = " after the warm-up" if summary.get("settings", {}).get("warm_up") else ""
    return f"The law never had to be rescued{after}."
