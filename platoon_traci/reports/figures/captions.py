"""What the figures of a run, and of runs side by side, say about themselves."""

from collections.abc import Sequence

from platoon_traci.reports.digest.lines import Lines
from platoon_traci.reports.digest.run import Digest
from platoon_traci.reports.digest.time_space import TimeSpace
from platoon_traci.reports.figures.line_figures import MOST_WANTED, QUANTITIES
from platoon_traci.results.verdict import starts_at_random
from platoon_traci.results.wording import counted, moment

OBEDIENCE = (
    "Commanded against real acceleration. A step off the diagonal was changed by the engine's lag or dead "
    "time, a speed limit, a standstill, a rescue or one of SUMO's checks."
)
DAMPING = (
    "How hard each vehicle accelerated, and how slow and fast it got. A string damps the head's motion if "
    "accelerations fall towards the tail while the mean speed holds."
)
CORRIDOR = "That road in blue, with distances along it, among all roads that vehicles were seen on."
SIZES = "Equipped vehicles on the road, by the size of their platoon."
DELIVERY = (
    "The share of messages that arrived, on the links that laws listened to, for each 10 m of their length. "
    "Bars are 95% intervals. The line is the channel's model at the run's mean load, less any --loss."
)
SAVINGS = (
    "Fuel saved by place, against the very same drive made alone. It leaves out what smoother or rougher "
    "driving does, which takes a second run to compare with."
)
STREAMS = (
    "A stream's flow is of those that passed the merge. Its delay is the time lost on the approach, and in "
    "waiting to enter the network there, as a mean over all its vehicles, including those still in the queue."
)


def merge(name: str) -> str:
    return (
        f"The merge at the end of lane {name}, with its merge point in dashes. Above is the whole run. "
        "Below, both streams are on their common axis, in the minute in which they were busiest."
    )


def fundamental_diagram(run: Digest) -> str:
    interval = moment(run.summary["settings"]["measure_every"])
    return f"The fundamental diagram. Each point is one lane over {interval}, at a cross-section."


def energy(run: Digest) -> str:
    summary = run.summary
    slipstream = summary["settings"].get("slipstream", "off")
    drag = {"on": "with slipstream", "off": "without slipstream"}.get(
        slipstream, f"with the drag of {slipstream}"
    )
    text = f"Tractive energy, and the fuel from it, are those of our road-load model, {drag}."
    if summary["settings"].get("emissions"):
        text += " The figures by SUMO's emission model are apart from these, and have no slipstream."
    return text


def safety(run: Digest) -> str:
    settings = run.summary["settings"]
    text = (
        f"The threshold of time to collision is {settings['ttc_threshold']:g} s, and braking is hard from "
        f"{settings['hard_braking']:g} m/s². Times are summed over vehicles."
    )
    if (run.summary["metrics"].get("every_step_share", 1) or 0) < 0.99:
        text += (
            f" Vehicles were sampled every {moment(settings['sample_every'])}, so the worst moment may be "
            "missed. A new run sees every step."
        )
    return text


def platoon(lines: Lines) -> str:
    facts = lines.platoon
    size = f"{facts.smallest:,} to " * facts.changes + counted(facts.largest, "vehicle")
    return f"Platoon {facts.number}: {size}, from {moment(facts.first)} to {moment(facts.last)}"


def choice_of_platoons(run: Digest) -> str:
    count, shown = len(run.census.platoons), len(run.lines)
    if count == 1:
        return ""
    text = f"Of {count:,} platoons, this shows"
    troubled = run.events.troubled_platoon()
    if troubled and troubled[0] == run.lines[0].platoon.number:
        text, shown = f"{text} {troubled[1]}", shown - 1
        if not shown:
            return f"{text}."
        text += ", and then"
    return f"{text} the {shown if shown > 1 else 'one'} in which vehicles spent the most time following."


def vehicles(quantities: Sequence[str], shown: Sequence[tuple[Digest, Lines]]) -> str:
    sentences = [QUANTITIES[quantity].caption for quantity in quantities]
    if {"gap", "distance"} & set(quantities) and any(each.coloured > MOST_WANTED for _, each in shown):
        sentences.append("The dashes are the least and the greatest that any follower wanted.")
    if any(lines.platoon.changes or lines.marks["split"].any() for _, lines in shown):
        sentences.append("A line stays with its vehicle, and is pale while that follows nobody.")
    if any(lines.has_humans for _, lines in shown):
        sentences.append("Equipped followers are in colour, and the grey band spans all human drivers.")
    if any(lines.grouped for _, lines in shown):
        sentences.append("Further back, one band spans the values of several followers.")
    if any(lines.timeline.steps_in_a_bin > 1 for _, lines in shown):
        sentences.append("Lines span the least and greatest of the recorded values, so no peak is lost.")
    if any(run.timeline.interval > 1.5 * run.summary["step_length"] for run, _ in shown):
        sentences.append("Not every step was recorded, so a peak between two rows does not show.")
    if any(lines.marks["collision"].any() for _, lines in shown):
        sentences.append("The dotted line is the platoon's first collision.")
    return " ".join(sentences)


def peak_errors(runs: Sequence[Digest]) -> str:
    text = (
        "The greatest gap error at each place, from every step. A string-stable platoon does not amplify it."
    )
    if any(len(run.census.platoons) > 1 for run in runs):
        text += " It is over all platoons, of which only the longest reach the last places."
    if any(starts_at_random(run.summary) for run in runs):
        text += " Here it includes the random start, which --perturb 0 or --warm-up leaves out."
    return text


def time_space(view: TimeSpace) -> str:
    text = "Time-space diagram, coloured by speed. Where vehicles share a dot, it has their mean speed."
    if view.corridor is None:
        return text
    first, *others = view.corridor.starts
    road = f"{len(others) + 1} edges from {first} to {others[-1]}" if others else f"edge {first}"
    return f"{text} It shows all lanes of the {road}, where {view.share:.0%} of the driving was done."


def unmarked(view: TimeSpace, run: Digest) -> str:
    marked = sum(map(len, view.marks.points.values()))
    total = sum(run.events.reasons[kind].total() for kind in view.marks.points)
    return f" It marks {marked:,} of the run's {total:,} rescues and collisions." if marked < total else ""
