"""How `run`, `simulate` and `attach` all begin: they check, announce, connect, describe and record."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from platoon_traci.inputs.scenario.road_shape import store_road
from platoon_traci.inputs.settings.runs import AttachSettings, SimulateSettings
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.reports.result import Result
from platoon_traci.results.folder import new_folder
from platoon_traci.runs.advice import announce
from platoon_traci.runs.ingredients import Ingredients
from platoon_traci.runs.live import Started
from platoon_traci.runs.observer import Observer, SilentObserver
from platoon_traci.runs.provenance import checksums, describe
from platoon_traci.runs.recording import Keep, Measures, Recording, steps_between_rows, writing_to
from platoon_traci.runs.stepped import SteppedRun
from platoon_traci.simulation.loop import Loop


@dataclass(kw_only=True)
class Connected:
    """A loop whose world is ready for its first step."""

    loop: Loop
    measures: Measures
    seed: int
    sumo_version: str | None = None
    description: dict[str, Any] = field(default_factory=dict)  # further entries of the summary
    networks: Sequence[Path] = ()  # whose shape the replay draws
    explained: Callable[[], AbstractContextManager[None]] = nullcontext  # turns SUMO's exceptions into ours
    check_afterwards: Callable[[], None] = lambda: None


class Prepared:
    """A run whose input has been checked. Making one writes nothing."""

    kind: str  # of the summary

    def __init__(
        self, name: str, settings: AttachSettings | SimulateSettings, ingredients: Ingredients, step: float
    ) -> None:
        self.name, self.settings, self.ingredients, self.step = name, settings, ingredients, step
        self.law = ingredients.laws.main
        self.plugins = ingredients.plugins
        self.input_files = ingredients.files(settings)
        steps_between_rows(settings, step)

    def execute(self, observer: Observer, keep: Keep = "folder") -> Result:
        return SteppedRun(self.start(observer, keep)).run()

    def measure(self) -> dict[str, Any]:
        """Run, and return only the summary. Nothing is recorded or logged, nor kept of SUMO's outputs."""
        return self.execute(SilentObserver(), "summary").summary

    def start(self, observer: Observer, keep: Keep) -> Started:
        settings, ingredients = self.settings, self.ingredients
        notes, warnings = self._advice(keep)
        warnings += ingredients.plan.warnings if ingredients.plan else []
        with ExitStack() as resources, ExitStack() as if_it_never_begins:
            folder = None
            if keep == "folder":
                existed = settings.out is not None and settings.out.expanduser().exists()
                folder = new_folder(settings.out, f"{self.name}-{self.law.name}")
                if_it_never_begins.callback(_remove_unless_begun, folder, existed)
                if_it_never_begins.callback(resources.close)
            advice = announce(
                observer, notes, ingredients.profiles, self._platoon_laws(), settings, self.step, warnings
            )
            connected = self._connect(resources, folder, observer)
            with connected.explained():
                loop = connected.loop
                description = describe(
                    self.kind,
                    self.name,
                    settings,
                    ingredients,
                    loop.truth,
                    connected.seed,
                    connected.sumo_version,
                )
                description |= connected.description | advice
                description["inputs"] = {} if keep == "summary" else checksums(self.input_files)
                recording = Recording(loop, connected.measures, folder, keep, settings, description, observer)
            if folder is not None:
                with writing_to(folder):
                    for name, content in ingredients.sources().items():
                        (folder / name).write_bytes(content)
                if connected.networks:
                    store_road(connected.networks, folder)
            if_it_never_begins.pop_all()
            return Started(
                recording,
                ingredients.laws,
                resources.pop_all(),
                connected.explained,
                connected.check_afterwards,
            )

    def _advice(self, keep: Keep) -> tuple[list[str], list[str]]:
        """The notes and the warnings that the user gets before the run."""
        raise NotImplementedError

    def _platoon_laws(self) -> Sequence[Loaded[Law]]:
        """The laws that may form platoons of their own, and so are tried for string stability."""
        return self.ingredients.laws.in_use

    def _connect(self, resources: ExitStack, folder: Path | None, observer: Observer) -> Connected:
        """Start the world. `resources` are released when the run ends."""
        raise NotImplementedError


def kept(options: Mapping[str, Any]) -> tuple[dict[str, Any], Keep]:
    """The options without `out=False`, and what they say to keep."""
    if options.get("out") is False:
        return {name: value for name, value in options.items() if name != "out"}, "memory"
    return dict(options), "folder"


def _remove_unless_begun(folder: Path, existed: bool) -> None:
    if not (folder / "summary.json").exists():
        shutil.rmtree(folder / "sumo" if existed else folder, ignore_errors=True)
