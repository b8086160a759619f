import numpy as np
from numpy.typing import ArrayLike

from platoon_traci import Car, Law, Parameter

RECORD = 6  # numbers: the command, and the sums of 1, e, e², Δv and Δv² from the head to the sender
SLACK_TIME = 5.0  # s. A join at a speed difference would start with a gap error, which is let in this slowly


class ShiftedVariableSpacing(Law):
    """vp for an ordinary radio: it follows its predecessor as that was a moment ago, smoothed."""

    takes_array_parameters = True
    stand_ins = ("gap_error", "speed_difference", "command_ahead", "psi_p", "psi_v")

    shift = Parameter(0.2, "s", "how far back it looks; at least the age of a message", above=0, at_most=5)
    smooth = Parameter(0.3, "s", "time constant of the filter on its target", at_least=0)
    standstill = Parameter(3.0, "m", "gap at a standstill", above=0)
    kp = Parameter(1.0, "1/s", "gain on the gap error", above=0)
    kv = Parameter(2.0, "1/s", "gain on the speed error", above=0)
    lam1 = Parameter(1.5, "1/s", "decay rate of ρ1", above=0)
    lam2 = Parameter(1.5, "1/s", "decay rate of ρ2", above=0)
    a = Parameter(1.0, "", "weight of the gap errors' ψ", at_least=0)
    b = Parameter(0.2, "", "weight of the speed differences' ψ", at_least=0)
    gamma_p = Parameter(0.5, "", "scale of the gap errors' ψ", above=0)
    gamma_v = Parameter(0.5, "", "scale of the speed differences' ψ", above=0)

    @property
    def memory(self) -> dict:
        return {
            **dict.fromkeys((*self.stand_ins, "started", "slack"), 1),
            "target": 3,  # X, V and U
            "sums": 5,
            **dict.fromkeys(("rears", "speeds"), self.shift_in_steps),  # of its predecessor, the newest first
            "records": lambda step: RECORD * self.shift_in_steps(step),  # its own, of the steps before this
        }

    def shift_in_steps(self, step: float) -> int:
        steps = round(self.shift / step)
        if abs(steps * step - self.shift) > 1e-9:
            raise ValueError(f"a shift of {self.shift:g} s is no multiple of the step of {step:g} s")
        return steps

    def wanted_gap(self, speed: np.ndarray) -> np.ndarray:
        return self.standstill + (self.shift + self.smooth) * speed

    def update(self, car: Car) -> dict:
        past, dt, started = car.memory, car.step, car.memory["started"] > 0
        steps = past["rears"].shape[1]
        # An extra gap answers to this vehicle's own speed, so it must act at once and not be shifted.
        extra, extra_rate, _ = car.extra_gap
        rear, speed = car.position + car.gap + extra, car.speed - car.speed_difference + extra_rate

        # It starts as if its predecessor had always had its present speed.
        rears = np.where(
            started, past["rears"], rear[:, None] - np.outer(speed, dt * np.arange(1, steps + 1))
        )
        speeds = np.where(started, past["speeds"], speed[:, None])
        steady = np.column_stack([rears[:, -1] - (self.smooth + dt) * speed, speed, 0 * speed])
        target = np.where(started, past["target"], steady)

        # The predecessor's record of `shift` ago, or its newest if that has not arrived.
        ahead, rows = car.heard(1), np.arange(len(rear))
        wanted = np.maximum(steps - np.ceil(ahead.age / dt - 1e-6).astype(int), 0)
        record = ahead.records.reshape(len(rear), -1, RECORD)[rows, wanted]

        shifted = np.column_stack([rears[:, -1], speeds[:, -1], record[:, 0]])
        target = target + np.reshape(dt / (self.smooth + dt), (-1, 1)) * (shifted - target)
        x, v, u = target.T - car.extra_gap
        fading = past["slack"][:, 0] * (1 - dt / SLACK_TIME)
        slack = np.where(started[:, 0], fading, (self.shift + self.smooth) * extra_rate)
        e = np.where(car.index > 0, self.standstill - (x - car.position) - slack, 0.0)
        dv = np.where(car.index > 0, car.speed - v, car.speed_difference)
        count, sum_e, sum_e2, sum_dv, sum_dv2 = record[:, 1:].T
        return {
            "gap_error": e,
            "speed_difference": dv,
            "command_ahead": u,
            "psi_p": self.gamma_p * signed_spread_of_sums(count, sum_e, sum_e2),
            "psi_v": self.gamma_v * signed_spread_of_sums(count, sum_dv, sum_dv2),
            "started": 1,
            "slack": slack,
            "target": target,
            "sums": record[:, 1:] + np.column_stack([np.ones_like(e), e, e * e, dv, dv * dv]),
            "rears": np.column_stack([rear, rears[:, :-1]]),
            "speeds": np.column_stack([speed, speeds[:, :-1]]),
            "records": np.column_stack([car.last_told, past["sums"], past["records"][:, :-RECORD]]),
        }

    def message(self, car: Car, command: np.ndarray) -> dict:
        """It repeats the records of the last `shift` seconds, so one that arrives makes up for those lost."""
        return {"records": np.column_stack([command, car.memory["sums"], car.memory["records"]])}

    def filter(self) -> tuple[ArrayLike, ArrayLike]:
        return [[-self.lam1, 1], [0, -self.lam2]], [[0.0, 0.0], [self.a, self.b]]

    def command(self, car: Car) -> np.ndarray:
        """That of vp, unchanged. Through `stand_ins`, its fields are those against the target."""
        kp, kv, lam1, lam2 = self.kp, self.kv, self.lam1, self.lam2
        dv, (rho1, rho2) = car.speed_difference, car.rho
        w = self.a * car.psi_p + self.b * car.psi_v
        e = car.gap_error + rho1
        s = lam1 * rho1 - rho2
        return car.command_ahead - e - kv * (dv - s + kp * e) + (kp - lam1) * s + lam2 * rho2 - kp * dv - w

    def head_gain(self) -> float:
        return self.kp + self.kv


def signed_spread_of_sums(count: np.ndarray, total: np.ndarray, squares: np.ndarray) -> np.ndarray:
    mean = total / np.maximum(count, 1)
    spread = np.sqrt(np.maximum(squares / np.maximum(count, 1) - mean * mean, 0))
    return np.where(np.abs(mean) > 1e-9, np.sign(mean) * spread, 0.0)
