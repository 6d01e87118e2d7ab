"""The plain pseudoinverse: the baseline of three of the papers."""

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.laws.pose_feedback import ApproachSettings, PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# Singular values below this share of the largest are truncated.
_RANK_CUT = 1e-3


@frozen(kw_only=True)
class PinvSettings:
    """The `pinv` resolver."""

    gain: float = setting(10.0, "1/s", "Feedback on the pose error.", least=0)


class PinvResolver(Resolver):
    """u = J⁺ V over the base's twist and the joint speeds, passed through `Hierarchy` to keep the limits."""

    name = "pinv"
    settings_class = PinvSettings

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        gain = settings.of(PinvSettings).gain
        self.feedback: PoseFeedback = PoseFeedback(
            robot, dt, gain=gain, approach=settings.of(ApproachSettings)
        )
        self._hierarchy = Hierarchy(robot, settings)
        self._efforts = np.ones(robot.size)
        self._movable = robot.max_speed > 0
        self._speeds = np.where(
            self._movable, robot.max_speed * settings.of(LimitSettings).speed_scale, np.inf
        )

    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step:
        jacobian: Matrix = task.axes @ state.kinematics.jacobian * self._movable
        twist = self.feedback.twist(task)
        posture: Vector = np.zeros(len(self._efforts))
        if task.posture is not None:
            posture[3:] = task.posture
        nominal = posture + np.linalg.lstsq(jacobian, twist - jacobian @ posture, rcond=_RANK_CUT)[0]
        if (np.abs(nominal) > self._speeds).any():
            nominal = posture  # Near a singularity it grows without bound, and would defeat the damping.
        return self._hierarchy.solve(jacobian, twist, constraints, efforts=self._efforts, preferred=nominal)
