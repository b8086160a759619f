"""Platoon control laws for the SUMO traffic simulator.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from platoon_traci.errors import InputError, LawError, RunError
from platoon_traci.version import __version__

if TYPE_CHECKING:
    from platoon_traci.analysis.analyze import analyze
    from platoon_traci.analysis.result import Analysis
    from platoon_traci.analysis.tuning.result import Comparison, Tuning
    from platoon_traci.analysis.tuning.tune import tune
    from platoon_traci.fitting.fit import fit
    from platoon_traci.fitting.result import Fit, FittedFollower
    from platoon_traci.plugins.dynamics import Dynamics, Motion
    from platoon_traci.plugins.head import Head, Road
    from platoon_traci.plugins.law import Car, Law
    from platoon_traci.plugins.learned import LearnedLaw
    from platoon_traci.plugins.macroscopic import signed_spread
    from platoon_traci.plugins.merge_order import Approach, MergeOrder
    from platoon_traci.plugins.message import Message
    from platoon_traci.plugins.parameters import Parameter
    from platoon_traci.plugins.policy import Pairs, Policy, Vehicles
    from platoon_traci.reports.report import report
    from platoon_traci.reports.result import Result, load
    from platoon_traci.runs.attach import Platoons, attach
    from platoon_traci.runs.learning import make_env
    from platoon_traci.runs.outcome import Outcome
    from platoon_traci.runs.run import run
    from platoon_traci.runs.simulate import simulate
    from platoon_traci.runs.simulation import Simulation
    from platoon_traci.studies.compare import compare
    from platoon_traci.studies.result import StudyResult, load_study
    from platoon_traci.studies.sweep import sweep
    from platoon_traci.v2x.channel import Channel

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Analysis": "analysis.result",
    "Car": "plugins.law",
    "Channel": "v2x.channel",
    "Comparison": "analysis.tuning.result",
    "Dynamics": "plugins.dynamics",
    "Fit": "fitting.result",
    "FittedFollower": "fitting.result",
    "Head": "plugins.head",
    "Law": "plugins.law",
    "LearnedLaw": "plugins.learned",
    "Message": "plugins.message",
    "Motion": "plugins.dynamics",
    "Outcome": "runs.outcome",
    "Approach": "plugins.merge_order",
    "MergeOrder": "plugins.merge_order",
    "Pairs": "plugins.policy",
    "Parameter": "plugins.parameters",
    "Platoons": "runs.attach",
    "Policy": "plugins.policy",
    "Result": "reports.result",
    "Road": "plugins.head",
    "Simulation": "runs.simulation",
    "StudyResult": "studies.result",
    "Tuning": "analysis.tuning.result",
    "Vehicles": "plugins.policy",
    "analyze": "analysis.analyze",
    "attach": "runs.attach",
    "compare": "studies.compare",
    "fit": "fitting.fit",
    "load": "reports.result",
    "load_study": "studies.result",
    "make_env": "runs.learning",
    "report": "reports.report",
    "run": "runs.run",
    "signed_spread": "plugins.macroscopic",
    "simulate": "runs.simulate",
    "sweep": "studies.sweep",
    "tune": "analysis.tuning.tune",
}

__all__ = [
    "Analysis",
    "Approach",
    "Car",
    "Channel",
    "Comparison",
    "Dynamics",
    "Fit",
    "FittedFollower",
    "Head",
    "InputError",
    "Law",
    "LawError",
    "LearnedLaw",
    "MergeOrder",
    "Message",
    "Motion",
    "Outcome",
    "Pairs",
    "Parameter",
    "Platoons",
    "Policy",
    "Result",
    "Road",
    "RunError",
    "Simulation",
    "StudyResult",
    "Tuning",
    "Vehicles",
    "__version__",
    "analyze",
    "attach",
    "compare",
    "fit",
    "load",
    "load_study",
    "make_env",
    "report",
    "run",
    "signed_spread",
    "simulate",
    "sweep",
    "tune",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'platoon_traci' has no attribute {name!r}")
    return getattr(import_module(f"platoon_traci.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
