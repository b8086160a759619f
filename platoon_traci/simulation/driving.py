"""From what is perceived to one step's commands: spacing, heads, the controller, the engine, the guard."""

import numpy as np

from platoon_traci.arrays import Flags, Floats, all_of, any_of, filled, indices
from platoon_traci.control.groups import Lineup
from platoon_traci.control.regrouping import Regrouping
from platoon_traci.control.scene import Decision, ExtraGap, Orders, Scene
from platoon_traci.platoons.heads import RoadAhead
from platoon_traci.platoons.requests import Unlink
from platoon_traci.platoons.spacing import Followers
from platoon_traci.reasons import Reason
from platoon_traci.results.frame import Driven, Frame
from platoon_traci.simulation.parts import Parts
from platoon_traci.simulation.perception import Percept, Perception
from platoon_traci.vehicles.engine import Engine
from platoon_traci.vehicles.guard import Guard
from platoon_traci.worlds.snapshot import Commands, Restraint, Snapshot

# A head accelerates with this share of what its weakest member can, so all have some left to correct with.
_HEAD_ACCELERATION_SHARE = 0.9
_NO_LIMIT = 1e6
_HARDEST_BRAKING = np.array([9.0])  # m/s², that is expected of a vehicle whose type we do not read
_UNRESTRAINED = Restraint(None, None)


class Driving:
    """`max_decel` is one limit for all, or one for each vehicle of a roster whose order never changes."""

    def __init__(self, parts: Parts, perception: Perception, max_decel: float | Floats) -> None:
        self._parts, self._perception, self._max_decel = parts, perception, max_decel
        self._step = parts.world.step
        self._engine = Engine(parts.settings.lag, self._step)
        self._equipped = np.empty(0, bool)

    def regroup(self, change: Regrouping) -> None:
        """After that of the heads."""
        parts, roster, layout = self._parts, self._parts.roster, change.layout
        self._equipped = roster.equipped.copy()
        if not change.reaches_driven:
            return
        snapshot, count, source = parts.world.read(), layout.count, change.driven_source
        vehicles, acceleration = change.vehicles[:count], snapshot.acceleration[:count]
        link = np.where(change.relinked[:count], -1, source)
        types = (
            [roster.types[name] for name in vehicles] if "vehicle_type" in parts.library.inputs else vehicles
        )
        lineup = Lineup(
            vehicles, types, roster.law[:count].copy(), layout.follows, source, link, acceleration
        )
        parts.controller.regroup(parts.steps, layout, lineup, snapshot.speed[:count])
        humans = parts.controller.humans
        self._engine.regroup(source, layout.heads, acceleration, humans)
        self._platoon, self._pair = roster.platoon[:count].copy(), roster.pair[:count].copy()
        traits, guarded = snapshot.traits, roster.guarded[:count]
        decel = traits.emergency_decel
        self._guard = Guard(traits.least_gap[:count], decel[:count], decel[guarded], self._step)
        self._opens = (guarded >= 0) & ~layout.follows & parts.world.has_drivers
        self._guards_any, self._any_opens = parts.safety and any_of(guarded >= 0), any_of(self._opens)
        self._cut_off = indices(roster.cut_off[parts.heads.looking] & parts.world.has_drivers)
        self._by_order = parts.heads.by_order[layout.row]
        self._all_by_order, self._any_by_order = all_of(self._by_order), any_of(self._by_order)
        standing = (
            parts.controller.groups.wanted_gap(snapshot.time, np.zeros(count)) if count else np.empty(0)
        )
        adapted = layout.follows if humans is None else layout.follows & ~humans
        parts.spacing.prepare(
            change, Followers(self._guard, parts.safety, standing, adapted, self._by_order), snapshot
        )
        if count:
            self._set_limits(snapshot, humans)

    def preview(self) -> Frame:
        """This moment without its commands. It changes nothing."""
        parts, layout = self._parts, self._parts.roster.layout
        if not layout.count:
            return self._idle_frame()
        percept = self._perception.look(parts.heads.references(*self._of_heads))
        extra_gap = parts.spacing.now()
        error = percept.gap_error(layout.heads, extra_gap)
        if self._perception.psi_from_traffic:
            psi_p, psi_v = self._perception.psi()
        else:
            difference = percept.speed_difference + parts.spacing.rate[: layout.count]
            psi_p, psi_v = parts.controller.platoon_psi(parts.steps, parts.world.time, error, difference)
        decision = Decision(command=error, psi_p=psi_p, psi_v=psi_v, rho=parts.controller.groups.rho)
        return self._frame(percept, self._driven(percept, error, extra_gap, decision))

    def step(self) -> tuple[Frame, Commands]:
        parts, layout, snapshot = self._parts, self._parts.roster.layout, self._parts.world.read()
        if not (count := layout.count):
            return self._idle_frame(), Commands(speed=np.empty(0))
        speed, acceleration = snapshot.speed[:count], snapshot.acceleration[:count]
        orders = parts.heads.references(*self._of_heads)
        percept = self._perception.look(orders)
        for place in percept.view.cut_in.tolist():
            parts.queue.append(Unlink(parts.roster.vehicles[place], Reason.CUT_IN, None))
        extra = parts.spacing.advance(snapshot, percept.law_gap, self._gaps_at_head_speed(snapshot))
        if len(parts.heads.looking):
            parts.heads.complete(self._road_ahead(percept), *self._of_heads)
        cap = self._cap(percept, snapshot)
        if len(self._cut_off):
            cap = self._cap_behind_cut_ins(cap, percept, snapshot)
        restraint, held = self._restraint()
        if held is not None and self._engine.lags:
            self._engine.restart_from(held, acceleration)
        error = percept.gap_error(layout.heads, None if extra is None else extra.size)
        scene = self._scene(percept, error, extra, orders)
        scene.feasible = self._feasible(snapshot, restraint, held, cap)
        decision = parts.controller.decide(scene)

        top = scene.desired_speed
        if parts.traffic is not None:  # where a lower limit begins, it brakes as its driver would
            top = np.maximum(top, speed - snapshot.traits.decel[:count] * self._step)
        motion = self._engine.run(decision.command, orders, speed, top, cap)
        driven = self._driven(percept, error, None if extra is None else extra.size, decision)
        driven.command, driven.drive, driven.target = decision.command, motion.drive, motion.speed
        driven.rescued = motion.rescued
        commands = Commands(speed=motion.speed, in_emergency=restraint.in_emergency)
        if restraint.courtesy is not None:
            courteous = speed + np.maximum(restraint.courtesy, self._low) * self._step
            commands.speed = np.minimum(motion.speed, np.maximum(courteous, 0.0))
        if restraint.in_emergency is not None:
            # Its driver does not see the member ahead, so it takes over only where the guard allows all.
            is_clear = ~self._opens if cap is None else cap >= snapshot.traits.accel[:count]
            commands.let_go = restraint.in_emergency & is_clear
        return self._frame(percept, driven), commands

    def _set_limits(self, snapshot: Snapshot, humans: Flags | None) -> None:
        layout, traits = self._parts.roster.layout, snapshot.traits
        count, heads = layout.count, layout.heads
        low = -np.minimum(traits.decel[:count], self._max_decel)
        high = np.minimum(traits.accel[:count], self._parts.settings.max_accel)
        if humans is not None:  # the limits of a command are for laws
            low = np.where(humans, -np.minimum(traits.decel, traits.emergency_decel)[:count], low)
            high = np.where(humans, np.minimum(traits.accel[:count], _NO_LIMIT), high)
        leads = (layout.sizes > 1) & ~self._parts.heads.by_order
        high[heads[leads]] = _HEAD_ACCELERATION_SHARE * layout.least(high)[leads]
        low[heads[leads]] = -layout.least(-low)[leads]
        low[self._opens] = -traits.emergency_decel[:count][self._opens]  # as its driver could
        self._low, self._high, self._of_heads = low, high, (low[heads], high[heads])

    def _gaps_at_head_speed(self, snapshot: Snapshot) -> Floats | None:
        parts = self._parts
        if not parts.spacing.has_requests:
            return None
        return parts.controller.groups.wanted_gap(snapshot.time, snapshot.speed[parts.roster.layout.head_of])

    def _road_ahead(self, percept: Percept) -> RoadAhead:
        parts, looking = self._parts, self._parts.heads.looking
        opening = None
        if parts.traffic is not None and self._any_opens:
            opening = parts.traffic.opening.limits(looking, percept.view.to_guarded[looking])
        traffic = None if percept.traffic is None else percept.traffic[:, looking]
        return RoadAhead(percept.desired_speed, percept.head_gap, percept.speed_ahead, traffic, opening)

    def _cap(self, percept: Percept, snapshot: Snapshot) -> Floats | None:
        if not self._guards_any:
            return None
        gap = percept.view.to_guarded
        ahead = self._parts.roster.guarded[: len(gap)]
        speed, ballistic = snapshot.speed, snapshot.ballistic
        return self._guard.cap(
            gap, speed[: len(gap)], speed[ahead], snapshot.acceleration[ahead], ballistic=ballistic
        )

    def _cap_behind_cut_ins(self, cap: Floats | None, percept: Percept, snapshot: Snapshot) -> Floats | None:
        """SUMO's drivers expect no emergency braking ahead, which at a platoon's gap is too little."""
        parts, rows, ahead, traits = self._parts, self._cut_off, percept.view.of_heads, snapshot.traits
        assert ahead is not None
        assert parts.traffic is not None
        places, gap = parts.heads.looking[rows], np.where(ahead.in_line[rows], ahead.gap[rows], np.inf)
        parts.traffic.opening.end_cut_offs(places, gap)
        if not parts.safety:
            return cap
        cap = np.full(len(self._low), np.inf) if cap is None else cap
        guard = Guard(traits.least_gap[places], traits.emergency_decel[places], _HARDEST_BRAKING, self._step)
        speeds = snapshot.speed[places], np.nan_to_num(ahead.speed[rows])
        own = guard.cap(gap, *speeds, np.zeros(len(rows)), ballistic=snapshot.ballistic)
        cap[places] = np.minimum(cap[places], own)
        return cap

    def _restraint(self) -> tuple[Restraint, Flags | None]:
        """What the world will do to the commands, and whom it held back in the last step."""
        traffic, count = self._parts.traffic, len(self._low)
        if traffic is None:
            return _UNRESTRAINED, None
        yielding = indices(traffic.forming.yielding()[:count] | self._opens)
        held = traffic.holds.held[:count]
        restraint = traffic.world.restraint(yielding)
        if restraint.in_emergency is not None:  # a follower that the world brakes fully splits off first
            in_emergency = restraint.in_emergency & ~self._parts.roster.layout.follows
            restraint = Restraint(in_emergency if any_of(in_emergency) else None, restraint.courtesy)
        return restraint, held if any_of(held) else None

    def _feasible(
        self, snapshot: Snapshot, restraint: Restraint, held: Flags | None, cap: Floats | None
    ) -> tuple[Floats, Floats] | None:
        """What each is expected to manage. Behind a head with orders, only what was forced on it counts."""
        count = len(self._low)
        speed, acceleration = snapshot.speed[:count], snapshot.acceleration[:count]
        # With a lag, the guard's part reaches the follower only through the radar.
        capped = cap is not None and not self._engine.lags and any_of(cap < self._high)
        if self._all_by_order and held is None and not capped and all(each is None for each in restraint):
            return None
        if self._all_by_order:
            floor, ceiling = filled(count, -np.inf), filled(count, np.inf)
        else:
            floor = np.maximum(speed / -self._step, -snapshot.traits.decel[:count])
            ceiling = (snapshot.allowed_speed[:count] - speed) / self._step
            if self._any_by_order:
                floor[self._by_order], ceiling[self._by_order] = -np.inf, np.inf
        # The world caps a command only after it is sent, so a cap is expected to last for one more step.
        if held is not None:
            ceiling = np.where(held, acceleration, ceiling)
        if restraint.in_emergency is not None:
            ceiling = np.where(restraint.in_emergency, acceleration, ceiling)
            floor = np.where(restraint.in_emergency, np.maximum(acceleration, speed / -self._step), floor)
        if restraint.courtesy is not None:
            ceiling = np.minimum(ceiling, np.maximum(restraint.courtesy, self._low))
        ceiling = np.maximum(ceiling, floor)
        if capped and cap is not None:
            ceiling = np.minimum(ceiling, np.maximum(cap, speed / -self._step))  # nobody reverses
        return floor, ceiling

    def _scene(self, percept: Percept, error: Floats, extra: ExtraGap | None, orders: Orders) -> Scene:
        parts, snapshot, count = self._parts, self._parts.world.read(), len(error)
        gap, difference = percept.gap, percept.speed_difference
        if percept.gap_noise is not None and percept.speed_noise is not None:
            gap, error = gap + percept.gap_noise, error - percept.gap_noise
            difference = difference + percept.speed_noise
        psi = None
        if self._perception.psi_from_traffic:
            self._perception.listen_for_psi(
                orders, error, difference if extra is None else difference + extra.rate
            )
            psi = self._perception.psi()
        return Scene(
            time=snapshot.time,
            steps=parts.steps,
            speed=snapshot.speed[:count],
            acceleration=snapshot.acceleration[:count],
            gap=gap,
            law_gap=percept.law_gap,
            gap_error=error,
            speed_difference=difference,
            desired_speed=snapshot.allowed_speed[:count],
            orders=orders,
            extra_gap=extra,
            low=self._low,
            high=self._high,
            deaf=self._perception.deaf(percept.gap),
            traffic=percept.traffic,
            psi=psi,
        )

    def _driven(
        self, percept: Percept, error: Floats, extra_gap: Floats | None, decision: Decision
    ) -> Driven:
        parts, humans = self._parts, self._parts.controller.humans
        return Driven(
            layout=parts.roster.layout,
            platoon=self._platoon,
            pair=self._pair,
            humans=humans,
            gap=percept.gap,
            gap_error=error if humans is None else np.where(humans, 0.0, error),
            extra_gap=extra_gap,
            coupled=parts.spacing.coupled[: len(error)].copy(),
            speed_difference=percept.speed_difference,
            psi_p=decision.psi_p,
            psi_v=decision.psi_v,
            rho=decision.rho,
            traffic=percept.traffic,
        )

    def _idle_frame(self) -> Frame:
        """With nobody driven, those who lately followed still count in the least gap."""
        return self._frame(None, None)

    def _frame(self, percept: Percept | None, driven: Driven | None) -> Frame:
        parts, snapshot = self._parts, self._parts.world.read()
        view = parts.gaps.look(parts.heads.looking, None) if percept is None else percept.view
        return Frame(
            time=snapshot.time,
            vehicles=parts.roster.vehicles,
            position=snapshot.distance,
            speed=snapshot.speed,
            length=snapshot.traits.length,
            equipped=self._equipped,
            gap_ahead=view.to_anything,
            driven=driven,
        )
