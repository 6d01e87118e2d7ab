"""Bends an arm out of a singularity in which the tool is wanted along the lost direction."""

import math

import numpy as np
from attrs import evolve

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import count_axes
from wholebody.domain.core.small_svd import leading_svd
from wholebody.domain.laws.task import Task
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# A direction is lost if its singular value is below this.
_SINGULAR = 0.02
# The tool is stuck if it is wanted at this speed or more, and makes less than this share of it.
_LEAST_WISH, _STUCK_SHARE = 0.004, 0.25  # m/s or rad/s
_GAIN, _HIGHEST_GAIN = 5.0, 8.0  # 1/s
_RECOVERY = 4.0  # s
_CHECK_PERIOD = 0.05  # s
# A self-motion must move the tool by at least half of this times the square of its angle.
_LEAST_CURVATURE = 0.01  # m/rad²
_SPEED, _RAMP, _LONGEST = 0.6, 0.2, 1.2  # rad/s, s, s
# The resolver goes on alone once the tool is this fast.
_UNDER_WAY = 0.15  # m/s or rad/s
_PROBE = 1e-5  # rad or m
# A joint takes part in a self-motion from this share on, and needs this much room for it.
_TAKING_PART, _ROOM = 0.05, 0.02  # rad or m


class Unfolding:
    """In a singularity Jᵀ r = 0 for a wish r along the lost direction, so no first-order method moves.

    To second order, a self-motion n (J n = 0) moves the tool by ½ nᵀ H n along r, with H = ∂(Jᵀ r)/∂q. The best n
    that the joints' ranges allow is added to the command, until the resolver can keep the tool moving by itself.
    For a target that is out of reach no n helps, and the task is left alone.
    """

    def __init__(self, robot: Robot, dt: float) -> None:
        self._robot, self._dt = robot, dt
        self.reset()

    def reset(self) -> None:
        self._waited = self._time = self._recovery = 0.0
        self._way: Vector | None = None
        self._wish: Vector = np.zeros(6)
        #: What to add to the resolver's next command, if anything.
        self.bend: Vector | None = None

    def eased(self, state: State, task: Task) -> Task:
        """`task`, with less feedback while the arm is just out of the singularity.

        There the drives are fast for a slow tool, and need longer to brake than the feedback allows for.
        """
        if self._recovery <= 0:
            return task
        self._recovery -= self._dt
        return evolve(task, error=task.error / max(1.0, _HIGHEST_GAIN * self._braking_time(state.previous)))

    def _braking_time(self, u: Vector) -> float:
        return float((np.abs(u) / self._robot.max_acceleration).max())

    def observe(self, state: State, task: Task, u: Vector, *, limited: bool) -> None:
        """`u` is the whole command for the mission's own `task`. `limited` says whether anything held it back."""
        if self._way is not None:
            self._time += self._dt
            wanted = float(self._wish @ (task.twist + _GAIN * task.error))
            made = float(self._wish @ state.kinematics.jacobian @ u)
            self.bend = self._way * min(self._time / _RAMP, 1.0)
            wanted /= max(1.0, _GAIN * self._braking_time(u))
            if self._time > _LONGEST or made >= min(wanted, _UNDER_WAY) or task.posture is not None:
                self.reset()
                self._recovery = _RECOVERY
        elif not limited or task.posture is not None:
            self._waited = 0.0
        elif (waited := self._waited + self._dt) < _CHECK_PERIOD:
            self._waited = waited
        else:
            self._waited, self._way = 0.0, self._way_out(state, task, u)

    def _way_out(self, state: State, task: Task, u: Vector) -> Vector | None:
        strengths = leading_svd(task.axes, state.kinematics.arm_jacobian, count_axes(task.axes))[1]
        if min(strengths.tolist(), default=0.0) >= _SINGULAR:
            return None  # The usual case, found in a fifth of the time that NumPy takes.
        jacobian = task.axes @ state.kinematics.jacobian
        left, values, _ = np.linalg.svd(jacobian[:, 3:])
        lost = left[:, np.count_nonzero(values >= _SINGULAR) :]
        wish = lost @ (lost.T @ task.axes @ (task.twist + _GAIN * task.error))
        if (size := math.hypot(*wish.tolist())) < _LEAST_WISH:
            return None
        self._wish = wish = wish / size
        if wish @ jacobian @ u > _STUCK_SHARE * min(size, _UNDER_WAY):
            return None
        robot, q, slope = self._robot, state.kinematics.q, wish @ jacobian
        hessian = np.zeros((robot.size, robot.size))
        for joint in range(3, robot.size):
            probed = robot.kinematics(q + _PROBE * np.eye(robot.size)[joint])
            hessian[3:, joint] = (wish @ probed.arm_jacobian - slope[3:]) / _PROBE
        # First with the arm alone. A short arm may need the base to make up for its bend.
        for inputs in (np.arange(robot.size) >= 3, robot.max_speed > 0):
            _, values, right = np.linalg.svd(jacobian[:, inputs])
            null: Matrix = right[np.count_nonzero(values >= _SINGULAR) :] @ np.eye(robot.size)[inputs]
            curvatures, ways = np.linalg.eigh(null @ (hessian + hessian.T) @ null.T / 2)
            for way in (ways.T @ null)[curvatures > _LEAST_CURVATURE][::-1, 3:]:
                if (chosen := self._with_room(q[3:], way, slope[3:])) is not None:
                    return np.concatenate([np.zeros(3), _SPEED * chosen])
        return None

    def _with_room(self, joints: Vector, way: Vector, slope: Vector) -> Vector | None:
        """`way` or its opposite: that in which the arm is already bent, or else that with more room."""
        robot, options = self._robot, []
        for sign in (1.0, -1.0):
            rooms = np.where(sign * way > 0, robot.upper - joints, joints - robot.lower)
            room = float(rooms[np.abs(way) > _TAKING_PART].min(initial=math.pi))
            if room > _ROOM:
                bent = float(sign * way @ slope) > _PROBE
                options.append(
                    (
                        room > _SPEED * _LONGEST,
                        bent,
                        room,
                        float(sign * way @ (robot.home[3:] - joints)),
                        sign,
                    )
                )
        return max(options)[-1] * way if options else None
