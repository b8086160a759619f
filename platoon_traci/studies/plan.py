"""Turns a study into its list of runs, and checks every one before the first starts."""

import itertools
from contextlib import chdir, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from platoon_traci import bundled
from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.dynamics import load_dynamics
from platoon_traci.inputs.laws import parse_string
from platoon_traci.inputs.leaders import find_profile
from platoon_traci.inputs.scenario.configuration import read_scenario
from platoon_traci.inputs.settings.runs import RunSettings, SimulateSettings
from platoon_traci.inputs.traces.settings import TraceSettings
from platoon_traci.platoons.restrictions import load_policy
from platoon_traci.plugins.imports import with_own_modules
from platoon_traci.plugins.loading import Loaded, load_head, load_law
from platoon_traci.plugins.merge_order import load_merge_order
from platoon_traci.plugins.parameters import refuse_removed_parameter, values
from platoon_traci.runs.provenance import plain_settings
from platoon_traci.studies.definition import PARAMETER_GROUPS, TABLES, Flat, Level, Study
from platoon_traci.studies.identity import content_digest, run_id, source_digest
from platoon_traci.studies.job import Job, prepare, settings_of
from platoon_traci.worlds.sumo.connection import installation
from platoon_traci.worlds.sumo.connection.synonyms import option_synonyms

_DEFAULT_LAWS = {role: RunSettings.model_fields[role].default for role in ("controller", "fallback")}


@dataclass(frozen=True)
class PlannedRun:
    levels: dict[str, Level | None]  # None for a parameter that this run's law does not have
    settings: Flat  # its value of each setting that the study names anywhere
    job: Job
    warnings: tuple[str, ...]  # what was assumed in reading its trace


def plan(study: Study) -> list[PlannedRun]:
    """The runs, with the seed changing fastest. Raises InputError, which names the run at fault."""
    with chdir(study.folder):
        return _Planner(study).runs()


def warnings_of(runs: list[PlannedRun]) -> list[str]:
    return list(dict.fromkeys(warning for run in runs for warning in run.warnings))


def describe(levels: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {level}" for name, level in levels.items() if level is not None)


class _Planner:
    def __init__(self, study: Study) -> None:
        self._study = study
        tables = [study.fixed, *(each for levels in study.factors.values() for each in levels.values())]
        self._named = list(dict.fromkeys(["controller", *(name for table in tables for name in table)]))
        if ("scenario" in self._named) == ("leader" in self._named):
            raise InputError(
                'A study needs either a scenario, as in scenario = "highway.sumocfg", '
                'or a leader, as in leader = "paper".'
            )
        self._laws = {law for table in tables for law in _laws_named(table)}
        self._bundled = bundled.plugin_files()
        self._digest = cache(content_digest)
        self._source_digest = cache(source_digest)
        self._defaults = cache(_default_parameters)
        self._with_own_modules = cache(with_own_modules)
        self._warnings: dict[tuple[Any, ...], tuple[str, ...]] = {}
        self._offered: set[str] = set()  # every parameter of the study's laws and heads
        self._used: set[str] = set()

    def runs(self) -> list[PlannedRun]:
        factors = {name: levels for name, levels in self._study.factors.items() if name != "seed"}
        runs: list[PlannedRun] = []
        seen = set()
        for combination in itertools.product(*factors.values()):
            levels: dict[str, Level | None] = dict(zip(factors, combination, strict=True))
            flat = dict(self._study.fixed)
            for name, level in zip(factors, combination, strict=True):
                # A group of `compare` that equips nobody has no use for the shares.
                if name in flat and name in factors[name][level]:
                    levels[name] = flat[name]
                else:
                    flat |= factors[name][level]
            try:
                flat = self._applicable(flat)
                levels |= {name: None for name in levels if _is_parameter(name) and name not in flat}
                if (key := tuple(levels.values())) not in seen:
                    seen.add(key)
                    runs += self._over_seeds(levels, flat)
            except InputError as error:
                raise InputError(f"With {describe(levels)}: {error}" if levels else str(error)) from None
        for name in filter(_is_parameter, self._named):
            if name not in self._used:
                refuse_removed_parameter(name.rpartition(".")[2])
                raise unknown("parameter", name, self._offered - {name})
        return runs

    def _parameters(self, flat: Flat) -> dict[str, float]:
        """The default of each parameter that this run's law and head have."""
        return {
            f"{group}.{name}": default
            for group, role in PARAMETER_GROUPS.items()
            if role in ("controller", "dynamics") or "scenario" in flat
            for choice in _choices(flat, role)
            for name, default in self._defaults(role, choice).items()
        }

    def _applicable(self, flat: Flat) -> Flat:
        """Without the parameters that are meant for the study's other laws."""
        others = self._laws - _laws_named(_DEFAULT_LAWS | flat)
        # The run itself checks a parameter that names its law or its owner.
        owned = {
            name
            for name in flat
            if (owner := name.partition(".")[2].rpartition(".")[0]) and owner not in others
        }
        offered = self._parameters(flat).keys() | owned
        self._offered |= offered
        self._used |= offered & flat.keys()
        return {name: value for name, value in flat.items() if name in offered or not _is_parameter(name)}

    def _over_seeds(self, levels: dict[str, Level | None], flat: Flat) -> list[PlannedRun]:
        options = _options(flat)
        if "scenario" not in options and "leader" not in options:
            raise InputError("This run has neither a scenario nor a leader.")
        seeds = self._study.factors.get("seed", {0: {}})
        settings = settings_of(options | next(iter(seeds.values())))
        if settings.gui:
            raise InputError("A study has no window. Remove gui, and watch one run with `run --gui`.")
        # The seed does not decide whether input is sound, so one check serves all seeds.
        prepared = prepare(settings)
        files, plugins = self._digests(prepared.plugins, prepared.input_files)
        digests = [*files.values(), *plugins.values()]
        if isinstance(settings, RunSettings):
            synonyms = option_synonyms(settings.sumo_binary)
            digests += read_scenario(settings.scenario, settings.sumo_args, synonyms).values_from_variables()
        if settings.sumo_binary is not None:
            with suppress(InputError):  # it may be on a cluster's workers only
                digests.append(self._digest(Path(installation.program("sumo", settings.sumo_binary))))
        warnings = self._trace_warnings(settings) if isinstance(settings, SimulateSettings) else ()
        shown = plain_settings(settings) | self._parameters(flat) | flat
        runs = []
        for seed, seeded in seeds.items():
            identity = run_id(plain_settings(settings_of(options | seeded)), digests)
            runs.append(
                PlannedRun(
                    levels | ({"seed": seed} if seeded else {}),
                    {name: seeded.get(name, shown.get(name)) for name in self._named},
                    Job(identity, options | seeded, str(Path.cwd()), files, plugins),
                    warnings,
                )
            )
        return runs

    def _trace_warnings(self, settings: SimulateSettings) -> tuple[str, ...]:
        reading = (settings.leader, *(getattr(settings, name) for name in TraceSettings.model_fields))
        if reading not in self._warnings:
            self._warnings[reading] = find_profile(settings.leader, settings).warnings
        return self._warnings[reading]

    def _digests(
        self, plugins: list[Loaded[Any]], inputs: list[Path]
    ) -> tuple[dict[str, str], dict[str, str]]:
        ours, choices = self._bundled, [each.name for each in plugins if each.source is None]
        own = [Path(each.file) for each in plugins if each.source is not None]
        try:
            paths = [*inputs, *(file for law in own for file in self._with_own_modules(law))]
            paths += [Path(file).expanduser() for file in self._study.files]
            files = {str(path.absolute()): self._digest(path.absolute()) for path in paths}
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
        return files, {name: self._source_digest(ours[name]) for name in choices if name in ours}


def _is_parameter(name: str) -> bool:
    return name.partition(".")[0] in PARAMETER_GROUPS


def _choices(flat: Flat, role: str) -> list[str]:
    if role == "controller" and "string" in flat:
        return list(dict.fromkeys(parse_string(str(flat["string"]))))
    choice = flat.get(role, RunSettings.model_fields[role].default)
    return [] if choice is None else [str(choice)]


def _laws_named(flat: Flat) -> set[str]:
    roles = "controller", "head", "fallback", "driver", "law"
    choices = [str(value) for name, value in flat.items() if name.partition(".")[0] in roles]
    choices += parse_string(str(flat["string"])) if "string" in flat else []
    return {Path(choice).stem for choice in choices}


def _default_parameters(role: str, choice: str) -> dict[str, float]:
    loaders: dict[str, Any] = {
        "controller": load_law,
        "head": load_head,
        "policy": load_policy,
        "dynamics": load_dynamics,
        "merge_order": load_merge_order,
    }
    return values(loaders[role](choice).plugin)


def _options(flat: Flat) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, value in flat.items():
        if name.partition(".")[0] in TABLES:
            group, _, parameter = name.partition(".")
            options.setdefault(group, {})[parameter] = value
        else:
            options[name] = value
    return options
