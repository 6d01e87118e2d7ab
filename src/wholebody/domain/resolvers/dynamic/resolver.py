"""Dynamically consistent redundancy resolution, after White, Bhatt, Tang and Krovi."""

import numpy as np

from wholebody.domain.core.arrays import Vector, VectorOut
from wholebody.domain.core.axes import FULL_POSE
from wholebody.domain.core.cholesky import solved
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings
from wholebody.domain.core.vectors import sum_of
from wholebody.domain.laws.task import Task
from wholebody.domain.resolvers.dynamic.envelope import Envelope
from wholebody.domain.resolvers.dynamic.impedance import Impedance
from wholebody.domain.resolvers.dynamic.look_ahead import LookAhead
from wholebody.domain.resolvers.dynamic.observer import ForceObserver
from wholebody.domain.resolvers.dynamic.posture import Posture
from wholebody.domain.resolvers.dynamic.priorities import Priorities
from wholebody.domain.resolvers.dynamic.settings import DynamicSettings
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import REACH, Step
from wholebody.domain.robot.dynamics import Motion, ReducedDynamics, input_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import CommandMode
from wholebody.domain.sensing.state import State


class DynamicResolver(Resolver):
    """f = H (J̄ (a − J̇ ν) + N̄ v) + c − Jᵀ F, with J̄ the inertia-weighted inverse and N̄ = I − J̄ J.

    The tool's acceleration a comes from the impedance law. The null-space input v serves the look-ahead
    point, and then the posture. With no path for that point, the base moves so as to keep the posture.
    """

    name = "dynamic"
    settings_class = DynamicSettings
    mode = CommandMode.TORQUE

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        gains = self._settings = settings.of(DynamicSettings)
        self._dt, self._dynamics = dt, ReducedDynamics(robot)
        self._observer = ForceObserver(self._dynamics, dt, rate=gains.observer_rate)
        self._impedance = Impedance(robot, dt, settings)
        self._look_ahead = LookAhead(robot, dt, settings)
        self._envelope = Envelope(robot, self._dynamics, dt, settings)
        self._posture, self._still = Posture(robot, dt, settings), np.zeros(robot.size - 1)
        # With the posture's damping, a large demand then approaches a singularity in about `singular_time`.
        self._strain = gains.singular_time * robot.length / self._posture.damping

    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step:
        motion, q, look_ahead = (
            self._dynamics.at(state.kinematics, state.velocity),
            state.kinematics.q,
            self._look_ahead,
        )
        external = self._observer.update(motion, state.since_resolve)
        preferred = self._posture.acceleration(q, motion.speeds, task.posture)
        tasks = Priorities(preferred, threshold=self._settings.singular_value)
        wrench = self._felt(state, motion, task, external)
        wanted = self._impedance.acceleration(task, motion, wrench)
        singular = tasks.add(task.axes, motion.jacobian, wanted, strain=self._strain)
        signals = {}
        if task.look_ahead is None:
            demand = look_ahead.jacobian.dot(tasks.nearest())
        else:
            demand = look_ahead.demand(task.look_ahead, q, motion.speeds)
            x, y = task.look_ahead.item(0, 0), task.look_ahead.item(0, 1)
            signals = {
                "look_ahead_ref_x": x,
                "look_ahead_ref_y": y,
                "look_ahead_distance": look_ahead.distance,
            }
        tasks.add(FULL_POSE, look_ahead.jacobian, demand)
        wish = tasks.consistent(motion.inertia)
        yielding = self._still
        if not self._settings.cancel_unmodelled:
            yielding = self._yielding(state, motion, task, external)
            wish = sum_of(wish, 1.0, yielding)
        u, torques, active = self._envelope.fit(state, motion, wish, external, task.axes, constraints)
        self._observer.applied(motion, torques)
        intended = np.empty(len(wish))
        _driven(u, state.previous, self._dt, yielding, intended)
        return Step(u, (*active, REACH) if singular else active, torques, signals, external, intended)

    def _felt(self, state: State, motion: Motion, task: Task, external: Vector) -> Vector | None:
        """The wrench for the force term: the sensor's or, if a force is wanted, the observer's J̄ᵀ d."""
        if state.wrench is not None:
            return state.wrench.values
        if task.force is None or not self._settings.cancel_unmodelled:
            return None
        rows = motion.jacobian[:3]
        wrench: Vector = np.r_[np.linalg.lstsq(rows.T, external)[0], 0, 0, 0]
        return wrench

    def _yielding(self, state: State, motion: Motion, task: Task, external: Vector) -> Vector:
        """ν̇ = H⁻¹ (d − Jᵀ F), due to the disturbance that the paper's law does not cancel.

        It is added to the desired acceleration, so that the limits apply to it too.
        """
        known = state.wrench.values if state.wrench else task.force
        return solved(motion.inertia, external if known is None else external - known.dot(motion.jacobian))


@kernel
def _driven(u: Vector, previous: Vector, dt: float, yielding: Vector, acceleration: VectorOut) -> None:
    """The ν̇ from `previous` to `u`, less what of it is `yielding`."""
    for k in range(len(acceleration)):
        i = input_of(k)
        acceleration[k] = (u[i] - previous[i]) / dt - yielding[k]
