"""Which law each vehicle has: from the options, from `--string`, and from a scenario's <param> elements."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from platoon_traci import bundled
from platoon_traci.errors import InputError, unknown
from platoon_traci.inputs.scenario.demand import Demand, owners_of
from platoon_traci.inputs.scenario.owners import Owner, find_owner
from platoon_traci.inputs.settings.limits import MAX_VEHICLES
from platoon_traci.plugins.law import Law, is_human
from platoon_traci.plugins.loading import Loaded, load_head, load_law
from platoon_traci.plugins.parameters import declared

CONTROLLER, SET, CONVOY = "platoon.controller", "platoon.set.", "platoon.id"
_REPEATED = re.compile(r"(.+?)\*(.*)")


def parse_string(text: str) -> list[str]:
    """The law of each vehicle in one round of `--string`."""
    words = shlex.shlex(re.sub(r"\s*\*\s*", "*", text), posix=True)
    words.whitespace_split, words.whitespace, words.escape, words.commenters = True, " \t\n,", "", ""
    names: list[str] = []
    try:
        for word in words:
            name, count = match.groups() if (match := _REPEATED.fullmatch(word)) else (word, "1")
            if not count.isdecimal() or not 0 < int(count) <= MAX_VEHICLES - len(names):
                raise ValueError(f"{word} needs a whole number from 1 to {MAX_VEHICLES:,} after its *")
            names += [name] * int(count)
        if not names:
            raise ValueError("it names no law")
    except ValueError as error:
        raise InputError(f'--string {text!r}: {error}. Write it like "idm*24 meso-flow".') from None
    return names


def beside(folder: Path, law: str) -> str:
    """A law as a file in that folder names it."""
    law = law.strip()
    return str(folder / Path(law).expanduser()) if law.lower().endswith(".py") else law


@dataclass
class _Own:
    """What a type, a flow or a vehicle is given."""

    source: str  # where, for messages
    law: Any = None
    parameters: dict[str, Any] = field(default_factory=dict)
    convoy: str | None = None


class Laws:
    """`parameters` are those of `--set`. A key LAW.KEY reaches that law wherever it is used."""

    string: list[Loaded[Law]]

    def __init__(self, controller: Any, parameters: Mapping[str, Any], string: str | None = None) -> None:
        self._begin(parameters)
        bare = {key: value for key, value in parameters.items() if "." not in key}
        choices = self._choices = [controller] if string is None else parse_string(string)
        plain = [load_law(each) for each in (choices if string is None else dict.fromkeys(choices))]
        for law in plain:
            known = declared(type(law.plugin))
            self._bare[law.file + law.name] = {k: v for k, v in bare.items() if string is None or k in known}
        for key in bare.keys() - {key for own in self._bare.values() for key in own}:
            raise unknown("parameter", key, {k for law in plain for k in declared(type(law.plugin))})
        self._line_up([self.load(each) for each in choices])

    @classmethod
    def of_string(cls, string: list[Loaded[Law]]) -> "Laws":
        """Of laws that are loaded already."""
        laws = cls.__new__(cls)
        laws._begin({})
        laws._line_up(string)
        return laws

    @property
    def in_use(self) -> list[Loaded[Law]]:
        """The followers' laws that are known before the run."""
        return list({id(law): law for law in (self.main, *self.string, *self.of_scenario)}.values())

    @property
    def loaded(self) -> list[Loaded[Law]]:
        """Those, and any other that the run may use."""
        return list(self._loaded.values())

    def load(self, choice: Any, parameters: Mapping[str, Any] = {}) -> Loaded[Law]:
        """`parameters` outrank those of `--set`. An object is copied anew each time."""
        key = _key(choice, parameters)
        if key not in self._loaded or not isinstance(choice, str | Path):
            plain = load_law(choice)
            given = self._bare.get(plain.file + plain.name, {}) | self._for(plain.name) | dict(parameters)
            self._loaded[key] = load_law(choice, given) if given else plain
        return self._loaded[key]

    def head(self, choice: Any, parameters: Mapping[str, Any]) -> Loaded[Any]:
        return load_head(choice, self._for(load_head(choice).name) | dict(parameters))

    def fallback(self, choice: Any) -> Loaded[Law]:
        return load_law(choice, self._for(load_law(choice).name))

    def read_scenario(self, demand: Demand, laws: Mapping[str, Any], convoys: Mapping[str, Any]) -> None:
        """`laws` and `convoys` are the options', by owner. They outrank that owner's <param>."""
        for (element, name), (file, given) in demand.parameters.items():
            if any(map(is_about_laws, given)):
                self._owned["vehicle" if element == "trip" else element, name] = _Own(
                    f"{file}, {element} {name!r}",
                    beside(file.parent, given[CONTROLLER]) if CONTROLLER in given else None,
                    {key.removeprefix(SET): value for key, value in given.items() if key.startswith(SET)},
                    given.get(CONVOY),
                )
        self._read_options(demand, laws, convoys)
        # A vehicle's type is known only once it is on the road, so its keys are tried on the types' laws.
        of_types = [owner for owner in self._owned if owner[0] == "vType"]
        for owner in self._owned:
            faults, lineage = [], self._owners(owner[1], "") if owner[0] == "vehicle" else [owner]
            for kind in [[], *([each] for each in of_types if owner[0] != "vType")]:
                try:
                    self.of_scenario.append(self._of_owners([*kind, *lineage]))
                    break
                except InputError as error:
                    faults.append(error)
            else:
                raise faults[0]

    def read_track(self, followers: int, laws: Mapping[str, Any]) -> None:
        """On a track, only followers can own a law. Their IDs are 1 and up."""
        if not (laws or self._by_name):
            return
        self._read_options(Demand(vehicles=set(map(str, range(1, followers + 1)))), laws, {})
        if self._owned:
            choices = self._choices
            self.string = list(islice(cycle(self.string), max(followers, len(self.string))))
            for owner in self._owned:
                place = int(owner[1]) - 1
                self.string[place] = self._of_owners([owner], choices[place % len(choices)])

    def check_names(self) -> None:
        """Once every law of the run has been loaded."""
        for name in self._by_name.keys() - self._names:
            known = self._names | self._owner_names
            raise InputError(
                f"--set {name}.…: {unknown('law, type, flow or vehicle of this run', name, known)}"
            )

    def of(self, vehicle: str, vehicle_type: str) -> Loaded[Law]:
        return self._of_owners(self._owners(vehicle, vehicle_type)) if self._owned else self.main

    def is_named(self, vehicle: str, vehicle_type: str) -> bool:
        """Whether it has a law, a parameter or a planned platoon of its own."""
        return bool(self._owned and self._owners(vehicle, vehicle_type))

    def has_own_law(self, vehicle: str, vehicle_type: str) -> bool:
        owners = self._owners(vehicle, vehicle_type) if self._owned else []
        return any(self._owned[owner].law is not None for owner in owners)

    def convoy_of(self, vehicle: str, vehicle_type: str) -> int:
        """A number for its planned platoon, or −1."""
        for owner in reversed(self._owners(vehicle, vehicle_type) if self._owned else []):
            if (name := self._owned[owner].convoy) is not None:
                return self._convoys.setdefault(name.strip(), len(self._convoys)) if name.strip() else -1
        return -1

    def _begin(self, parameters: Mapping[str, Any]) -> None:
        self._by_name: dict[str, dict[str, Any]] = {}
        for key, value in parameters.items():
            if "." in key:
                law, _, name = key.rpartition(".")
                self._by_name.setdefault(law.removesuffix(".py"), {})[name] = value
        self._loaded: dict[Any, Loaded[Law]] = {}
        self._names: set[str] = set()
        self._owner_names: set[str] = set()
        self._bare: dict[str, dict[str, Any]] = {}
        self._owned: dict[Owner, _Own] = {}
        self._convoys: dict[str, int] = {}
        self.of_scenario: list[Loaded[Law]] = []
        self.by_option: set[Owner] = set()  # the owners that an option names
        self.singled_out: set[str] = set()  # the vehicles that `--law` names, and so equips

    def _line_up(self, string: list[Loaded[Law]]) -> None:
        self.string = string
        # The law that a summary names, and that a vehicle has unless something says otherwise.
        self.main = next((law for law in string if not is_human(law.plugin)), string[0])

    def _read_options(self, demand: Demand, laws: Mapping[str, Any], convoys: Mapping[str, Any]) -> None:
        def own_of(name: str, option: str) -> Iterable[_Own]:
            try:
                owners = find_owner(name, demand)
            except InputError as error:
                raise InputError(f"{option} {name}: {error}") from None
            self.by_option.update(owners)
            self.singled_out.update(each for kind, each in owners if (kind, option) == ("vehicle", "--law"))
            for owner in owners:
                own = self._owned.setdefault(owner, _Own(""))
                own.source = f"{option} {name}"
                yield own

        for name, law in laws.items():
            for own in own_of(name, "--law"):
                own.law, own.parameters = law, own.parameters if own.law in (None, law) else {}
        for name, convoy in convoys.items():
            for own in own_of(name, "--platoon-id"):
                own.convoy = str(convoy)
        if not self._by_name:
            return
        self._owner_names = {*demand.types, *demand.flows, *demand.vehicles}
        files = {Path(own.law).stem for own in self._owned.values() if isinstance(own.law, str | Path)}
        for name in sorted(self._by_name.keys() - {*self._names, *bundled.plugin_files(), *files}):
            try:
                find_owner(name, demand)
            except InputError:
                continue  # it may yet turn out to be a plan's law
            parameters = self._by_name.pop(name)
            for own in own_of(name, "--set"):
                own.parameters |= parameters

    def _owners(self, vehicle: str, vehicle_type: str) -> list[Owner]:
        return [owner for owner in reversed(owners_of(vehicle, vehicle_type)) if owner in self._owned]

    def _of_owners(self, owners: Iterable[Owner], choice: Any = None) -> Loaded[Law]:
        """From the general to the particular. An owner that names another law starts afresh."""
        law, choice = self.main, self._choices[0] if choice is None else choice
        parameters: dict[str, Any] = {}
        for own in map(self._owned.__getitem__, owners):
            if own.law is not None:
                choice, parameters = own.law, parameters if own.law == choice else {}
            parameters |= own.parameters
            try:
                law = self._loaded.get(_key(choice, parameters)) or self.load(choice, parameters)
            except InputError as error:
                raise InputError(f"{own.source}: {error}") from None
        return law

    def _for(self, name: str) -> dict[str, Any]:
        """`meso_flow.py` answers to meso_flow and to meso-flow."""
        names = name, name.replace("_", "-")
        self._names.update(names)
        return self._by_name.get(names[1], {}) | self._by_name.get(names[0], {})


def is_about_laws(key: str) -> bool:
    return key in (CONTROLLER, CONVOY) or key.startswith(SET)


def _key(choice: Any, parameters: Mapping[str, Any]) -> tuple[Any, str]:
    return choice if isinstance(choice, str | Path) else id(choice), repr(sorted(parameters.items()))
