"""What is sent to the process that performs a run, and what comes back."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from platoon_traci.inputs.settings.options import validated
from platoon_traci.inputs.settings.runs import RunSettings, SimulateSettings

if TYPE_CHECKING:
    from platoon_traci.runs.run import PreparedRun
    from platoon_traci.runs.simulate import PreparedSimulation


@dataclass(frozen=True)
class Job:
    id: str
    options: dict[str, Any]  # the keywords of `run` or `simulate`
    folder: str  # where their relative paths start
    files: dict[str, str]  # the digest of each file that the run reads, by absolute path
    bundled_plugins: dict[str, str]  # the digest of each bundled law or head that it uses, by name
    out: str | None = None  # where its result folder goes, if that is kept

    @property
    def uses_sumo(self) -> bool:
        return "scenario" in self.options or self.options.get("backend") == "sumo"


@dataclass(frozen=True)
class Outcome:
    id: str
    error: str | None = None
    metrics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] | None = None  # None if the run failed, or in a folder of version 1
    instability: str | None = None

    @property
    def summary(self) -> dict[str, Any]:
        """The part of the run's summary that its verdict is made from."""
        return vars(self) | {"complete": self.error is None, "warnings": self.warnings or []}


def settings_of(options: dict[str, Any]) -> RunSettings | SimulateSettings:
    # Runs work side by side, so none may write where the scenario says.
    if "scenario" in options:
        return validated(RunSettings, {"report": False, **options, "collect_outputs": True})
    return validated(SimulateSettings, {"report": False, **options})


def prepare(settings: RunSettings | SimulateSettings) -> "PreparedRun | PreparedSimulation":
    if isinstance(settings, RunSettings):
        from platoon_traci.runs.run import PreparedRun

        return PreparedRun(settings)
    from platoon_traci.runs.simulate import PreparedSimulation

    return PreparedSimulation(settings)
