"""What a run is made from, as its summary and its folder keep it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.leaders import FROM_PYTHON, as_csv
from platoon_traci.inputs.profiles import Profile
from platoon_traci.inputs.settings.measures import MeasureSettings
from platoon_traci.inputs.slipstream import table_file
from platoon_traci.platoons.plan import Plan
from platoon_traci.plugins.dynamics import Dynamics
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded
from platoon_traci.simulation.scenario_setup import ScenarioSetup


@dataclass(frozen=True, kw_only=True)
class Ingredients:
    laws: Laws
    roles: dict[str, Loaded[Any]]  # the plug-ins that a summary describes, by their role
    fallback: Loaded[Law]
    plan: Plan | None
    profiles: Sequence[Profile]
    scenario_files: Sequence[Path] = ()
    scenario_dynamics: Sequence[Loaded[Dynamics]] = ()  # beside that of `--dynamics`

    @classmethod
    def of_scenario(cls, setup: ScenarioSetup, files: Sequence[Path] = ()) -> "Ingredients":
        return cls(
            laws=setup.laws,
            roles=setup.roles,
            fallback=setup.fallback,
            scenario_dynamics=setup.dynamics.loaded[1:],
            plan=setup.plan,
            profiles=setup.schedules.profiles,
            scenario_files=[*files, *setup.demand.files],
        )

    @property
    def plugins(self) -> list[Loaded[Any]]:
        return [*self.roles.values(), self.fallback, *self.laws.loaded, *self.scenario_dynamics]

    def files(self, settings: MeasureSettings) -> list[Path]:
        """Every input file but those of `roles`, whose checksums the summary gives with them."""
        described = {each.file for each in self.roles.values()}
        files = [
            *self.scenario_files,
            *(each.file for each in self.profiles),
            *(each.file for each in self.plugins if each.source is not None and each.file not in described),
            self.plan and self.plan.path,
            table_file(settings.slipstream),
        ]
        return list(dict.fromkeys(Path(file) for file in files if file))

    def sources(self) -> dict[str, bytes]:
        """A user's own plug-ins and plan, by the names of their copies, since the files may change later."""
        plugins = self.roles | {f"plan-{law.name}": law for law in (self.plan.laws if self.plan else ())}
        for law in self.laws.in_use:
            if all(law.file != other.file for other in plugins.values()):
                plugins[f"law-{len(plugins)}-{law.name}"] = law
        plugins |= {
            f"dynamics-{number}-{each.name}": each for number, each in enumerate(self.scenario_dynamics, 1)
        }
        copies = {f"{name}.py": each.source for name, each in plugins.items() if each.source is not None}
        for drive in (each for each in self.profiles if each.name == FROM_PYTHON and each.file is None):
            copies[f"{FROM_PYTHON}.csv"] = as_csv(drive)
        return copies | ({"plan.toml": self.plan.text.encode()} if self.plan else {})
