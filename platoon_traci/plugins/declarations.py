"""Reads and checks what a law declares about messages and memory. A `Parameter` is never a declaration."""

from numbers import Integral
from typing import Any

from platoon_traci.errors import LawError
from platoon_traci.plugins.law import STAND_INS, Law, defines, is_human
from platoon_traci.plugins.learned import LearnedLaw
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import declared
from platoon_traci.plugins.source import line_of, never_reads

_FARTHEST, _WIDEST = 1000, 100_000


def has_method(law: Law, name: str) -> bool:
    return callable(getattr(type(law), name)) and defines(law, name)


def declares_links(law: Law) -> bool:
    return law.hears is not Law.hears and "hears" not in declared(type(law))


def heard_offsets(loaded: Loaded[Law]) -> tuple[int, ...]:
    """The places ahead, or behind if negative, whose messages the law hears."""
    law = loaded.plugin
    if not declares_links(law):
        return Law.hears
    offsets: Any = law.hears if isinstance(law.hears, tuple | list | range | set) else (law.hears,)
    if not all(_is_whole(each) and 0 < abs(each) <= _FARTHEST for each in offsets):
        raise _fault(
            loaded,
            "hears",
            f"is {law.hears!r}, but needs places in the platoon such as (1, 2, -1): from 1 to {_FARTHEST:,} "
            "ahead, and negative for behind. Its own last message is car.sent",
        )
    return tuple(dict.fromkeys(map(int, offsets)))


def memory_widths(loaded: Loaded[Law], step: float) -> dict[str, int]:
    """The width of each array of the law's memory. It is empty for a law that has none."""
    law = loaded.plugin
    if not isinstance(law.memory, dict) or not law.memory:
        return {}
    if not has_method(law, "update"):
        raise _fault(loaded, "memory", "needs a method update(self, car), which returns its new values")
    widths = {}
    for name, given in law.memory.items():
        try:
            widths[name] = given(step) if callable(given) else given
        except Exception as error:
            raise _fault(loaded, "memory", f"has no width for {name!r}: {error}") from error
        if not (_is_whole(widths[name]) and 0 < widths[name] <= _WIDEST):
            raise _fault(
                loaded, "memory", f"gives {name!r} the width {widths[name]!r}, and not 1 to {_WIDEST:,}"
            )
    return widths


def stand_ins(loaded: Loaded[Law], widths: dict[str, int]) -> frozenset[str]:
    """The fields of `Car` that the law replaces with arrays of its memory."""
    names = frozenset(loaded.plugin.stand_ins if widths else ())
    for name in sorted(names):
        if name not in STAND_INS or widths.get(name) != 1:
            wanted = f"must be among {', '.join(STAND_INS)}, and be in its memory with a width of 1"
            raise _fault(loaded, "stand_ins", f"names {name!r}, which {wanted}")
    return names


def check_parameters_matter(loaded: Loaded[Law]) -> None:
    """Refuse a reaction time, or a parameter that has been set, which nothing would ever read."""
    law, parameters = loaded.plugin, declared(type(loaded.plugin))
    read_by_us = {"reaction_time"} if is_human(law) else set()
    read_by_us |= set() if defines(law, "psi") else {"gamma_p", "gamma_v"}
    read_by_us |= {"full_scale"} if isinstance(law, LearnedLaw) else set()
    in_force = [name for name, each in parameters.items() if getattr(law, name) != each.default]
    for name in [*in_force, *(["reaction_time"] if law.reaction_time else [])]:
        if name not in read_by_us and never_reads(law, name):
            hint = " It delays only a law with human = True." if name == "reaction_time" else ""
            raise LawError(f"{_fault(loaded, name, 'has no effect, since the law never reads it')}{hint}")


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _fault(loaded: Loaded[Law], name: str, problem: str) -> LawError:
    return LawError(f"{loaded.file}: {name}{line_of(loaded.plugin, name)} {problem}.")
