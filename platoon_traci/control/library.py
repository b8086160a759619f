"""The laws and heads of one run, each checked and made ready for its step length."""

from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from platoon_traci.arrays import Flags, Floats, Ints
from platoon_traci.errors import InputError
from platoon_traci.fleet.lineup import Lineup
from platoon_traci.plugins import declarations, elementwise
from platoon_traci.plugins.calls import PluginCalls
from platoon_traci.plugins.head import Head
from platoon_traci.plugins.law import BY_RADIO, defines, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.macroscopic import filter_matrices, filter_step
from platoon_traci.plugins.source import names_any

_LONGEST_REACTION = 10.0  # s


class Program:
    """A law or a head with one set of parameters. It holds no vehicle's state.

    Making one refuses a plug-in that cannot start.
    """

    def __init__(self, loaded: Loaded[Any], step: float) -> None:
        self.loaded, self.plugin, self._step = loaded, loaded.plugin, step
        plugin, calls = self.plugin, PluginCalls(loaded.file)
        self.is_head = isinstance(plugin, Head)
        self.human = self.integrates = False
        self.reaction_steps, self.head_gain = 0, 0.0
        self.filter: Floats = np.empty((0, 2))  # M of ρ ← M·(ρ, ψ_p, ψ_v)
        self.hears: tuple[int, ...] = ()
        self.memory: dict[str, slice] = {}  # the rows of each of its arrays
        self.stand_ins: frozenset[str] = frozenset()
        self.composes = self.decides_to_send = self.keeps_past = self._names_radio = False
        if self.is_head:
            self.states = np.size(calls.call(plugin.start, np.ones(1)))
        else:
            self.states, self.human = plugin.states, is_human(plugin)
            self.integrates = defines(plugin, "command_rate")
            self.head_gain = float(calls.numbers("head_gain", calls.call(plugin.head_gain), ()))
            self.filter = self._discrete_filter(calls, step)
            self.reaction_steps = self._reaction_steps(calls, step) if self.human else 0
            self._read_declarations(step)
        self.memory_width = max((rows.stop for rows in self.memory.values()), default=0)
        self.filters_psi = bool(self.filter[:, -2:].any())
        # The run learns these from what the law reads and answers.
        self.uses_radio = (self.filters_psi or bool(self.keeps_past and self.hears)) and not self.human
        self.hears_head = self.has_composed = False
        self.is_linear = True  # in the command ahead, and it reads nothing else of this step

    @cached_property
    def takes_array_parameters(self) -> bool:
        """Whether one call can serve it together with the same law under other parameters."""
        return not self.is_head and elementwise.takes_array_parameters(
            self.plugin, self._step, len(self.filter)
        )

    @property
    def needs_radio(self) -> bool:
        """Whether its vehicles cannot follow while the radio is silent, even before it has read a field."""
        return self.uses_radio or self._names_radio

    def _read_declarations(self, step: float) -> None:
        loaded, law = self.loaded, self.plugin
        declarations.check_parameters_matter(loaded)
        self.hears, self.keeps_past = declarations.heard_offsets(loaded), declarations.declares_links(law)
        self.composes = declarations.has_method(law, "message") and not self.human
        self.decides_to_send = declarations.has_method(law, "sends") and not self.human
        self._names_radio = not self.human and names_any(law, BY_RADIO)
        widths = declarations.memory_widths(loaded, step)
        ends = accumulate(widths.values())
        self.memory = {
            name: slice(end - width, end) for (name, width), end in zip(widths.items(), ends, strict=True)
        }
        self.stand_ins = declarations.stand_ins(loaded, widths)

    def _discrete_filter(self, calls: PluginCalls, step: float) -> Floats:
        if (matrices := calls.call(self.plugin.filter)) is None:
            return self.filter
        try:
            exact = filter_step(*filter_matrices(*matrices), step)
        except (TypeError, ValueError) as error:
            raise calls.fault("filter", f"must return (Λ, G): {error}") from None
        return calls.numbers("filter", exact, exact.shape)

    def _reaction_steps(self, calls: PluginCalls, step: float) -> int:
        seconds = float(calls.numbers("reaction_time", self.plugin.reaction_time, ()))
        steps = round(seconds / step)
        if not 0 <= seconds <= _LONGEST_REACTION or abs(steps * step - seconds) > 1e-9:
            raise InputError(
                f"{self.loaded.name}: its reaction_time of {seconds:g} s must be a multiple of the step of "
                f"{step:g} s, from 0 to {_LONGEST_REACTION:g} s."
            )
        return steps


class Library:
    """A vehicle refers to its law by its number here."""

    def __init__(self, step: float) -> None:
        self.step = step
        self.programs: list[Program] = []
        self._numbers: dict[int, int] = {}

    def __getitem__(self, number: int) -> Program:
        return self.programs[number]

    def number_of(self, loaded: Loaded[Any]) -> int:
        if id(loaded) not in self._numbers:
            self.programs.append(Program(loaded, self.step))
            self._numbers[id(loaded)] = len(self.programs) - 1
        return self._numbers[id(loaded)]

    def each(self, attribute: str, numbers: Ints) -> Any:
        """An array of that attribute of `Program`, with an entry for each of the numbers."""
        return np.array([getattr(program, attribute) for program in self.programs])[numbers]

    def own_targets(self, lineup: Lineup) -> Flags | None:
        """Whose law puts a stand-in in the place of its gap error. None if nobody's does."""
        flags = np.array(["gap_error" in program.stand_ins for program in self.programs])[lineup.law]
        return flags if flags.any() else None

    def humans(self, lineup: Lineup) -> Flags:
        """Whose law is a model of a human driver."""
        return self.each("human", lineup.law)
