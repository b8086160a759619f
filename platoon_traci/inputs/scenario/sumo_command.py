"""Merges a scenario's options, the user's and ours into the arguments that SUMO is started with."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from platoon_traci.errors import InputError
from platoon_traci.inputs.scenario.configuration import Scenario
from platoon_traci.inputs.scenario.demand import Demand
from platoon_traci.inputs.scenario.sumo_options import expanded
from platoon_traci.inputs.settings.clock import whole_steps
from platoon_traci.inputs.settings.limits import MAX_STEPS
from platoon_traci.inputs.settings.options import flag
from platoon_traci.inputs.settings.runs import DEFAULT_STEP, RunSettings

SUMO_STEP = 1.0
_CANNOT_DRIVE = {
    "mesosim": "the mesoscopic model has no gaps or accelerations to control",
    "save-configuration": "SUMO would write that file and simulate nothing",
    "save-template": "SUMO would write that file and simulate nothing",
    "save-schema": "SUMO would write that file and simulate nothing",
    "help": "SUMO would print its options and simulate nothing. `sumo --help` does that",
    "version": "SUMO would print its version and simulate nothing. `sumo --version` does that",
    "configuration-file": "the scenario is already given",
}


@dataclass(frozen=True)
class SumoCommand:
    scenario: Scenario
    options: dict[str, str]
    step: float
    notes: list[str]  # what differs from the scenario as plain SUMO runs it
    warnings: list[str]  # where that may change its results
    needs_short_name: bool  # SUMO puts the folder of `-c` before a detector's ${NAME}/file

    def arguments(self, folder: Path, redirected: dict[str, str]) -> list[str]:
        """`folder` is the scenario's, by the name that SUMO is to use. `redirected` moves other files."""
        if self.needs_short_name and folder.samefile("."):
            folder = Path()
        mended = {
            name: ",".join(str(folder / entry) for entry in entries)
            for name, entries in (
                self.scenario.paths_with_variables() | self.scenario.mended_options()
            ).items()
        }
        # Those come first, since the user may append to them.
        options = mended | {name: expanded(value) for name, value in self.options.items()} | redirected
        words = [f"{'' if name[0] == '+' else '--'}{name}={value}" for name, value in options.items()]
        return ["-c", str(folder / self.scenario.path.name), *words]


def sumo_command(scenario: Scenario, settings: RunSettings, demand: Demand) -> SumoCommand:
    for name, reason in _CANNOT_DRIVE.items():
        if (scenario.option(name) or "false").lower() not in ("false", "0", "no", "off", "f", "-"):
            raise InputError(
                f"{scenario.path}: platoons cannot be driven with SUMO's option {name}: {reason}."
            )
    options = {"no-step-log": "true"} | scenario.passed
    notes = [
        f"The scenario's {name}, {scenario.configured[name]}, is read as {', '.join(entries)}."
        if entries
        else f"The scenario's {name}, {scenario.configured[name]}, does not exist and is left out."
        for name, entries in scenario.mended_options().items()
    ]

    own_step = scenario.number("step-length", scenario.configured.get("step-length", str(SUMO_STEP)))
    if own_step is None or own_step < 0.001:
        raise InputError(f"{scenario.path}: its step-length must be at least 0.001 s.")
    step = _agreed(scenario, "step-length", settings.step_length)
    step = min(DEFAULT_STEP, own_step) if step is None else step
    if step < 0.001:
        raise InputError(f"The step is {step:g} s, but SUMO needs at least 0.001 s.")
    whole_steps(step, 0.001, "The step, which SUMO counts in milliseconds,")
    options["step-length"] = f"{step:.3f}"
    if step != own_step:
        notes.append(
            f"The step is {step:g} s, and not the scenario's {own_step:g} s. "
            "SUMO's drivers depend on the step, so compare with a run at --penetration 0."
        )

    if (end := _agreed(scenario, "end", settings.end)) is not None:
        options["end"] = f"{end:.3f}"
    end = scenario.number("end") if end is None else end
    _check_duration(scenario, end, step, settings.warm_up)
    if (seed := _agreed(scenario, "seed", settings.seed)) is not None:
        options |= {"seed": str(int(seed)), "random": "false"}
    elif scenario.is_on("random"):
        raise InputError(
            f"{scenario.path} asks for a random seed, so the run could not be repeated. Give --seed."
        )
    if scenario.option("remote-port") or scenario.option("num-clients"):
        options |= {"remote-port": "0", "num-clients": "1"}
        notes.append("The scenario's remote-port is not used.")
    warnings = list(_unread_faults(demand, end))
    needs_short_name = any(written.startswith("${") for _, written in demand.outputs)
    return SumoCommand(scenario, options, step, notes, warnings, needs_short_name)


def _unread_faults(demand: Demand, end: float | None) -> Iterator[str]:
    """SUMO reads routes only as far as it needs them, so a fault beyond the run's end may do no harm."""
    for fault, last_departure in demand.faults:
        if end is None or not 0 <= end < last_departure:
            raise fault
        yield f"{fault} That lies after the last vehicle of this run."


def _agreed(scenario: Scenario, name: str, ours: float | None) -> float | None:
    """A value that may be given as our option or as SUMO's, after --."""
    theirs = scenario.number(name) if name in scenario.passed else None
    if ours is not None and theirs is not None and not math.isclose(ours, theirs):
        raise InputError(f"{flag(name)} is given twice, as {ours:g} and, after --, as {theirs:g}. Keep one.")
    return theirs if ours is None else ours


def _check_duration(scenario: Scenario, end: float | None, step: float, warm_up: float) -> None:
    begin = scenario.begin
    if end is None or end < 0:
        return
    if end <= begin:
        raise InputError(
            f"The run would end at {end:g} s, but {scenario.path.name} begins at {begin:g} s. "
            "--end is a time on SUMO's clock."
        )
    if warm_up >= end - begin:
        raise InputError(f"--warm-up {warm_up:g} leaves nothing of a run of {end - begin:g} s.")
    if (end - begin) / step > MAX_STEPS:
        raise InputError(
            f"That is {(end - begin) / step:,.0f} steps, and the limit is {MAX_STEPS:,}. Lower --end."
        )
