"""A fit as tables and sentences, for the terminal and for the report."""

from statistics import median

from platoon_traci.fitting.result import Fit, FittedFollower
from platoon_traci.results.wording import counted, number

Rows = list[list[str]]  # the first is the header
_STABLE = {True: "yes", False: "no", None: "unknown"}


def headline(fit: Fit) -> str:
    error = median(each.rms_speed_error for each in fit.followers)
    which = "a median" if len(fit.followers) > 1 else "a"
    return (
        f"{fit.controller['name']} follows {counted(len(fit.followers), 'car')} to {which} speed error of "
        f"{number(error, 2)} m/s."
    )


def value_rows(fit: Fit) -> Rows:
    """A value that the drive leaves open has a question mark."""
    rows = [["Follower", *(f"{name}, {unit}" if unit else name for name, unit in fit.free.items())]]
    for each in fit.followers:
        cells = [
            f"{each.parameters.get(name, each.lag):.3g}" + "?" * (name in each.undetermined)
            for name in fit.free
        ]
        rows.append([label(each), *cells])
    return rows


def error_rows(fit: Fit) -> Rows:
    rows = [["Follower", "Speed error, m/s", "held out", "Gap error, m", "held out", "Peak gain", "Stable"]]
    for each in fit.followers:
        speeds = each.rms_speed_error, each.held_out["rms_speed_error"]
        gaps = each.rms_gap_error, each.held_out["rms_gap_error"]
        errors = ["–" if error is None else f"{error:.2f}" for error in (*speeds, *gaps)]
        rows.append([label(each), *errors, number(each.peak_gain), _STABLE[each.string_stable]])
    return rows


def doubts(follower: FittedFollower) -> list[str]:
    """What the drive does not tell of its values, in sentences."""
    grouped = {name for group in follower.indistinguishable for name in group}
    sentences = [f"The drive cannot tell {_joined(group)} apart." for group in follower.indistinguishable]
    if alone := [name for name in follower.undetermined if name not in grouped]:
        sentences.append(f"The drive says little of {_joined(alone)}.")
    if follower.at_limit:
        sentences.append(f"The search ended at the limit of {_joined(follower.at_limit)}.")
    if follower.string_stable is None:
        sentences.append(f"Its stability is unknown: {follower.reason}.")
    return sentences


def label(follower: FittedFollower) -> str:
    return f"{follower.follower} {follower.name}".strip()


def _joined(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
