"""Y. Zheng, S. E. Li, K. Li, F. Borrelli and J. K. Hedrick, "Distributed Model Predictive Control for
Heterogeneous Vehicle Platoons Under Unidirectional Topologies", IEEE Transactions on Control Systems
Technology 25(3), 2017. It needs OSQP: pip install ".[mpc]".

All vehicles plan at once. Each stays near the plan that it last sent (F) and near that of the vehicle ahead
(G), and ends at its place behind that one. To make it a quadratic program that always has a solution, the
vehicle is a double integrator here, the norms are squared, and the end is a heavy cost and no constraint.
"""

import numpy as np
import osqp
from scipy import sparse

from platoon_traci import Law, Parameter

HORIZON, LIMIT, END_WEIGHT = 20, 4.0, 1000.0  # steps, m/s²


class DistributedMpc(Law):
    """Model predictive control, in which each vehicle sends its planned accelerations."""

    memory = {"plan": HORIZON}

    gap = Parameter(15.0, "m", "wanted gap", above=0)
    f = Parameter(10.0, "", "F, the weight on leaving its own last plan", at_least=0)
    g = Parameter(5.0, "", "G, the weight on the errors from the vehicle ahead", at_least=0)
    r = Parameter(1.0, "", "R, the weight on the acceleration", above=0)

    def wanted_gap(self, speed):
        return self.gap

    def update(self, car):
        """The slow part is here, since this is called exactly once in a step."""
        dt, steps, heard = car.step, np.arange(HORIZON), car.heard(1)
        own, ahead = moved_on(car.memory["plan"], 1), moved_on(heard.plan, np.ceil(heard.age / dt - 1e-6))

        # The rows of `effect` give the positions and then the speeds that a plan adds, step by step.
        since = steps[:, None] - steps
        effect = np.vstack([dt * dt * (since + 0.5) * (since >= 0), dt * (since >= 0)])
        e, dv = car.gap_error[:, None], car.speed_difference[:, None]
        errors = np.hstack([e + dv * dt * (steps + 1), dv + 0 * steps]) - ahead @ effect.T  # with no plan
        weights = np.tile(np.where(steps == HORIZON - 1, END_WEIGHT, self.g), 2)
        hessian = (effect.T * (weights + self.f)) @ effect + self.r * np.eye(HORIZON)
        gradients = (weights * errors - self.f * own @ effect.T) @ effect

        solver, limit, plans = osqp.OSQP(), np.full(HORIZON, LIMIT), np.zeros_like(own)
        problem = sparse.csc_matrix(hessian), np.zeros(HORIZON), sparse.identity(HORIZON, format="csc")
        solver.setup(*problem, -limit, limit, eps_abs=1e-7, eps_rel=1e-7, verbose=False)
        for row in np.flatnonzero(car.index > 0):
            solver.update(q=gradients[row])
            plans[row] = solver.solve(raise_error=False).x
        return {"plan": plans}

    def command(self, car):
        return car.memory["plan"][:, 0]

    def message(self, car, command):
        """A head has no plan, and is taken to keep its command."""
        return {"plan": np.where(car.index[:, None] > 0, car.memory["plan"], command[:, None])}


def moved_on(plans, steps):
    """What is left of each plan after that many steps. Beyond its end, a vehicle keeps its speed."""
    entries = np.arange(HORIZON) + np.reshape(steps, (-1, 1)).astype(int)
    return np.take_along_axis(plans, np.minimum(entries, HORIZON - 1), 1) * (entries < HORIZON)
