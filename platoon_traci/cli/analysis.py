"""The commands `analyze` and `tune`."""

import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import Progress
from rich.table import Table

from platoon_traci.analysis.settings import AnalyzeSettings, TuneSettings
from platoon_traci.cli.options import JsonFlag, given, with_options
from platoon_traci.cli.terminal import errors, output, print_json
from platoon_traci.inputs.settings.options import validated

if TYPE_CHECKING:
    from platoon_traci.analysis.result import Analysis
    from platoon_traci.analysis.tuning.result import Tuning

_VERDICTS = {
    True: ("string stable", "bold green"),
    False: ("NOT string stable", "bold red"),
    None: ("not shown to be string stable", "bold yellow"),
}


@with_options(AnalyzeSettings)
def analyze(as_json: JsonFlag = False, **options: Any) -> None:
    """Say whether a platoon is string stable, and with what margin."""
    from platoon_traci.analysis.analyze import analyze_settings

    settings = validated(AnalyzeSettings, given(AnalyzeSettings, options))
    with redirect_stdout(sys.stderr):  # a law may print
        analysis = analyze_settings(settings)
    if as_json:
        print_json(analysis.to_dict())
    else:
        _print_analysis(analysis)


@with_options(TuneSettings)
def tune(
    leaders: Annotated[
        list[str], typer.Argument(metavar="paper|sine|brake|TRACE_FILE...", help="What the head drives.")
    ],
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Search a law's parameters for the best damping that keeps a least gap."""
    from platoon_traci.analysis.tuning.tune import Tuner

    settings = validated(TuneSettings, given(TuneSettings, options) | {"leaders": leaders})
    bar = Progress(console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False)
    with redirect_stdout(sys.stderr), bar:  # a law may print
        tuner = Tuner(settings)
        for note in tuner.notes:
            errors.print(note)
        task = bar.add_task("Trying parameters", total=settings.effort)
        tuning = tuner.execute(lambda: bar.advance(task))
    if as_json:
        print_json(tuning.to_dict())
    else:
        _print_tuning(tuning)


def _print_analysis(analysis: "Analysis") -> None:
    words, style = _VERDICTS[analysis.string_stable]
    scope = ", for small motions only" if analysis.string_stable and analysis.kind == "linear" else ""
    subject = f'"{analysis.string}"' if analysis.string else analysis.controller["name"]
    words += " from head to tail" if analysis.string else ""
    output.print(f"{subject} is {words} ({analysis.kind}){scope}.", style=style)
    output.print(analysis.reason, soft_wrap=False)
    for caution in analysis.cautions:
        output.print(f"Caution: {caution}", style="yellow", soft_wrap=False)
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for row in (*_head_to_tail_rows(analysis), *_gain_rows(analysis), *_linear_rows(analysis)):
        table.add_row(*row)
    if analysis.amplification is not None:
        runs = f"the most of {len(analysis.simulations)} head motions"
        ratio = "tail ÷ head RMS acceleration" if analysis.string else "errors near the tail ÷ near the head"
        table.add_row("Simulated", f"{ratio}: {analysis.amplification:.3g}, {runs}")
    table.add_row("Assumes", "; ".join(analysis.assumptions))
    output.print()
    output.print(table, soft_wrap=False)
    if analysis.path:
        here = analysis.path.is_relative_to(Path.cwd())
        output.print(f"\nResults: {analysis.path.relative_to(Path.cwd()) if here else analysis.path}")
    elif analysis.poles or analysis.head_to_tail_gain:
        output.print("\nAdd --out DIR for figures: the frequency response, and a map of the stable region.")


def _head_to_tail_rows(analysis: "Analysis") -> list[tuple[str, str]]:
    gain, frequency = analysis.head_to_tail_gain, analysis.head_to_tail_frequency
    # Without its ψ, the figure says little of a law that was built around it.
    if gain is None or ("ψ" in (analysis.leaves_out or "") and not analysis.string):
        return []
    aside = f", {analysis.leaves_out} aside" if analysis.leaves_out else ""
    where = f" at {frequency:.3g} rad/s" if frequency else ""
    rows = [("Head to tail", f"speed waves have a gain of {_gain(gain)}{where}{aside}")]
    if analysis.equipped_share is not None and 0 < analysis.equipped_share < 1:
        least = _share(analysis.least_share)
        least += f', as in "{analysis.least_string}"' if analysis.least_share else ""
        rows.append(
            ("Least share", f"{least}{aside}; this string has {_share(analysis.equipped_share, False)}")
        )
    return rows


def _gain(gain: float | None) -> str:
    return "unknown" if gain is None else f"{gain:.5g}" if gain < 1000 else "over 1,000"


def _share(share: float | None, least: bool = True) -> str:
    from platoon_traci.analysis.linear.share import LEAST_TRIED

    if share is None:
        return "no share is enough"
    return f"{100 * share:.3g}% equipped" + " or less" * (least and share == LEAST_TRIED)


def _gain_rows(analysis: "Analysis") -> list[tuple[str, str]]:
    gains = (
        ("Certified gain", analysis.certified_gain, analysis.certified_limits, "with a perfect radio"),
        ("Published gain", analysis.published_gain, analysis.published_limits, "by the paper's formula"),
    )
    rows = [("Certified gain", f"none, since {analysis.no_certificate}")] if analysis.no_certificate else []
    for label, gain, limits, remark in gains:
        if gain is not None:
            reached = " or ".join(
                f"{name} = {value:.4g}" for name, value in limits.items() if value is not None
            )
            rows.append((label, f"{gain:.4f} {remark}" + f"; it is 1 at {reached}" * bool(reached)))
    return rows


def _linear_rows(analysis: "Analysis") -> list[tuple[str, str]]:
    from platoon_traci.analysis.linear.margins import HEADWAYS

    if not analysis.poles:
        return []
    aside = f", {analysis.leaves_out} aside" if analysis.leaves_out else ""
    # Rounding splits a double pole into a pair with tiny imaginary parts.
    poles = [
        f"{pole.real:.4g}" + (f" ± {pole.imag:.4g}j" if pole.imag > 1e-4 else "")
        for pole in analysis.poles
        if pole.imag >= -1e-4
    ]
    rows = [
        ("One car", f"{'stable' if analysis.vehicle_stable else 'not stable'}, with poles {', '.join(poles)}")
    ]
    if analysis.peak_gain is not None:
        where = f" at {analysis.peak_frequency:.3g} rad/s" if analysis.peak_frequency else ""
        rows.append(("Peak gain", f"{analysis.peak_gain:.5g}{where} {analysis.peak_between}{aside}"))
    if analysis.bears_any_delay or analysis.max_delay is None:
        rows.append(("Largest delay", ("any" if analysis.bears_any_delay else "none is stable") + aside))
    else:
        rows.append(("Largest delay", f"{analysis.max_delay:.4g} s{aside}"))
    if name := analysis.headway_parameter:
        least = analysis.min_headway
        if least is None:
            text = f"none up to {HEADWAYS[1]:g} is stable"
        else:
            text = f"{name} = {math.ceil(least * 1000 - 0.01) / 1000:g}" + " or less" * (least <= HEADWAYS[0])
            text += " in continuous time" * analysis.is_continuous
        rows.append(("Least headway", text + aside))
    return rows


def _print_tuning(tuning: "Tuning") -> None:
    table = Table("Profile", "Use", "Tail ÷ head", "Least gap, m", box=None, pad_edge=False)
    for each in tuning.comparisons:
        both = each.before, each.after
        table.add_row(
            each.profile,
            "tuned on" if each.tuned_on else f"check, seed {each.seed}",
            " → ".join(
                "collides" if one.collisions else f"{one.acceleration_ratio or 0:.3f}" for one in both
            ),
            " → ".join(f"{one.min_gap:.2f}" for one in both),
        )
    output.print(f"{tuning.string or tuning.controller}, before → after {tuning.tries} tries", style="bold")
    output.print(table, soft_wrap=False)
    if tuning.head_to_tail_gain:
        output.print(
            f"\nGain of small waves from head to tail: {' → '.join(map(_gain, tuning.head_to_tail_gain))}"
        )
    if tuning.least_share:
        output.print(f"Least share at which none grows: {' → '.join(map(_share, tuning.least_share))}")
    if tuning.certified_gain:
        gains = ("none" if gain is None else f"{gain:.3f}" for gain in tuning.certified_gain)
        output.print(f"\nCertified gain: {' → '.join(gains)}")
    for warning in tuning.warnings:
        errors.print(f"Warning: {warning}", style="yellow")
    output.print(f"\n{tuning.set_options}")
