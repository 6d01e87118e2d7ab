"""The single QP of Heins, Jakob and Schoellig, with their gains."""

import math
from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.axes import FULL_POSE
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.least_squares import PRIORITY, LeastSquares
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.laws.pose_feedback import ApproachSettings, PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.resolvers.damping import DampingSettings, ShortfallDamping
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import REACH, Step
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State


@frozen(kw_only=True)
class QpWeightedSettings:
    """The `qp-weighted` resolver."""

    gain: float = setting(1.0, "1/s", "Feedback on the pose error: the paper's Kp.", least=0)
    task_weight: float = setting(100.0, "", "The paper's Q, against an effort weight of one.", above=0)
    manipulability_weight: float = setting(0.0, "", "The paper's w.", least=0)
    manipulability_form: Literal["objective", "constraint"] = setting(
        "constraint", "", "Whether manipulability competes with the tool (objective) or not (constraint)."
    )


class QpWeightedResolver(Resolver):
    """min Q ‖J u − V‖² + ‖u‖², with −w Δt ∇mᵀu in that cost or in a second QP that keeps J u.

    Shortfall damping replaces the effort weight where it is the larger, which is only out of reach.
    """

    name = "qp-weighted"
    settings_class = QpWeightedSettings

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._dt, self._settings = dt, (own := settings.of(QpWeightedSettings))
        self.feedback: PoseFeedback = PoseFeedback(
            robot, dt, gain=own.gain, approach=settings.of(ApproachSettings)
        )
        self._problem = LeastSquares(robot.size)
        self._damping = ShortfallDamping(robot, settings.of(DampingSettings))
        self._gauge = ConditioningGauge(robot)
        self._efforts, self._rest = np.ones(robot.size), np.zeros(robot.size)
        self._error = np.empty(6)

    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step:
        settings, damping, jacobian = self._settings, self._damping, state.kinematics.jacobian
        if task.axes is not FULL_POSE:
            jacobian = task.axes @ jacobian
        _quaternion_error(task.error, self._error)
        twist = self.feedback.twist(task, error=self._error)
        preferred = self._preferred(state, task)
        competes = preferred is self._rest or (
            settings.manipulability_form == "objective" and task.posture is None
        )
        excess = settings.task_weight * damping.factor - 1
        u, active = self._problem.solve(
            jacobian, twist, constraints, weight=settings.task_weight, efforts=self._efforts,
            preferred=preferred if competes else _self_motion(jacobian, state.previous),
            damping=damping.rotating, strength=max(excess, 0.0),
        )  # fmt: skip
        damping.update(jacobian, twist, u)
        if not competes:
            u, _ = self._problem.solve(
                jacobian,
                jacobian @ u,
                constraints,
                weight=PRIORITY,
                efforts=self._efforts,
                preferred=preferred,
            )
        return Step(u, (REACH,) if damping.falling_short and not active else active)

    def _preferred(self, state: State, task: Task) -> Vector:
        """‖u‖² − w Δt ∇mᵀu is ‖u − p‖² with p = w Δt ∇m / 2, up to a constant."""
        if task.posture is not None:
            return np.concatenate([np.zeros(3), task.posture])
        if not self._settings.manipulability_weight:
            return self._rest
        conditioning = self._gauge.measure(state.kinematics, FULL_POSE)
        gradient = conditioning.manipulability * conditioning.log_manipulability_gradient()
        return np.concatenate([np.zeros(3), self._settings.manipulability_weight * self._dt / 2 * gradient])


def _self_motion(jacobian: Matrix, u: Vector) -> Vector:
    """The null-space component of `u`: (I − J⁺ J) u.

    Under acceleration limits, which the paper lacks, a first QP that tried to brake this self-motion would do so
    at the cost of tracking error.
    """
    motion: Vector = u - np.linalg.lstsq(jacobian, jacobian @ u)[0]
    return motion


@kernel
def _quaternion_error(error: Vector, result: VectorOut) -> None:
    """The paper measures orientation by the error quaternion's vector part: sin(θ/2) along the axis."""
    angle = math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)
    scale = math.sin(angle / 2) / angle if angle > 0 else 0.5
    for i in range(6):
        result[i] = error[i] if i < 3 else error[i] * scale
