"""The following watch under torque control, where a drive is told a torque and may rightly yield to a push."""

import numpy as np

from wholebody.application.safety.following_watch import OVERPOWERED_SHARE
from wholebody.application.safety.torque_supervisor import TorqueSupervisor
from wholebody.application.tick import Fault, Observation
from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings
from wholebody.domain.resolvers.dynamic.settings import DynamicSettings, stable_gain
from wholebody.domain.robot.dynamics import ReducedDynamics, input_of
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.following import FollowingSettings
from wholebody.domain.sensing.state import State

_SMOOTHING_TIME = 0.02  # s, of the measured speeds
_STANDING_SPEED = 0.008  # m/s or rad/s
# A joint may stick for a while before it breaks away, so it is allowed this many tolerances.
_STICTION = 2.0
# A reversed motor's load is twice its torque, within this share, and above this share of its limit.
_RATIO_SLACK, _LEAST_LOAD = 0.2, 0.01
# It stays so for this long, and meanwhile grows by this factor, which a steady push does not.
_REVERSED_TIME, _GROWTH = 0.06, 1.3
_OVERPOWERED_TIME = 0.02  # s
# A motor without a known limit is taken to have this many times what its acceleration limit needs, beyond gravity.
_ASSUMED_RESERVE = 3.0

_SOUND, _BLOCKED, _REVERSED, _OVERPOWERED = range(4)
_SYMPTOMS = {
    _BLOCKED: "does not move as told. Look for something that blocks it, or a drive that is not enabled",
    _REVERSED: "moves against its command. Look for a reversed motor or sign",
    _OVERPOWERED: "is overpowered: a load that the model lacks takes nearly its full torque",
}
_LIMIT, _TOLERANCE, _INERTIA = range(3)
_SPEED, _HEADING, _STALL, _TORQUE, _SUSPECT_FOR, _FIRST_LOAD, _GAINED, _STRAYED, _HEAVY_FOR = range(9)


class TorqueFollowing:
    """Reads the disturbance observer, whose load d holds whatever the motors' torques τ fail to do.

    - Blocked: an input stands while it is meant to accelerate, and no push has driven it the other way.
    - Reversed: d = −2 τ and growing, until the motion that d causes passes the tolerance.
    - Overpowered: d is near the motor's limit.

    What the force sensor explains does not count.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings, supervisor: TorqueSupervisor) -> None:
        self._dt, self._supervisor, self._dynamics = dt, supervisor, (dynamics := ReducedDynamics(robot))
        gains = settings.of(DynamicSettings)
        self._damping, self._observer_rate = gains.damping, stable_gain(gains.observer_rate, dt)
        home = dynamics.at(robot.kinematics(robot.home), np.zeros(robot.size))
        inertias = home.inertia.diagonal()
        forces = _ASSUMED_RESERVE * inertias * robot.max_acceleration.dot(dynamics.spread) + np.abs(home.bias)
        limits = np.where(
            np.isfinite(dynamics.max_torques), dynamics.max_torques, abs(dynamics.to_torques).dot(forces)
        )
        tolerances = settings.of(FollowingSettings).tolerances(robot).dot(dynamics.spread)
        # The inertia that a motor's torque meets, per metre or radian of its input. A wheel's input is the base's x.
        felt = inertias.copy()
        felt[:2] = inertias[0] / dynamics.to_force[0, 0] / 2
        self._table, self._memory = np.array([limits, tolerances, felt]), np.zeros((9, len(limits)))
        self._inputs = ("its x axis", "its yaw axis", *robot.joint_names)
        self._unknown = np.zeros(len(limits))

    def inspect(self, observation: Observation, state: State) -> Fault | None:
        dynamics, supervisor, external = self._dynamics, self._supervisor, self._supervisor.external
        if state.wrench is not None:
            external = external - state.wrench.values.dot(state.kinematics.jacobian).dot(dynamics.spread)
        intended = self._unknown if supervisor.intended is None else supervisor.intended
        index, symptom = _diagnose(
            state.velocity, intended, dynamics.to_torques, external, supervisor.torques,
            self._table, self._damping, self._observer_rate, self._dt, self._memory,
        )  # fmt: skip
        if symptom == _SOUND:
            return None
        part = self._inputs[index] if symptom == _BLOCKED else dynamics.motor_names[index]
        return Fault("base" if index < 2 else "arm", f"{part} {_SYMPTOMS[symptom]}.")


@kernel
def _diagnose(
    u: Vector, intended: Vector, to_torques: Matrix, external: Vector, torques: Vector, table: Matrix,
    damping: float, rate: float, dt: float, memory: MatrixOut,
) -> tuple[int, int]:  # fmt: skip
    """The first input or motor that is not sound, and its symptom. `intended` and `external` are on ν."""
    for k in range(len(torques)):
        kept, limit, tolerance = memory[:, k], table[_LIMIT, k], table[_TOLERANCE, k]
        kept[_SPEED] += min(dt / _SMOOTHING_TIME, 1.0) * (u[input_of(k)] - kept[_SPEED])
        # An acceleration that lasts stands for this speed: the one at which the damper would cancel it.
        told = abs(intended[k]) / damping
        if abs(kept[_SPEED]) > _STANDING_SPEED:
            kept[_HEADING], kept[_STALL] = kept[_SPEED], 0.0
        elif kept[_HEADING] * intended[k] >= 0:
            kept[_STALL] = max(0.0, kept[_STALL] + (told - _STANDING_SPEED) * dt)
        if kept[_STALL] > tolerance * (_STICTION if k > 1 else 1.0):
            return k, _BLOCKED

        # The torque goes through the observer's own filter, so that the two compare.
        kept[_TORQUE] += rate * dt * (torques[k] - kept[_TORQUE])
        signed = 0.0
        for other in range(len(external)):
            signed += to_torques[k, other] * external[other]
        load = abs(signed)
        if load > _LEAST_LOAD * limit and abs(signed + 2 * kept[_TORQUE]) < _RATIO_SLACK * load:
            kept[_FIRST_LOAD] = kept[_FIRST_LOAD] if kept[_SUSPECT_FOR] else load
            kept[_SUSPECT_FOR] += dt
            kept[_GAINED] += load / table[_INERTIA, k] * dt
            kept[_STRAYED] += kept[_GAINED] * dt
        else:
            kept[_SUSPECT_FOR] = kept[_GAINED] = kept[_STRAYED] = 0.0
        kept[_HEAVY_FOR] = kept[_HEAVY_FOR] + dt if load > OVERPOWERED_SHARE * limit else 0.0
        lasting = kept[_SUSPECT_FOR] > _REVERSED_TIME and load > _GROWTH * kept[_FIRST_LOAD]
        if lasting and kept[_STRAYED] > table[_TOLERANCE, k if k > 1 else 0] / 2:
            return k, _REVERSED
        if kept[_HEAVY_FOR] > _OVERPOWERED_TIME:
            return k, _REVERSED if kept[_SUSPECT_FOR] else _OVERPOWERED
    return -1, _SOUND
