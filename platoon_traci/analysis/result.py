"""What `analyze` returns."""

import math
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from platoon_traci.analysis.linear.car import StateSpace
from platoon_traci.analysis.linear.platoon import LinearPlatoon
from platoon_traci.analysis.linear.state_space import pair_system
from platoon_traci.analysis.linear.string import LinearString
from platoon_traci.analysis.parameters import gain_parameters
from platoon_traci.analysis.settings import AnalyzeSettings
from platoon_traci.analysis.trials.probes import Probe
from platoon_traci.analysis.verdict.judge import Kind
from platoon_traci.arrays import Complexes, Floats
from platoon_traci.errors import InputError, unknown
from platoon_traci.plugins.law import Law
from platoon_traci.plugins.loading import Loaded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each figure, and the option that it takes.
FIGURES = {"response": None, "growth": "periods", "map": "axes"}
_REMOVED = {
    "plot_response": 'plot("response")',
    "plot_map": 'plot("map", axes=(x, y))',
    "leaves_out_psi": '"ψ" in (analysis.leaves_out or "")',
}


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What `analyze` found. A figure that does not apply to the law is None.

    Attributes:
        controller: The law's name, file and parameters. Of a mixed string, the first equipped law's.
        string: One round of a mixed string.
        laws: As `controller`, for each law.
        string_stable: True, False, or None where neither is shown.
        kind: What the verdict rests on: "proved", "linear" or "simulated".
        reason: Why. Its first sentence says so if the verdict holds for small motions only.
        assumptions: What the verdict takes for granted.
        cautions: What else to know, such as a collision in an emergency stop.
        published_gain: The paper's gain, for the ideal model.
        certified_gain: A bound with the lag and a perfect radio. Below 1, it proves string stability.
        no_certificate: Why there is no certified gain.
        published_limits: For each weight of ψ, the value at which the published gain is 1.
        certified_limits: The same for the certified gain.
        vehicle_stable: Whether one car settles behind a steady one.
        poles: Of that car, in 1/s, the slowest first.
        peak_gain: The most that a small wave grows from one car to the next.
        peak_frequency: Where that peak lies, in rad/s.
        peak_between: In words, of which cars that gain is true.
        max_delay: The delay up to which no small wave grows, in s. None if no delay is stable, or any is.
        bears_any_delay: Whether any is.
        headway_parameter: The name of the parameter that sets the time gap.
        min_headway: Its least stable value.
        leaves_out: In words, what the linear figures leave out: ψ, the spread of speeds, or both.
        head_to_tail_gain: The most that a small speed wave grows from the head to the tail.
        head_to_tail_frequency: Where that peak lies, in rad/s.
        equipped_share: Of a round of a mixed string.
        least_share: The least at which no small wave grows along a long string. None if no share is enough.
        least_string: A round with that share, to pass on as `string=`.
        amplification: Errors near the tail ÷ those near the head, in the worst simulation. For a mixed
            string, the tail's RMS acceleration ÷ the head's.
        simulations: For each head motion: `motion`, `hard`, `amplification`, `rise`, `trend` and `collides`.
        speed: The steady speed that decided, in m/s.
        step_length: The step of the simulations, in s.
        path: The folder that was written.
    """

    controller: dict[str, Any]
    string: str | None = None
    laws: tuple[dict[str, Any], ...]
    string_stable: bool | None
    kind: Kind
    reason: str
    assumptions: tuple[str, ...]
    cautions: tuple[str, ...]
    published_gain: float | None = None
    certified_gain: float | None = None
    no_certificate: str | None = None
    published_limits: dict[str, float | None] = field(default_factory=dict)
    certified_limits: dict[str, float | None] = field(default_factory=dict)
    vehicle_stable: bool | None = None
    poles: tuple[complex, ...] = ()
    peak_gain: float | None = None
    peak_frequency: float | None = None
    peak_between: str | None = None
    max_delay: float | None = None
    bears_any_delay: bool = False
    headway_parameter: str | None = None
    min_headway: float | None = None
    leaves_out: str | None = None
    head_to_tail_gain: float | None = None
    head_to_tail_frequency: float | None = None
    equipped_share: float | None = None
    least_share: float | None = None
    least_string: str | None = None
    amplification: float | None
    simulations: tuple[Probe, ...]
    speed: float
    step_length: float
    path: Path | None
    _law: Loaded[Law] = field(repr=False)
    _settings: AnalyzeSettings = field(repr=False)
    # The least stable platoon, or a mixed string at each speed with the deciding one first.
    _model: LinearPlatoon | list[LinearString] | None = field(default=None, repr=False)

    @property
    def is_continuous(self) -> bool:
        """Whether the linear figures are in continuous time, and not at the step."""
        return isinstance(self._model, LinearPlatoon) and self._model.ideal.car.step is None

    def to_dict(self) -> dict[str, Any]:
        """What `analyze --json` prints."""
        content = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        return content | {
            "poles": [[pole.real, pole.imag] for pole in self.poles],
            "simulations": [asdict(each) for each in self.simulations],
            "path": self.path and str(self.path),
            "settings": self._settings.model_dump(
                exclude={"controller", "parameters", "fallback", "out", "map"}
            ),
        }

    def frequency_response(self, frequency: ArrayLike) -> Complexes:
        """Γ(jω) from one car to the next, at positive frequencies in rad/s.

        For a mixed string it is the tail's speed ÷ that of a replayed head.
        """
        omega, model = np.asarray(frequency, dtype=float), self._linear()
        if not (omega > 0).all():
            raise InputError("Frequencies must be positive.")
        if isinstance(model, LinearPlatoon):
            return model.ideal.ratio(omega.ravel()).reshape(omega.shape)
        return model[0].waves(omega.ravel())[-1].reshape(omega.shape)

    def state_space(self) -> StateSpace:
        """A, B, C and D of one pair, from the predecessor's command to the car's own, for `control.ss`.

        Its response is Γ in continuous time. Delays are Padé's fractions, and beacons have their mean age.
        """
        if not isinstance(model := self._linear(), LinearPlatoon):
            raise InputError("A string of different cars has no one pair. Analyze each car by itself.")
        return pair_system(model.ideal)

    def plot(self, name: str = "response", **options: Any) -> "Figure":
        """A matplotlib figure to restyle or save, as `analyze --out` draws it.

        "response" is the gain over frequency.
        "growth" follows speed waves and gap errors from the head to the tail, and takes `periods=[...]` in s.
        "map" is the stable region, and takes `axes=(x, y)`, each NAME or NAME=LOW:HIGH: a parameter, "delay"
        or "lag". For a mixed string, the gain is that from head to tail, and the map is of the share and the
        speed.
        """
        from platoon_traci.analysis.figures.mixed import MixedFigures
        from platoon_traci.analysis.figures.platoon import PlatoonFigures
        from platoon_traci.reports.figures.style import styled

        if name not in FIGURES:
            raise unknown("figure", name, FIGURES)
        for option in options.keys() - {FIGURES[name]}:
            raise InputError(f"The figure {name!r} has no option {option!r}.")
        if isinstance(model := self._linear(), LinearPlatoon):
            options["axes"] = options.get("axes") or self._settings.map or self._usual_axes(model)
            figures: Any = PlatoonFigures(self._law, self._settings, model)
        else:
            figures = MixedFigures(str(self.string), model)
        with styled():
            if name == "map":
                return figures.map(options.get("axes", ()))
            return (
                figures.response()
                if name == "response"
                else figures.growth(_frequencies(options.get("periods")))
            )

    def _usual_axes(self, platoon: LinearPlatoon) -> tuple[str, ...]:
        if len(self.certified_limits) == 2 and not (self._settings.delay or platoon.as_run.car.lag):
            return tuple(self.certified_limits)
        gains = gain_parameters(self._law)
        names = [self.headway_parameter] if self.headway_parameter else gains[:1]
        names += ["delay"] if platoon.law.uses_radio else []
        names += gains if platoon.law.human else []
        return tuple(dict.fromkeys([*names, "lag", "delay"]))[:2]

    def _linear(self) -> LinearPlatoon | list[LinearString]:
        if self._model is None:
            name = self.string or self._law.name
            raise InputError(
                f"{name} has no steady linear model, so it has no frequency response and no map."
            )
        return self._model

    if not TYPE_CHECKING:  # or a type checker would accept any name

        def __getattr__(self, name: str) -> Any:
            advice = f". It was removed: write {_REMOVED[name]} instead" if name in _REMOVED else ""
            raise AttributeError(f"'Analysis' object has no attribute {name!r}{advice}")


def _frequencies(periods: ArrayLike | None) -> Floats | None:
    if periods is None:
        return None
    seconds = np.ravel(np.asarray(periods, dtype=float))
    if not (len(seconds) and np.isfinite(seconds).all() and (seconds > 0).all()):
        raise InputError("Periods must be positive.")
    return 2 * math.pi / seconds
