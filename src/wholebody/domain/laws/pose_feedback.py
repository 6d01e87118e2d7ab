"""Pose tracking: V = V_d + K e, saturated so that a distant target is approached without overshoot."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import setting
from wholebody.domain.laws.task import Task
from wholebody.domain.robot.robot import Robot

# A discrete loop overshoots as gain × period nears one, and sooner with a tick of delay.
_MOST_GAIN_PER_TICK = 0.4


@frozen(kw_only=True)
class ApproachSettings:
    """How the tool closes a large error. Each is lowered to what the robot can do."""

    speed: float = setting(0.5, "m/s", "Greatest speed of a correction.", above=0)
    turn_rate: float = setting(1.0, "rad/s", "Greatest turning rate of a correction.", above=0)
    share: float = setting(
        0.5, "", "Share of the robot's accelerations planned for slowing.", above=0, most=1
    )


def arm_accelerations(robot: Robot) -> tuple[float, float]:
    """About what the slowest joint gives the tool, in m/s² and rad/s². The second is infinite if no joint turns."""
    joints, levers = robot.max_acceleration[3:], np.where(robot.revolute, (robot.length or 1.0) / 2, 1.0)
    return float((joints * levers).min()), float(joints[robot.revolute].min(initial=math.inf))


class PoseFeedback:
    """The twist for a task: its feed-forward plus a saturated proportional correction along the error e.

    The correction's speed is K |e| up to |e| = a / K², then the braking curve √(2 a |e| − (a / K)²), and at most
    v. K is `gain` (1/s); the deceleration a and speed v come from `approach` and the robot's limits. Translation
    and rotation are treated separately.
    """

    def __init__(self, robot: Robot, dt: float, *, gain: float, approach: ApproachSettings) -> None:
        self._gain = min(gain, _MOST_GAIN_PER_TICK / dt)
        base, (by_joints, turning) = robot.description.base, arm_accelerations(robot)
        linear, angular = min(base.max_acceleration, by_joints), min(base.max_yaw_acceleration, turning)
        self._speeds = np.array([min(approach.speed, robot.base.top_speed), approach.turn_rate])
        self._decelerations = approach.share * np.array([linear, angular])
        # Where the braking curve meets the linear law, the deceleration a changes at the rate K a.
        self._decelerations /= max(1.0, self._gain * robot.jerk_time)

    def twist(self, task: Task, *, error: Vector | None = None) -> Vector:
        """On the task's axes. `error` replaces the task's, for a method that measures it differently."""
        error = task.error if error is None else error
        twist = np.zeros(6)
        _correct(task.twist, error, task.axes, self._gain, self._speeds, self._decelerations, twist)
        return twist


@kernel
def _correct(
    twist: Vector,
    error: Vector,
    axes: Matrix,
    gain: float,
    speeds: Vector,
    decelerations: Vector,
    result: VectorOut,
) -> None:
    """`result` must come in as zeros."""
    for part in range(2):
        first, size, speed = 3 * part, 0.0, 0.0
        for i in range(first, first + 3):
            for j in range(6):
                result[i] += axes[i, j] * error[j]
            size += result[i] ** 2
        size = math.sqrt(size)
        if gain > 0:
            # The braking curve is shifted to meet the linear law at a tangent.
            knee = decelerations[part] / gain**2
            speed = gain * size if size < knee else math.sqrt(decelerations[part] * (2 * size - knee))
        for i in range(first, first + 3):
            result[i] = result[i] * min(speed, speeds[part]) / size if size != 0 and gain > 0 else 0.0
            for j in range(6):
                result[i] += axes[i, j] * twist[j]
