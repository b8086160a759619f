"""The laws of a string's followers, and their parameters by the names that `--set` takes."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, groupby, islice

from platoon_traci.analysis.linear.engines import engines_of
from platoon_traci.analysis.parameters import changed, private_copy
from platoon_traci.analysis.settings import MAX_TRIED_VEHICLES, TrialSettings
from platoon_traci.errors import InputError
from platoon_traci.inputs.laws import Laws
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded
from platoon_traci.plugins.parameters import declared


@dataclass(frozen=True)
class Mix:
    """`order` is one round from the front, by number in `laws`. It repeats to fill the string.

    Where cars have gains or engines of their own, `laws` has an entry for each follower.
    """

    laws: tuple[Loaded[Law], ...]
    order: tuple[int, ...] = (0,)

    @classmethod
    def of(cls, settings: TrialSettings) -> "Mix":
        laws = Laws(settings.controller, settings.parameters, settings.string)
        laws.fallback(settings.fallback)
        laws.read_track(settings.vehicles - 1, {})
        laws.check_names()
        if laws.by_option or len(set(engines_of(settings, settings.vehicles, settings.seed))) > 1:
            followers = tuple(islice(cycle(laws.string), settings.vehicles - 1))
            return cls(followers, tuple(range(len(followers))))
        if len(kinds := laws.in_use) == 1:
            return cls((kinds[0],))
        if len(laws.string) >= MAX_TRIED_VEHICLES:
            raise InputError(
                f"--string repeats after {len(laws.string):,} cars. It must be under {MAX_TRIED_VEHICLES}."
            )
        numbers = {id(law): number for number, law in enumerate(kinds)}
        return cls(tuple(kinds), tuple(numbers[id(law)] for law in laws.string))

    @property
    def is_mixed(self) -> bool:
        return len(self.laws) > 1

    @property
    def main(self) -> Loaded[Law]:
        """The first law that is no human driver, if there is one."""
        return next((law for law in self.laws if not is_human(law.plugin)), self.laws[0])

    @property
    def name(self) -> str:
        return _spelled(self.laws[number].name for number in self.order)

    @property
    def equipped_share(self) -> float:
        return sum(not is_human(self.laws[number].plugin) for number in self.order) / len(self.order)

    def as_option(self, order: Sequence[int]) -> str:
        """Another round of the same laws, as `--string` takes it."""
        words = [law.name if law.source is None else shlex.quote(law.file) for law in self.laws]
        return _spelled(words[number] for number in order)

    def unreached(self, vehicles: int) -> str | None:
        """A sentence that names the laws for which a string of that many vehicles is too short."""
        if missing := sorted(set(self.order) - set(self.order[: vehicles - 1])):
            names = ", ".join(self.laws[number].name for number in missing)
            return f"With {vehicles - 1} followers, --string never reaches {names}. Raise --vehicles."
        return None

    def key(self, law: Loaded[Law], name: str) -> str:
        return f"{law.name}.{name}" if self.is_mixed else name

    def parameters(self) -> dict[str, tuple[Loaded[Law], str]]:
        return {self.key(law, name): (law, name) for law in self.laws for name in declared(type(law.plugin))}

    def keys_for(self, text: str) -> list[str]:
        """The keys of the parameters that a user's NAME or LAW.NAME reaches."""
        owner, _, wanted = text.rpartition(".")
        owner = owner.removesuffix(".py")
        return [
            key
            for key, (law, name) in self.parameters().items()
            if name == wanted and owner in ("", law.name, law.name.replace("_", "-"))
        ]

    def changed(self, values: dict[str, float]) -> "Mix":
        """The mix with those parameters, by key. Laws that it does not touch stay the same objects."""
        laws = []
        for law in self.laws:
            names = (name for name in declared(type(law.plugin)) if self.key(law, name) in values)
            own = {name: values[self.key(law, name)] for name in names}
            laws.append(changed(law, **own) if own else law)
        return replace(self, laws=tuple(laws))

    def to_drive(self) -> Laws:
        copies = {id(law): replace(law, plugin=private_copy(law.plugin)) for law in self.laws}
        return Laws.of_string([copies[id(self.laws[number])] for number in self.order])


def _spelled(words: Iterable[str]) -> str:
    runs = ((word, len(list(run))) for word, run in groupby(words))
    return " ".join(word if count == 1 else f"{word}*{count}" for word, count in runs)
