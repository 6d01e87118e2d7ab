"""Keeps the arm dexterous while the tool is bound to a surface: by holding back, and by driving the base."""

import math

import numpy as np
from attrs import frozen

from wholebody.domain.arrays import Matrix, Vector
from wholebody.domain.geometry import rotation_about
from wholebody.domain.laws.teleoperation import capped, carrying
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.robot.capsules import Capsules
from wholebody.domain.robot.conditioning import RANK_TOLERANCE, Conditioning
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.settings import setting
from wholebody.domain.state import State

# An arm that starts below the floor may lose this share of what it has.
_START_MARGIN = 0.2
# The guard allows this share of the speeds that the limits do, and keeps this much more gap.
_LIMIT_SHARE, _GAP_RESERVE = 0.6, 0.01
# Rounding must not stop a motion that does not touch a spent margin.
_NEGLIGIBLE_LOSS = 1e-6  # per s
# A tool axis with less horizontal extent than this says nothing about the way that the surface faces.
_LEAST_HORIZONTAL = 0.5
# At this gradient of the least singular value, times the share by which it is lacking, seeking is at full speed.
_FULL_SEEK_SLOPE = 0.05  # per m
# An obstacle this far from the middle of a side is stepped round at full speed.
_FULL_SIDESTEP = 0.2  # m


@frozen(kw_only=True)
class ReachSettings:
    """How the arm is kept dexterous."""

    floor: float = setting(
        0.3, "", "Motion stops at this share of the arm's best least singular value.", least=0, most=1
    )
    rate: float = setting(1.0, "1/s", "How fast that floor, or a joint's limit, may be neared.", above=0)
    follow_gain: float = setting(0.6, "1/s", "With base `auto`: its pull to its place by the tool.", above=0)
    turn_gain: float = setting(0.3, "1/s", "With base `auto`: its turning to face the surface.", least=0)
    comfort: float = setting(
        0.6, "", "With base `auto`: below this share, it seeks a better place.", least=0, most=1
    )
    seek_speed: float = setting(0.05, "m/s", "How fast that place moves.", least=0)
    seek_distance: float = setting(0.1, "m", "How far it may be from the first.", least=0)
    clearance: float = setting(0.3, "m", "With base `auto`: it gives way to nearer obstacles.", above=0)
    repulsion: float = setting(1.5, "1/s", "Its speed of doing so, per depth inside the clearance.", least=0)


def _inverse(arm: Conditioning) -> Matrix:
    """From the tool's twist to the least joint speeds that give it."""
    inverse: Matrix = (arm.right.T / np.maximum(arm.singular_values, RANK_TOLERANCE)) @ arm.left.T
    return inverse


class ReachGuard:
    """A damper ḣ ≥ −rate × h on each of the arm's margins h: to singularity, joint limits and self-collision.

    It slows the sliding and the base as wholes, before those limits or a joint's speed limit bind, because
    an arm that gave way there would give up the force. `best` is the arm's greatest least singular value.
    """

    def __init__(
        self, robot: Robot, settings: ReachSettings, collision: SelfCollisionSettings, *, best: float
    ) -> None:
        self._robot, self._rate, self._floor = robot, settings.rate, settings.floor * best
        watched = collision.avoid and robot.description.arm.link_radii is not None
        self._capsules, self._collision = Capsules(robot) if watched else None, collision
        self._most_speeds = np.tile(_LIMIT_SHARE * robot.max_speed[3:], 2)
        self._names = [
            "the arm's reach",
            *(
                f"{name} {limit}"
                for limit in ("range", "range", "speed", "speed")
                for name in robot.joint_names
            ),
            *(self._capsules.names if self._capsules else ()),
        ]
        #: What held the tool back the most in the last call, if anything did.
        self.cause: str | None = None

    def begin(self, arm: Conditioning) -> None:
        self._floor = min(self._floor, (1 - _START_MARGIN) * arm.least_singular_value)

    def shares(self, arm: Conditioning, tool: Vector, base: Vector) -> tuple[float, float]:
        """How much is allowed of the `tool`'s twist, and of the `base`'s."""
        robot, joints = self._robot, arm.kinematics.q[3:]
        speeds = _inverse(arm) @ np.column_stack([tool, -arm.kinematics.jacobian[:, :3] @ base])
        rows = [-arm.least_singular_value_gradient() @ speeds, -speeds, speeds, -speeds, speeds]
        margins = np.r_[arm.least_singular_value - self._floor, joints - robot.lower, robot.upper - joints]
        budgets = [self._rate * margins, self._most_speeds]
        if self._capsules is not None:
            gaps, gradients = self._capsules.gaps(arm.kinematics)
            rows.append(-gradients[:, 3:] @ speeds)
            budgets.append(
                _LIMIT_SHARE * self._collision.rate * (gaps - self._collision.margin - _GAP_RESERVE)
            )
        losses = np.vstack(rows)
        # What one of the two motions gains, the other may spend.
        allowed = np.maximum(np.concatenate(budgets), 0) + np.maximum(-losses, 0).sum(axis=1)
        spent = np.maximum(losses, 0).sum(axis=1)
        binding = np.flatnonzero(spent > allowed + _NEGLIGIBLE_LOSS)
        self.cause = None
        if not len(binding):
            return 1.0, 1.0
        shares = np.where(losses[binding] > 0, (allowed[binding] / spent[binding])[:, None], 1.0)
        self.cause = self._names[binding[shares[:, 0].argmin()]]
        tool_share, base_share = shares.min(axis=0).tolist()
        return tool_share, base_share


class AutoBase:
    """Keeps the tool where it first touched as the base sees it, and so the arm near its starting posture.

    Where that posture becomes poor, the place climbs the gradient of the arm's least singular value.
    """

    def __init__(self, robot: Robot, settings: ReachSettings, *, best: float) -> None:
        self._robot, self._settings, self._comfort = robot, settings, settings.comfort * best
        self._outline = Outline(robot.description.base.footprint)
        self._holonomic = all(robot.base.movable)
        self._place = self._shift = self._facing = np.zeros(2)
        #: Whether an obstacle was within the clearance in the last call.
        self.giving_way = False

    def begin(self, start: Kinematics) -> None:
        """The base will face the surface as the tool points now, so it follows if the tool has to turn."""
        self._place, self._facing = self._seen(start)

    def settle(self, kinematics: Kinematics) -> None:
        self._place = self._seen(kinematics)[0]

    def twist(self, state: State, arm: Conditioning, tool_velocity: Vector, dt: float) -> Vector:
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

    def _seek(self, arm: Conditioning, dt: float) -> None:
        if arm.least_singular_value >= self._comfort:
            return
        settings, need = self._settings, 1 - arm.least_singular_value / self._comfort
        slope = arm.least_singular_value_gradient() @ _inverse(arm) @ arm.kinematics.jacobian[:, :2]
        step = capped(slope * need / _FULL_SEEK_SLOPE, 1.0) * settings.seek_speed * dt
        self._shift = capped(self._shift + step, settings.seek_distance)

    def _push(self, kinematics: Kinematics, obstacles: Matrix | None) -> Vector:
        """Each near obstacle pushes, through a weighted mean, so the push is smooth and ignores their number.

        The push also runs along the chassis' side towards the nearer corner, so that the base steps round
        a post that it would otherwise only stop at.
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
