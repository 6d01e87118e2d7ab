"""What the inputs do when no task needs them."""

import numpy as np

from wholebody.domain.arrays import Vector
from wholebody.domain.kernel import kernel
from wholebody.domain.laws.pose import ApproachSettings
from wholebody.domain.robot.robot import Robot
from wholebody.domain.settings import Settings
from wholebody.domain.torque.settings import DynamicSettings, stable_gain


class Posture:
    """ν̇ = K_P (q₀ − q) − K_V ν, where q₀ is the posture in which the arm started. The base is only damped.

    The spring's pull is capped at what the joints can brake, or a slow arm would swing about q₀.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        gains = settings.of(DynamicSettings)
        self.damping = stable_gain(gains.posture_damping, dt)
        self._gain = gains.posture_stiffness / gains.posture_damping
        self._decelerations = settings.of(ApproachSettings).share * robot.max_acceleration[3:]
        self._rest: Vector | None = None

    def acceleration(self, q: Vector, speeds: Vector, wanted: Vector | None) -> Vector:
        """`wanted` joint speeds replace the spring, which then rests wherever they leave the arm."""
        if self._rest is None or wanted is not None:
            self._rest = q[3:]
        if wanted is None:
            wanted = _return_speeds(self._rest - q[3:], self._gain, self._decelerations)
        acceleration = -self.damping * speeds
        acceleration[2:] += self.damping * wanted
        return acceleration


@kernel
def _return_speeds(offsets: Vector, gain: float, decelerations: Vector) -> Vector:
    """gain × offsets, shortened so that no joint must slow faster than its deceleration."""
    excess = 1.0
    for joint in range(len(offsets)):
        excess = max(excess, gain**2 * abs(offsets[joint]) / decelerations[joint])
    speeds = np.empty(len(offsets))
    for joint in range(len(offsets)):
        speeds[joint] = gain * offsets[joint] / excess
    return speeds
