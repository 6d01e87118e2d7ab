"""A stop against an overload: the tool halts at once, and then eases off."""

import math

import numpy as np

from wholebody.application.safety.contact_watch import tool_deceleration
from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.least_squares import LeastSquares
from wholebody.domain.limits.limits import Limits
from wholebody.domain.resolvers.base_lag import BaseLagCompensation
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# The tool eases off until the force is below this share of its limit.
_RELEASE_SHARE = 0.1
_DAMPING = 400.0  # N·s/m
_EASE_SPEED = 0.08  # m/s
_MOST_EASE = 0.04  # m from the deepest point
# Easing must lower the force, by this share within this distance. Else the reading is not of a contact.
_PROOF_SHARE, _PROOF_DISTANCE = 0.1, 0.012
_LONGEST_EASE = 3.0  # s
_RESTING_SPEED = 0.003  # m/s or rad/s
# The tool's task weighs its motion along the force 1, sideways and in rotation as given here.
_SIDEWAYS_WEIGHT, _TURN_WEIGHT = 0.3, 0.03
_TASK_WEIGHT = 1e4
# The base is this much dearer than a joint, so it comes to rest unless the arm cannot do the job.
_BASE_EFFORT = 100.0
# Easing off plans to end with this share of the tool's deceleration.
_BRAKING_SHARE = 0.3


class ContactStop:
    """Commands the tool's velocity along the force's direction n, as an admittance that can only retreat:

        v = clip((F·n − F_release) / damping, 0, v_ease)

    The whole robot is solved for that twist first, which brakes the base as hard as it can. The arm is then solved
    again for the base's measured twist, so that it takes up the run-on. Without a healthy sensor, v is zero.
    """

    def __init__(
        self, robot: Robot, dt: float, limits: Limits, state: State, force: Vector, *, max_force: float,
        base_response: float, base_share: float,
    ) -> None:  # fmt: skip
        """While the arm takes up its run-on, the base brakes with `base_share` of its acceleration limit."""
        self._base_share = base_share
        self._dt, self._limits, self._base_response = dt, limits, base_response
        self._release = _RELEASE_SHARE * max_force
        self._normal = normal = force / (math.hypot(*force.tolist()) or 1.0)
        self._weights = np.diag([*[_SIDEWAYS_WEIGHT] * 3, *[_TURN_WEIGHT] * 3])
        self._weights[:3, :3] += (1 - _SIDEWAYS_WEIGHT) * np.outer(normal, normal)
        by_base, by_arm = tool_deceleration(limits, state, normal)
        self._braking = _BRAKING_SHARE * max(by_base, by_arm)
        #: An arm that outbrakes the base needs no help from it, so the base first stops along its own path.
        self._base_only_brakes = by_arm > by_base
        self._problem, self._lag = (
            LeastSquares(robot.size),
            BaseLagCompensation(robot.size, damping=_TASK_WEIGHT**-0.5),
        )
        self._efforts, self._rest = np.ones(robot.size), np.zeros(robot.size)
        self._efforts[:3] = _BASE_EFFORT
        self._deepest, self._peak = math.inf, 0.0
        self._time = self._base_moved_at = 0.0
        self._easing = True
        self.done = False

    def next(self, state: State) -> Vector:
        """The command that follows `state.previous`."""
        self._time += self._dt
        speed = self._ease_speed(state)
        if max(np.abs(state.previous[:3])) > _RESTING_SPEED:
            self._base_moved_at = self._time
        rested = self._time - self._base_moved_at
        base_rests = rested > 3 * self._base_response or (
            rested > 0 and max(np.abs(state.velocity[:3])) < _RESTING_SPEED
        )
        pressing_on = self._normal @ state.kinematics.jacobian[:3] @ state.velocity < -_RESTING_SPEED
        settled = speed < _RESTING_SPEED and base_rests and not pressing_on
        self.done = self.done or settled or self._time > _LONGEST_EASE
        if self.done:
            return self._limits.brake(state.previous)
        constraints, jacobian = self._limits.at(state), self._weights @ state.kinematics.jacobian
        jacobian[:, 3:] *= state.arm_scale
        twist = np.concatenate([speed * self._normal, np.zeros(3)])
        allowed = self._lag.left_for_resolver(constraints)
        self._base_only_brakes = self._base_only_brakes and bool(state.previous[:3].any())
        if self._base_only_brakes:
            base, share = state.previous[:3], self._base_share
            allowed, _ = self._problem.hold_base(
                allowed, share * self._limits.ramp_base(base / share, np.zeros(3))
            )
        u, _ = self._problem.solve(
            jacobian, twist, allowed, weight=_TASK_WEIGHT, efforts=self._efforts,
            preferred=self._rest,
        )  # fmt: skip
        return self._lag.apply(u, state, self._weights, constraints)

    def _ease_speed(self, state: State) -> float:
        if state.wrench is None:
            self._easing = False
            return 0.0
        place, force = (
            float(self._normal @ state.kinematics.tool[:3, 3]),
            float(self._normal @ state.wrench.force),
        )
        self._deepest = min(self._deepest, place)
        eased = place - self._deepest
        if eased > _PROOF_DISTANCE and force > (1 - _PROOF_SHARE) * self._peak:
            self._easing = False
        self._peak = max(self._peak, force)
        if not self._easing:
            return 0.0
        room = max(_MOST_EASE - eased, 0.0)
        return max(
            0.0, min((force - self._release) / _DAMPING, _EASE_SPEED, math.sqrt(2 * self._braking * room))
        )
