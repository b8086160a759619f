"""What the scenario and options give each vehicle: equipment, a law, dynamics, a schedule and a convoy."""

from platoon_traci.control.library import Library
from platoon_traci.control.orders import Timetable
from platoon_traci.fleet.fleet import Enrolment
from platoon_traci.fleet.truth import Truth
from platoon_traci.inputs.dynamics import DynamicsChoices
from platoon_traci.inputs.laws import Laws
from platoon_traci.inputs.schedules import Schedules
from platoon_traci.platoons.equipment import Equipment
from platoon_traci.platoons.unused_settings import UnusedSettings
from platoon_traci.worlds.readings import Identity


class Outfitting:
    def __init__(
        self,
        truth: Truth,
        library: Library,
        laws: Laws,
        dynamics: DynamicsChoices,
        equipment: Equipment,
        schedules: Schedules,
        unused: UnusedSettings,
        seed: int,
    ) -> None:
        self._truth, self._library, self._laws, self._equipment = truth, library, laws, equipment
        self._schedules, self.unused, self._seed = schedules, unused, seed
        self._dynamics = dynamics
        self.timetable = Timetable(truth.step)

    def is_equipped(self, vehicle: str, identity: Identity) -> bool:
        """By the scenario and the options, before any verb."""
        laws, kind = self._laws, identity.vehicle_type
        named = vehicle in laws.singled_out or (self._equipment.by_scenario and laws.is_named(vehicle, kind))
        equipped = named or self._equipment.has(vehicle, kind, identity.vehicle_class, self._seed)
        self.unused.note(vehicle, kind, equipped)
        return equipped

    def foresee(self, vehicle: str, vehicle_type: str, *, equipped: bool) -> Enrolment:
        """What `enrol` will give it. Its own law drives it as a head or alone too, if it needs no radio."""
        laws = self._laws
        law = self._library.number_of(laws.of(vehicle, vehicle_type))
        return Enrolment(
            vehicle_type,
            law,
            equipped,
            scheduled=equipped and self._schedules.of(vehicle, vehicle_type) is not None,
            leads_by_law=laws.has_own_law(vehicle, vehicle_type) and not self._library[law].uses_radio,
            convoy=laws.convoy_of(vehicle, vehicle_type),
            feels_the_road=self._dynamics.feels_the_road(vehicle, vehicle_type),
        )

    def enrol(self, vehicle: str, vehicle_type: str, *, equipped: bool) -> Enrolment:
        """Its schedule, if it has one, begins now."""
        self.unused.note(vehicle, vehicle_type, equipped)
        if equipped and (profile := self._schedules.of(vehicle, vehicle_type)) is not None:
            self.timetable.profiles.setdefault(vehicle, (profile, self._truth.time))
        return self.foresee(vehicle, vehicle_type, equipped=equipped)

    def forget(self, vehicle: str) -> None:
        self.timetable.profiles.pop(vehicle, None)
