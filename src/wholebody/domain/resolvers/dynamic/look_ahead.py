"""Control of a look-ahead point in front of the axle, which can move sideways although the base cannot."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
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
        demand = np.zeros(6)
        _follow(
            path, q, speeds, self.distance, self._gain, self._damping, self._speed, self._linearise, demand
        )
        return demand


@kernel
def _follow(
    path: Matrix, q: Vector, speeds: Vector, distance: float, gain: float, damping: float, most: float,
    linearise: bool, demand: VectorOut,
) -> None:  # fmt: skip
    # Planar vectors are complex numbers here; times `into_base`, they are in base axes.
    into_base = complex(math.cos(q[2]), -math.sin(q[2]))
    correction = gain * (complex(path[0, 0] - q[0], path[0, 1] - q[1]) * into_base - distance)
    correction *= 1 / max(1.0, math.hypot(correction.real, correction.imag) / most)
    moving = complex(speeds[0], distance * speeds[1])
    wanted = damping * (complex(path[1, 0], path[1, 1]) * into_base + correction - moving)
    if linearise:
        wanted += complex(path[2, 0], path[2, 1]) * into_base - 1j * speeds[1] * moving
    demand[0], demand[1] = wanted.real, wanted.imag
