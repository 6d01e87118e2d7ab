"""Control of a look-ahead point in front of the axle, which can move sideways although the base cannot."""

import math
from itertools import starmap

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.pose_feedback import ApproachSettings
from wholebody.domain.resolvers.dynamic.settings import DynamicSettings, stable_gain
from wholebody.domain.robot.robot import Robot


class LookAhead:
    """Tracks a path with the point p that is L ahead of the axle: in base axes ṗ = J_B (vx, wz), J_B = diag(1, L).

    `kinematic` asks for the speeds J_B⁻¹ (ṗ_d + k e), and closes a proportional loop on them.
    `dynamic` is input-output feedback linearisation: p̈ = p̈_d + K_V ė + K_P e.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        gains, description = settings.of(DynamicSettings), robot.description
        to_arm = description.arm.mount.position[0] + description.arm.joints[0].origin.position[0]
        self.distance = gains.look_ahead_distance or max(to_arm, description.base.track / 2)
        #: J_B, with a column for each of ν and padded to a task's six rows.
        self.jacobian: Matrix = np.zeros((6, robot.size - 1))
        self.jacobian[:2, :2] = np.diag([1.0, self.distance])
        self._linearise = gains.null_space == "dynamic"
        if self._linearise:
            gain, damping = gains.look_ahead_stiffness / gains.look_ahead_damping, gains.look_ahead_damping
        else:
            gain, damping = gains.look_ahead_gain, gains.wheel_gain
        self._gain, self._damping = stable_gain(gain, dt), stable_gain(damping, dt)
        self._speed = min(settings.of(ApproachSettings).speed, robot.base.top_speed)

    def demand(self, path: Matrix, q: Vector, speeds: Vector) -> Vector:
        """The wanted `jacobian` @ ν̇. The rows of `path` are position, velocity and acceleration, in the world."""
        x, y, yaw = q.tolist()[:3]
        forward, turn = speeds.tolist()[:2]
        # Planar vectors are complex numbers here; times `into_base`, they are in base axes.
        into_base = complex(math.cos(yaw), -math.sin(yaw))
        position, velocity, acceleration = starmap(complex, path.tolist())
        correction = self._gain * ((position - complex(x, y)) * into_base - self.distance)
        correction /= max(1.0, abs(correction) / self._speed)
        moving = complex(forward, self.distance * turn)
        wanted = self._damping * (velocity * into_base + correction - moving)
        if self._linearise:
            wanted += acceleration * into_base - 1j * turn * moving
        return np.array((wanted.real, wanted.imag, 0.0, 0.0, 0.0, 0.0))
