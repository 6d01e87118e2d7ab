"""The posture task: a joint-space PD law for the null space of the other tasks."""

import numpy as np

from wholebody.domain.core.arrays import Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings
from wholebody.domain.laws.pose_feedback import ApproachSettings
from wholebody.domain.resolvers.dynamic.settings import DynamicSettings, stable_gain
from wholebody.domain.robot.robot import Robot


class Posture:
    """ν̇ = K_P (q₀ − q) − K_V ν, where q₀ is the posture in which the arm started. The base is only damped.

    The proportional term saturates at what the joints can brake, or a slow arm would oscillate about q₀.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        gains = settings.of(DynamicSettings)
        self.damping = stable_gain(gains.posture_damping, dt)
        self._gain = gains.posture_stiffness / gains.posture_damping
        self._decelerations = settings.of(ApproachSettings).share * robot.max_acceleration[3:]
        self._rest: Vector | None = None

    def acceleration(self, q: Vector, speeds: Vector, wanted: Vector | None) -> Vector:
        """The preferred ν̇. `wanted` joint speeds replace the proportional term, and reset q₀ to the present q."""
        if self._rest is None or wanted is not None:
            self._rest = q
        acceleration = np.empty(len(speeds))
        _return(q, self._rest, speeds, self._gain, self.damping, self._decelerations, acceleration)
        if wanted is not None:
            acceleration[2:] += self.damping * wanted
        return acceleration


@kernel
def _return(
    q: Vector,
    rest: Vector,
    speeds: Vector,
    gain: float,
    damping: float,
    decelerations: Vector,
    acceleration: VectorOut,
) -> None:
    """damping × (v − ν), for v = gain × (rest − q) on the joints, scaled down to respect `decelerations`."""
    excess = 1.0
    for k in range(len(speeds)):
        acceleration[k] = -damping * speeds[k]
    for joint in range(len(decelerations)):
        excess = max(excess, gain**2 * abs(rest[3 + joint] - q[3 + joint]) / decelerations[joint])
    for joint in range(len(decelerations)):
        acceleration[2 + joint] += damping * gain * (rest[3 + joint] - q[3 + joint]) / excess
