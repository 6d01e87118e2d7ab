"""The default resolver: limits, then the tool, then posture, manipulability and effort."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.axes import FULL_POSE, count_axes
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.errors import InputError, unknown_name
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.laws.pose_feedback import ApproachSettings, PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.resolvers.heading import Heading
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.conditioning import ConditioningGauge
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

_LEAST_EFFORT, _MOST_EFFORT = 0.001, 100.0


@frozen(kw_only=True)
class QpSettings:
    """The `qp` resolver."""

    gain: float = setting(8.0, "1/s", "Feedback on the pose error.", least=0)
    posture_gain: float = setting(
        1.0, "1/s", "Pull of the arm towards the posture in which it started.", least=0
    )
    manipulability_gain: float = setting(0.5, "rad²/s", "Ascent of log manipulability.", least=0)
    manipulability_floor: float = setting(
        0.7, "", "The ascent fades in below this share of the home posture's manipulability.", least=0
    )
    preference_speed: float = setting(0.5, "rad/s", "Greatest joint speed of posture and ascent.", above=0)
    base_effort: float = setting(1.0, "", "Cost of 1 m/s of the base, against 1 rad/s of a joint.", above=0)
    yaw_effort: float = setting(2.0, "", "Cost of 1 rad/s of the base, against 1 rad/s of a joint.", above=0)
    slide_effort: float = setting(5.0, "", "Cost of 1 m/s of a sliding joint, against 1 rad/s.", above=0)
    joint_effort: float | tuple[float, ...] | dict[str, float] | None = setting(
        None, "", "Multiplies the cost of each joint: a list, or a table by name. Unset: 1.", above=0
    )


class QpResolver(Resolver):
    """A hierarchical QP whose last level is min ‖u − p‖²_W, with p = k_p (q₀ − q) + k_m ∇log m on the arm.

    q₀ is the starting posture and m the manipulability, whose term fades in below a floor. That level acts in
    the null space of the tool's task. A robot at rest in a good posture stays at rest.
    """

    name = "qp"
    settings_class = QpSettings
    compensates_base = True

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._robot, self._settings = robot, (own := settings.of(QpSettings))
        self.feedback: PoseFeedback = PoseFeedback(
            robot, dt, gain=own.gain, approach=settings.of(ApproachSettings)
        )
        self._heading = Heading(robot, settings)
        self._hierarchy = Hierarchy(robot, settings)
        self._gauge = ConditioningGauge(robot)
        self._home = robot.kinematics(robot.home)
        self._floors: dict[int, float] = {}
        self._level = np.zeros(len(robot.joints))
        self._start: Kinematics | None = None
        costs = _joint_costs(own.joint_effort, robot.joint_names)
        joints = np.where(robot.revolute, 1.0, own.slide_effort) * costs
        self._efforts = np.array([own.base_effort, own.base_effort, own.yaw_effort, *joints])
        if own.joint_effort is not None:
            self.joint_costs = costs
            # Only ratios matter, and a greater effort would begin to compete with the tool's task.
            self._efforts = np.maximum(self._efforts * min(1.0, _MOST_EFFORT / joints.max()), _LEAST_EFFORT)
        # The extra cost is on the joint's speed itself: (u − p)² + (c − 1) u² is c (u − p / c)² and a constant.
        self._willingness = 1 / np.maximum(costs, 1.0)

    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step:
        kinematics = state.kinematics
        twist = self.feedback.twist(task)
        preferred = np.zeros(self._robot.size)
        if task.posture is None:
            self._start = start = self._start or kinematics
            _prefer(
                start.q, kinematics.q, self._ascent(kinematics, task.axes), self._willingness,
                self._settings.posture_gain, self._settings.preference_speed, preferred,
            )  # fmt: skip
        else:
            preferred[3:] = task.posture
        jacobian = kinematics.jacobian if task.axes is FULL_POSE else task.axes.dot(kinematics.jacobian)
        preferred[2] = self._heading.yaw_rate(kinematics, twist)
        return self._hierarchy.solve(jacobian, twist, constraints, efforts=self._efforts, preferred=preferred)

    def _ascent(self, kinematics: Kinematics, axes: Matrix) -> Vector:
        """k_m ∇log m, faded in below the floor."""
        floor = self._floor(axes)
        if self._gauge.manipulability(kinematics, axes) >= floor:
            return self._level
        conditioning = self._gauge.measure(kinematics, axes)
        need = 1 - conditioning.manipulability / floor
        return self._settings.manipulability_gain * need * conditioning.log_manipulability_gradient()

    def _floor(self, axes: Matrix) -> float:
        count = count_axes(axes)
        if count not in self._floors:
            at_home = self._gauge.measure(self._home, axes).manipulability
            self._floors[count] = self._settings.manipulability_floor * at_home
        return self._floors[count]


@kernel
def _prefer(
    start: Vector,
    q: Vector,
    ascent: Vector,
    willingness: Vector,
    gain: float,
    most: float,
    preferred: VectorOut,
) -> None:
    """The joints' part of p, at a speed of at most `most`."""
    size = 0.0
    for i in range(3, len(q)):
        preferred[i] = gain * (start[i] - q[i]) + ascent[i - 3]
        size += preferred[i] ** 2
    for i in range(3, len(q)):
        preferred[i] *= willingness[i - 3] * min(1.0, most / math.sqrt(size)) if size else 0.0


def _joint_costs(
    given: float | tuple[float, ...] | dict[str, float] | None, names: tuple[str, ...]
) -> Vector:
    if isinstance(given, dict):
        if unknown := [name for name in given if name not in names]:
            raise InputError(f"qp.joint_effort: {unknown_name('joint', unknown[0], names)}")
        return np.array([given.get(name, 1.0) for name in names], dtype=float)
    if isinstance(given, tuple) and len(given) != len(names):
        raise InputError(f"qp.joint_effort has {len(given)} values. Give one for each of {', '.join(names)}.")
    return np.ones(len(names)) * (given or 1.0)
