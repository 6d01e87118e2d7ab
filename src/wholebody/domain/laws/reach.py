"""Keeps the arm dexterous while the tool is bound to a surface: by holding back, and by driving the base."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.arrays import Matrix, Vector
from wholebody.domain.geometry import rotation_about
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.conditioning import RANK_TOLERANCE, ConditioningGauge
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.settings import setting
from wholebody.domain.state import State

# An arm that starts below the floor may lose this share of what it has.
_START_MARGIN = 0.2
# A tool axis with less horizontal extent than this says nothing about the way that the surface faces.
_LEAST_HORIZONTAL = 0.5


@frozen(kw_only=True)
class ReachSettings:
    """How the arm is kept dexterous."""

    floor: float = setting(
        0.3, "", "Motion stops at this share of the arm's best least singular value.", least=0, most=1
    )
    rate: float = setting(1.0, "1/s", "How fast that floor, or a joint's limit, may be neared.", above=0)
    follow_gain: float = setting(0.6, "1/s", "With base `auto`: its pull to its place by the tool.", above=0)
    turn_gain: float = setting(0.3, "1/s", "With base `auto`: its turning to face the surface.", least=0)
    clearance: float = setting(0.3, "m", "With base `auto`: it gives way to nearer obstacles.", above=0)
    repulsion: float = setting(1.5, "1/s", "Its speed of doing so, per depth inside the clearance.", least=0)


class ReachGuard:
    """A damper ḣ ≥ −rate × h on each margin h: the least singular value's, and each joint's to its limits.

    It slows the sliding and the base as wholes, because an arm that gave way would give up the force.
    """

    def __init__(self, robot: Robot, settings: ReachSettings, axes: Matrix) -> None:
        self._robot, self._rate, self._gauge = robot, settings.rate, ConditioningGauge(robot)
        self._floor = settings.floor * BestConditioning(robot).least_singular_value(axes)

    def begin(self, start: Kinematics, axes: Matrix) -> None:
        at_start = self._gauge.measure(start, axes).least_singular_value
        self._floor = min(self._floor, (1 - _START_MARGIN) * at_start)

    def shares(self, kinematics: Kinematics, axes: Matrix, tool: Vector, base: Vector) -> tuple[float, float]:
        """How much is allowed of the `tool`'s twist, and of the `base`'s."""
        arm, joints = self._gauge.measure(kinematics, axes), kinematics.q[3:]
        inverse = (arm.right.T / np.maximum(arm.singular_values, RANK_TOLERANCE)) @ arm.left.T
        speeds = inverse @ np.column_stack([tool, -kinematics.jacobian[:, :3] @ base])
        losses = np.vstack([-arm.least_singular_value_gradient() @ speeds, -speeds, speeds])
        margins = np.concatenate(
            [[arm.least_singular_value - self._floor], joints - self._robot.lower, self._robot.upper - joints]
        )
        # What one of the two motions gains, the other may spend.
        allowed = self._rate * np.maximum(margins, 0) + np.maximum(-losses, 0).sum(axis=1)
        spent = np.maximum(losses, 0).sum(axis=1)
        binding = spent > allowed
        if not binding.any():
            return 1.0, 1.0
        shares = np.where(losses[binding] > 0, (allowed[binding] / spent[binding])[:, None], 1.0).min(axis=0)
        return float(shares[0]), float(shares[1])


class AutoBase:
    """Keeps the tool where it first touched as the base sees it, and so the arm near its starting posture."""

    def __init__(self, robot: Robot, settings: ReachSettings) -> None:
        self._settings, self._outline = settings, Outline(robot.description.base.footprint)
        self._holonomic = all(robot.base.movable)
        self._place = self._facing = np.zeros(2)

    def begin(self, start: Kinematics) -> None:
        """The base will face the surface as the tool points now, so it follows if the tool has to turn."""
        self._place, self._facing = self._seen(start)

    def settle(self, kinematics: Kinematics) -> None:
        self._place = self._seen(kinematics)[0]

    def twist(self, state: State, tool_velocity: Vector) -> Vector:
        settings, kinematics = self._settings, state.kinematics
        place, facing = self._seen(kinematics)
        velocity = tool_velocity @ kinematics.jacobian[:3, :2] + settings.follow_gain * (place - self._place)
        turn = 0.0
        if self._holonomic and min(math.hypot(*facing), math.hypot(*self._facing)) > _LEAST_HORIZONTAL:
            (x0, y0), (x, y) = self._facing, facing
            turn = settings.turn_gain * math.atan2(x0 * y - y0 * x, x0 * x + y0 * y)
            velocity += turn * np.array([place[1], -place[0]])
        if state.obstacles is not None and len(state.obstacles):
            velocity = self._clear(velocity, *self._outline.gaps(kinematics.q, state.obstacles))
        return np.array([*velocity, turn])

    def _clear(self, velocity: Vector, gaps: Vector, gradients: Matrix) -> Vector:
        """Each near obstacle pushes, through a weighted mean, so the push is smooth and ignores their number."""
        settings = self._settings
        depths = np.maximum(settings.clearance - gaps, 0)
        if not depths.any():
            return velocity
        weights = depths**4
        away = weights @ gradients[:, :2] / weights.sum()
        cleared: Vector = velocity + settings.repulsion * depths.max() * away
        return cleared

    @staticmethod
    def _seen(kinematics: Kinematics) -> tuple[Vector, Vector]:
        """The tool's position and axis, in the base's x and y."""
        heading, tool = rotation_about((0, 0, kinematics.q[2]))[:2, :2], kinematics.tool
        return (tool[:2, 3] - kinematics.q[:2]) @ heading, tool[:2, 2] @ heading
