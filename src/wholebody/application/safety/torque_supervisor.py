"""The final check on every torque command, and controlled stops under torque control."""

import math

import numpy as np

from wholebody.application.safety.brakes import Brakes
from wholebody.domain.core.arrays import Matrix, Vector, VectorOut
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.errors import LimitError, SolverError
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.settings import Settings
from wholebody.domain.core.vectors import is_finite
from wholebody.domain.resolvers.dynamic.observer import ForceObserver
from wholebody.domain.resolvers.dynamic.settings import DynamicSettings, stable_gain
from wholebody.domain.resolvers.step import Step
from wholebody.domain.robot.dynamics import ReducedDynamics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.samples import Command, CommandMode
from wholebody.domain.sensing.state import State

_RESTING_SPEED = 0.005  # m/s or rad/s
# A joint this far beyond its range, and still moving out, is no longer under control.
_OVERRUN = 0.02  # m or rad
_OUTWARD_SPEED = 0.1  # m/s or rad/s
# Bandwidth with which the predicted velocity tracks the measured one. The limits act on the prediction, which is free
# of noise.
_TRACKING_RATE = 50.0  # 1/s


class TorqueSupervisor:
    """Saturates torques at their limits, and stops a robot that runs away.

    A stop ramps the velocity down as under velocity control, and tracks the ramp ν_r by computed torque, gravity
    included. With k from `dynamic.hold_rate` (1/s), the commanded acceleration is critically damped:

        ν̇ = ν̇_r + 2k (ν_r − ν) + k² ∫(ν_r − ν) dt

    The base's k is lower if odometry is too slow for it.
    That needs the drives' samples: without them, the drives must stop by themselves.
    """

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        gains = settings.of(DynamicSettings)
        self._dt, self._dynamics = dt, ReducedDynamics(robot)
        self._observer = ForceObserver(self._dynamics, dt, rate=gains.observer_rate)
        self._hold_rate = stable_gain(2 * gains.hold_rate, dt) / 2
        self._tracking = stable_gain(_TRACKING_RATE, dt) * dt
        self._bounds = np.array(
            [
                np.r_[[-math.inf] * 3, robot.lower - _OVERRUN],
                np.r_[[math.inf] * 3, robot.upper + _OVERRUN],
                gains.overspeed * np.where(robot.max_speed, robot.max_speed, math.inf),
            ]
        )
        self._names = ("the base", "the base", "the base's yaw", *robot.joint_names)
        #: ∫(ν_r − ν) dt: the position error from the braking ramp. None unless braking.
        self._lag: Vector | None = None
        self.velocity: Vector = np.zeros(robot.size)
        self.sent: Vector = self.velocity
        #: The last command: wheels, then joints.
        self.torques: Vector = np.zeros(robot.size - 1)
        #: The ν̇ that the resolver meant it to give. None while braking.
        self.intended: Vector | None = None

    @property
    def external(self) -> Vector:
        """The estimate of the generalised force that the model leaves out."""
        return self._observer.estimate

    @property
    def at_rest(self) -> bool:
        return not self.velocity.any() and float(np.abs(self.sent).max()) < _RESTING_SPEED

    def approve(self, step: Step, state: State, constraints: Constraints, *, arm_scale: float) -> Command:
        """Also raises `LimitError` when the robot is measured well outside its limits."""
        if step.torques is None or not (is_finite(step.torques) and is_finite(step.u)):
            raise SolverError("the command is not finite")
        self._watch(state)
        self.sent, self._lag, self.intended = state.velocity, None, step.intended
        self.velocity = np.empty(len(step.u))
        _predict(step.u, state.velocity, state.previous, self._tracking, self.velocity)
        if step.external is not None:
            self._observer.resume(step.external)
        return self._command(self._dynamics.limited(step.torques))

    def brake(self, brakes: Brakes, state: State | None, elapsed: float) -> Command | None:
        if state is None:
            return None
        dynamics, rate, self.sent = self._dynamics, self._hold_rate, state.velocity
        if self._lag is None or elapsed > 1 / rate:
            # Start the ramp at the measured velocity; also after an overrun, when the drives have been braking.
            self._lag, self.velocity = np.zeros(len(self._observer.estimate)), state.velocity
        motion, self.intended = dynamics.at(state.kinematics, state.velocity), None
        ramp = self.velocity
        self.velocity = brakes.next(ramp, state)
        behind = ramp.dot(dynamics.spread) - motion.speeds
        lag = self._lag + behind * self._dt
        slowing = (self.velocity - ramp).dot(dynamics.spread) / self._dt
        rates = np.full(len(lag), rate)
        rates[:2] = stable_gain(rate, state.odometry_period or self._dt)
        wanted = dynamics.torques(
            motion, slowing + 2 * rates * behind + rates**2 * lag, self._observer.update(motion, elapsed)
        )
        torques = dynamics.limited(wanted)
        if torques is wanted:
            self._lag = lag  # Anti-windup: integrate only while no motor saturates.
        self._observer.applied(motion, torques)
        return self._command(torques)

    def _watch(self, state: State) -> None:
        q, u = state.kinematics.q, state.velocity
        if (index := _runaway(q, u, self._bounds)) >= 0:
            cause = (
                f"ran away: its speed of {abs(u[index]):.3g} is well above its limit"
                if abs(u[index]) > self._bounds[2, index]
                else f"was driven out of its range, to {q[index]:.3g}"
            )
            raise LimitError(f"{self._names[index]} {cause}")

    def _command(self, torques: Vector) -> Command:
        self.torques = torques
        return Command(CommandMode.TORQUE, torques[:2], torques[2:])


@kernel
def _predict(u: Vector, measured: Vector, previous: Vector, tracking: float, velocity: VectorOut) -> None:
    for i in range(len(u)):
        velocity[i] = u[i] + tracking * (measured[i] - previous[i])


@kernel
def _runaway(q: Vector, u: Vector, bounds: Matrix) -> int:
    """The first index that overspeeds or is leaving its range, or -1. Rows of `bounds`: lower, upper, speed."""
    for i in range(len(q)):
        leaving = (q[i] < bounds[0, i] and u[i] < -_OUTWARD_SPEED) or (
            q[i] > bounds[1, i] and u[i] > _OUTWARD_SPEED
        )
        if leaving or abs(u[i]) > bounds[2, i]:
            return i
    return -1
