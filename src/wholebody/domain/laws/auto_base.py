"""Drives the base so that the arm stays dexterous while the tool follows a surface."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.geometry import rotation_about
from wholebody.domain.core.saturation import capped
from wholebody.domain.laws.dexterity import DexteritySettings
from wholebody.domain.laws.teleoperation import carrying
from wholebody.domain.limits.limit import SCENE
from wholebody.domain.robot.conditioning import Conditioning
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# A unit tool axis with a shorter horizontal projection than this gives no usable heading of the surface.
_LEAST_HORIZONTAL = 0.5
# The set point moves at `seek_speed` once |∇σ| (1 − σ / comfort) reaches this; σ is the least singular value.
_FULL_SEEK_SLOPE = 0.05  # per m
# The tangential repulsion saturates for an obstacle this far from the middle of a side.
_FULL_SIDESTEP = 0.2  # m
# The base gives way at this share of the closing speed that a damper allows, so that the damper stays slack.
_DAMPER_SHARE = 0.5
# A gap that changes by less than this (m per m of the base's travel) belongs to a link that goes with the tool.
_LEAST_SLOPE = 0.1


class AutoBase:
    """Servos the base to hold the tool at a set point in the base frame, and so the arm near its first posture.

    v = v_tool + `follow_gain` (p − p_set) + obstacle repulsion, for the tool's position p in the base frame.
    p_set is p at first contact. While the arm's least singular value is below `comfort` × `best`, p_set moves
    up that value's gradient. A base that is free to yaw also turns to keep facing the surface.
    It gives way where following the tool would take a link into the scene.
    """

    def __init__(self, robot: Robot, settings: DexteritySettings, *, best: float) -> None:
        self._robot, self._settings, self._comfort = robot, settings, settings.comfort * best
        self._outline = Outline(robot.description.base.footprint)
        self._holonomic = all(robot.base.movable)
        self._place = self._shift = self._facing = np.zeros(2)
        #: Whether an obstacle was within the clearance, or in a link's way, in the last call.
        self.giving_way = False

    def begin(self, start: Kinematics) -> None:
        """Take the tool's position and axis in the base frame as set points: the base yaws if the tool turns."""
        self._place, self._facing = self._seen(start)

    def settle(self, kinematics: Kinematics) -> None:
        """Reset the position's set point to where the tool is now."""
        self._place = self._seen(kinematics)[0]

    def twist(self, state: State, arm: Conditioning, tool_velocity: Vector, dt: float) -> Vector:
        """The base twist, in the base frame, for a tool that moves at `tool_velocity` (m/s, world axes)."""
        settings, kinematics = self._settings, state.kinematics
        (place, facing), heading = self._seen(kinematics), kinematics.jacobian[:2, :2]
        self._seek(arm, dt)
        astray = place - self._place - self._shift
        velocity = tool_velocity[:2] @ heading + settings.follow_gain * astray
        # A differential base with the tool at its side drives along the surface, and leaves the rest to the arm.
        alongside = abs(self._place[1]) > abs(self._place[0])
        turn, may_face = 0.0, self._holonomic or alongside
        if may_face and min(math.hypot(*facing), math.hypot(*self._facing)) > _LEAST_HORIZONTAL:
            (x0, y0), (x, y) = self._facing, facing
            turn = settings.turn_gain * math.atan2(x0 * y - y0 * x, x0 * x + y0 * y)
            velocity += turn * np.array([place[1], -place[0]])
        push = self._push(kinematics, state.obstacles)
        self.giving_way, velocity = bool(push.any()), velocity + push
        return (
            np.array([*velocity, turn]) if may_face else carrying(self._robot, kinematics, heading @ velocity)
        )

    def heeding(self, twist: Vector, tool: Vector, arm: Conditioning, last: Constraints | None) -> Vector:
        """`twist`, with the least change of its velocity that keeps the links off the scene's dampers G u ≥ l.

        The arm gives the `tool` its twist V, q̇ = J⁺ (V − J_b b), so a gap's rate is linear in the base's twist b.
        """
        rows = [row for row, name in enumerate(last.row_names if last else ()) if name.startswith(SCENE)]
        if last is None or not rows:
            return twist
        gradients, lowers = last.matrix[rows], last.lower[self._robot.size :][rows]
        by_tool = gradients[:, 3:] @ arm.pseudoinverse()
        slopes = gradients[:, :3] - by_tool @ arm.kinematics.jacobian[:, :3]
        needs = np.maximum(lowers, _DAMPER_SHARE * lowers) - by_tool @ tool
        ways = slopes * [*self._robot.base.movable[:2], 0.0]
        # The chassis' own rows need no help: they already limit the twist that is prescribed.
        useful = gradients[:, 3:].any(axis=1) & (np.linalg.norm(ways, axis=1) > _LEAST_SLOPE)
        for slope, way, need in zip(slopes[useful], ways[useful], needs[useful], strict=True):
            if (lack := need - slope @ twist) > 0:
                twist, self.giving_way = twist + way * lack / (way @ way), True
        return twist

    def _seek(self, arm: Conditioning, dt: float) -> None:
        if arm.least_singular_value >= self._comfort:
            return
        settings, need = self._settings, 1 - arm.least_singular_value / self._comfort
        slope = arm.least_singular_value_gradient() @ arm.pseudoinverse() @ arm.kinematics.jacobian[:, :2]
        step = capped(slope * need / _FULL_SEEK_SLOPE, 1.0) * settings.seek_speed * dt
        self._shift = capped(self._shift + step, settings.seek_distance)

    def _push(self, kinematics: Kinematics, obstacles: Matrix | None) -> Vector:
        """The repulsive velocity (m/s, base frame) from the obstacle points within the clearance.

        Their directions are averaged with weights of depth⁴, so it is smooth and does not grow with their number.
        A tangential term, along the chassis' side, takes the base round a post at which it would otherwise stop.
        """
        if obstacles is None:
            return np.zeros(2)
        settings = self._settings
        gaps, gradients = self._outline.gaps(kinematics.q, obstacles)
        depths = np.maximum(settings.clearance - gaps, 0)
        if not depths.any():
            return np.zeros(2)
        weights = depths**4 / (depths**4).sum()
        away = weights @ gradients[:, :2]
        to_centre = (kinematics.q[:2] - weights @ obstacles) @ kinematics.jacobian[
            :2, :2
        ] + self._outline.shape[:2]
        aside = capped((to_centre - away * (away @ to_centre)) / _FULL_SIDESTEP, 1.0)
        push: Vector = settings.repulsion * depths.max() * (away + aside)
        return push

    @staticmethod
    def _seen(kinematics: Kinematics) -> tuple[Vector, Vector]:
        """The tool's position and axis, in the base's x and y."""
        heading, tool = rotation_about((0, 0, kinematics.q[2]))[:2, :2], kinematics.tool
        return (tool[:2, 3] - kinematics.q[:2]) @ heading, tool[:2, 2] @ heading
