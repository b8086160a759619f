"""`fit`: the parameters and the lag with which a law drives as each follower of a recorded platoon did."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from platoon_traci.errors import RunError
from platoon_traci.fitting.following import Following
from platoon_traci.fitting.law_files import commands_for, copy_own_modules, write_law_file
from platoon_traci.fitting.leeway import leeway_of
from platoon_traci.fitting.result import Fit, FittedFollower
from platoon_traci.fitting.search import Search, Solution
from platoon_traci.fitting.settings import FitSettings
from platoon_traci.fitting.stability import stability_of
from platoon_traci.fitting.unknowns import Unknowns
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.recordings.reading import read_recording
from platoon_traci.inputs.settings.manual import with_keywords
from platoon_traci.inputs.settings.options import validated
from platoon_traci.plugins.parameters import values
from platoon_traci.results.folder import new_folder, write_json
from platoon_traci.runs.observer import Observer
from platoon_traci.runs.prepared import kept
from platoon_traci.runs.provenance import checksums, plain_settings


@with_keywords(FitSettings)
def fit(trace: str | Path, **options: Any) -> Fit:
    """Fit a law's parameters and the lag to each follower of a recorded platoon.

    The keywords are the options of `platoon-traci fit`.
    """
    given, keep = kept(options)
    fitter = Fitter(validated(FitSettings, {"trace": trace, **given}), Observer())
    return fitter.execute(in_memory=keep == "memory")


class Fitter:
    """Making one reads and checks all input."""

    def __init__(self, settings: FitSettings, observer: Observer) -> None:
        self._settings, self._observer, self._trace = settings, observer, settings.trace.expanduser()
        laws = Laws(settings.controller, settings.parameters)
        laws.check_names()
        self._law, self._unknowns = laws.main, Unknowns.of(laws.main, settings)
        self._followers, self._notes, self._warnings = read_recording(
            self._trace, settings, settings.follower
        )
        self._following = Following(self._law, settings)
        program = self._following.try_out(self._followers[0], self._unknowns.car(self._unknowns.start))
        if not program.takes_array_parameters:
            self._notes.append(
                f"{self._law.name} needs a call for each set of values, so the fit is slow. If its methods "
                "work on arrays of parameters, give it takes_array_parameters = True."
            )
        if program.uses_radio:
            self._warnings.append(
                f"{self._law.name} listens to the radio, which was not recorded. Each follower hears only "
                "its predecessor, as the head, with its measured acceleration as its command."
            )
        for note in self._notes:
            observer.note(note)
        for warning in self._warnings:
            observer.warn(warning)

    def execute(self, *, in_memory: bool = False) -> Fit:
        label = f"fit-{self._trace.stem}-{self._law.name}"
        folder = None if in_memory else new_folder(self._settings.out, label)
        solutions = Search(self._unknowns, self._following, self._observer.searched).solutions(
            self._followers
        )
        try:
            found = self._result(solutions, folder)
            if folder:
                write_json(folder / "fit.json", found.to_dict())
            if folder and self._settings.report:
                from platoon_traci.fitting.report import write_report

                self._observer.reporting()
                write_report(folder, found, solutions)
        except OSError as error:
            raise RunError(f"Cannot write to {folder}: {error.strerror}.") from None
        return found

    def _result(self, solutions: list[Solution], folder: Path | None) -> Fit:
        settings = self._settings
        # A law that is an object may come from a script, which is no file to copy.
        of_laws = folder if isinstance(settings.controller, str | Path) else None
        if of_laws:
            copy_own_modules(of_laws, self._law)
        followers = [self._follower(each, of_laws) for each in solutions]
        late = [text for each in zip(solutions, followers, strict=True) for text in _warnings(*each)]
        if folder and not of_laws:
            late.append("The law is no file, so none is written for the fitted cars. Use each one's `law`.")
        for warning in late:
            self._observer.warn(warning)
        return Fit(
            controller=self._law.describe(),
            followers=followers,
            free={name: parameter.unit for name, parameter in self._unknowns.parameters.items()},
            commands=commands_for(followers, self._followers[0].head_options, settings),
            notes=self._notes,
            warnings=self._warnings + late,
            settings=plain_settings(settings),
            inputs=checksums([self._trace]) if self._trace.is_file() else {},
            path=folder,
        )

    def _follower(self, solution: Solution, folder: Path | None) -> FittedFollower:
        observed, recorded = solution.observed, solution.observed.follower
        car, held_out = self._unknowns.car(solution.best.point), observed.split()[1]
        speed = float(np.nanmean(observed.measured.speed))
        speed_error, gap_error = observed.rms_errors(solution.whole)
        unseen = [each if math.isfinite(each) else None for each in held_out.rms_errors(solution.early)]
        return FittedFollower(
            follower=recorded.number,
            name=recorded.name,
            parameters=values(car.law.plugin),
            lag=car.lag,
            rms_speed_error=speed_error,
            rms_gap_error=gap_error,
            held_out={
                "begin": float(observed.times[held_out.rows][0]),
                "rms_speed_error": unseen[0],
                "rms_gap_error": unseen[1],
            },
            collides=bool(solution.whole.gap.min() <= 0),
            speed=speed,
            **stability_of(car, speed, self._settings)._asdict(),
            **leeway_of(solution.best, self._unknowns)._asdict(),
            converged=solution.best.has_settled,
            file=folder and write_law_file(folder, recorded.number, car),
            law=car.law.plugin,
        )


def _warnings(solution: Solution, fitted: FittedFollower) -> Iterator[str]:
    label = solution.observed.follower.label
    if fitted.collides:
        yield f"The fitted car of {label} runs into the vehicle ahead, which the real one did not."
    if not fitted.converged:
        yield f"The search for {label} did not come to rest. Fit fewer parameters, with --free or --set."
    if fitted.rms_speed_error > np.nanstd(solution.observed.measured.speed):
        yield f"The law does not describe {label}: a constant speed would come closer."
