"""The task-space impedance law."""

import math

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.pose_feedback import ApproachSettings, PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.resolvers.dynamic.settings import DynamicSettings, stable_gain
from wholebody.domain.robot.dynamics import Motion
from wholebody.domain.robot.robot import Robot


class Impedance:
    """ẍ = ẍ_d + K_V ė + K_P e + K_F (F − F_d), where F is the world's force on the tool.

    A large error saturates as in `PoseFeedback`. Along a desired force, e has a dead band of `force_travel`,
    so the force settles at F_d for a surface anywhere within that distance.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        gains = self._settings = settings.of(DynamicSettings)
        self._dt, self._damping = dt, stable_gain(gains.damping, dt)
        gain = stable_gain(gains.stiffness / gains.damping, dt)
        self._feedback = PoseFeedback(robot, dt, gain=gain, approach=settings.of(ApproachSettings))

    def acceleration(self, task: Task, motion: Motion, wrench: Vector | None) -> Vector:
        """The desired J ν̇, which is ẍ − J̇ ν, in world axes. Without a `wrench` there is no force term."""
        acceleration = self._feedback.twist(task, error=self._stretch(task))
        _close_loop(
            task.acceleration,
            motion.jacobian,
            motion.speeds,
            motion.drift,
            self._damping,
            self._dt,
            acceleration,
        )
        if wrench is not None:
            excess = wrench if task.force is None else wrench - task.force
            acceleration[:3] += self._settings.force_gain * excess[:3]
        return acceleration

    def _stretch(self, task: Task) -> Vector:
        if task.force is None or not (size := math.hypot(*task.force.tolist())):
            return task.error
        normal, travel = task.force / size, self._settings.force_travel
        return task.error - normal * min(max(float(normal.dot(task.error)), -travel), travel)


@kernel
def _close_loop(
    feed_forward: Vector, jacobian: Matrix, speeds: Vector, drift: Vector, damping: float, dt: float,
    wanted: VectorOut,
) -> None:  # fmt: skip
    """Replace the twist `wanted` by ẍ_d + K_V (wanted − ẍ_d dt / 2 − J ν) − J̇ ν.

    A task's twist is the mean over the coming tick, so it is half a tick ahead of the measured one.
    """
    for row in range(6):
        missing = wanted[row] - feed_forward[row] * (dt / 2)
        for k in range(len(speeds)):
            missing -= jacobian[row, k] * speeds[k]
        wanted[row] = feed_forward[row] + damping * missing - drift[row]
