"""`analyze`: whether a platoon is string stable, and with what margin."""

import math
from functools import partial
from pathlib import Path
from typing import Any

from platoon_traci.analysis.linear import margins
from platoon_traci.analysis.linear.certificate import no_certificate
from platoon_traci.analysis.linear.law import SPEEDS
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.analysis.linear.share import has_a_share, least_share
from platoon_traci.analysis.linear.string import head_to_tail_peak, linear_strings
from platoon_traci.analysis.mix import Mix
from platoon_traci.analysis.parameters import headway_parameter
from platoon_traci.analysis.result import FIGURES, Analysis
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.trials.batch import check_start
from platoon_traci.analysis.verdict.assumptions import assumptions
from platoon_traci.analysis.verdict.mixed import MixedJudge
from platoon_traci.analysis.verdict.platoon import PlatoonJudge
from platoon_traci.analysis.verdict.stability_map import MIXED_MAP, map_axes
from platoon_traci.errors import InputError, RunError
from platoon_traci.inputs.settings.options import validated
from platoon_traci.results.folder import new_folder, write_json

Findings = dict[str, Any]  # some fields of an `Analysis`


def analyze(controller: Any = "vp", **options: Any) -> Analysis:
    """Judge the string stability of a law: a name, a file or a `Law`.

    The keywords are the options of `platoon-traci analyze`, with `parameters={...}` for `--set`.
    """
    return analyze_settings(validated(AnalyzeSettings, {"controller": controller, **options}))


def analyze_settings(settings: AnalyzeSettings) -> Analysis:
    mix = Mix.of(settings)
    check_start(mix, settings)
    if settings.map and mix.is_mixed:
        raise InputError(f"{MIXED_MAP} Leave out --map, and give --out.")
    if settings.map:
        map_axes(mix.main, settings, settings.map)
    strings = list(linear_strings(mix, [settings.speed] if settings.speed else SPEEDS, settings))
    folder = new_folder(settings.out, f"analyze-{mix.main.name}") if settings.out or settings.map else None
    judge = MixedJudge(mix, settings, strings) if mix.is_mixed else PlatoonJudge(mix, settings, strings)
    verdict = judge.verdict()
    found: Findings = {"reason": verdict.reason}
    found |= _of_a_mix(judge) if isinstance(judge, MixedJudge) else _of_one_law(judge, verdict.reason)
    analysis = Analysis(
        controller=mix.main.describe(),
        laws=tuple(law.describe() for law in mix.laws),
        string_stable=verdict.stable,
        kind=verdict.kind,
        assumptions=assumptions(judge, verdict.kind),
        cautions=tuple(judge.cautions),
        amplification=max((each.amplification for each in judge.probes), default=None),
        simulations=tuple(judge.probes),
        speed=judge.speed,
        step_length=settings.step,
        path=folder,
        _law=mix.main,
        _settings=settings,
        **found,
    )
    if folder:
        _write(analysis, folder)
    return analysis


def _of_a_mix(judge: MixedJudge) -> Findings:
    mix = judge.mix
    found = {
        "string": mix.name,
        "no_certificate": no_certificate(mix, None, judge.settings),
        "equipped_share": mix.equipped_share,
    }
    if judge.worst is None or (peak := head_to_tail_peak(judge.strings)) is None:
        return found
    strings = sorted(judge.strings, key=lambda each: each is not judge.worst)
    if has_a_share(strings) and (least := least_share(strings)):
        found |= {"least_share": least.share, "least_string": mix.as_option(least.order)}
    return found | {
        "vehicle_stable": True,
        "head_to_tail_gain": peak.gain,
        "head_to_tail_frequency": peak.frequency,
        "leaves_out": judge.caveats.left_out,
        "_model": strings,
    }


def _of_one_law(judge: PlatoonJudge, reason: str) -> Findings:
    worst = judge.worst
    obstacle = no_certificate(judge.mix, worst.law if worst else None, judge.settings)
    found: Findings = {"no_certificate": obstacle}
    if worst is None:
        return found
    if not obstacle:
        found |= _certificate(judge, worst)
    if peak := head_to_tail_peak(judge.strings):
        found |= {"head_to_tail_gain": peak.gain, "head_to_tail_frequency": peak.frequency}
        if worst.law.uses_traffic and worst.beyond_neighbours.refutes and not peak.amplifies:
            found["reason"] = (
                f"{reason} Small speed waves do not grow from head to tail: the gaps absorb them."
            )
    return found if worst.law.doubt else found | _linear_figures(judge, worst)


def _certificate(judge: PlatoonJudge, worst: LinearPlatoon) -> Findings:
    law = judge.mix.main
    certified_gain = partial(margins.gain_at_lag, lag=worst.as_run.car.lag, step=judge.settings.step)
    published, certified = margins.published_gain(law), certified_gain(law)
    weights = margins.psi_weights(law, worst.law)
    found: Findings = {"published_gain": published, "certified_gain": certified}
    if published is not None:
        found["published_limits"] = margins.weight_limits(law, weights, margins.published_gain)
    if certified is None:
        return found | {"no_certificate": "one car does not settle"}
    return found | {"certified_limits": margins.weight_limits(law, weights, certified_gain)}


def _linear_figures(judge: PlatoonJudge, worst: LinearPlatoon) -> Findings:
    law, car, peak = judge.mix.main, worst.ideal.car, worst.ideal.peak
    delay = margins.largest_delay([worst, *(each for each in judge.platoons if each is not worst)])
    headway = headway_parameter(law, judge.settings.step)
    speeds = list(dict.fromkeys(each.law.speed for each in (worst, *judge.platoons)))
    found = {
        "vehicle_stable": car.settles,
        "poles": tuple(map(complex, car.poles)),
        "max_delay": None if delay == math.inf else delay,
        "bears_any_delay": delay == math.inf,
        "headway_parameter": headway,
        "min_headway": headway and margins.least_headway(law, headway, speeds, judge.settings),
        "leaves_out": judge.caveats.left_out,
        "_model": worst,
    }
    if car.diverges or not math.isfinite(peak.gain):
        return found
    return found | {
        "peak_gain": peak.gain,
        "peak_frequency": peak.frequency,
        "peak_between": worst.ideal.between,
    }


def _write(analysis: Analysis, folder: Path) -> None:
    from platoon_traci.reports.figures.style import styled

    model = analysis._model
    names = list(FIGURES) if model else []
    if isinstance(model, list) and not has_a_share(model):
        names.remove("map")
    try:
        write_json(folder / "analysis.json", analysis.to_dict())
        for name in names:
            figure = analysis.plot(name)
            with styled():
                for suffix in ("png", "pdf"):
                    figure.savefig(folder / f"{name}.{suffix}")
    except OSError as error:
        raise RunError(f"Cannot write to {folder}: {error.strerror}.") from None
