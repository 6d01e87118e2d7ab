"""Keeps the arm dexterous while the tool is bound to a surface: by slowing the tool and the base."""

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.settings import setting
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.robot.conditioning import Conditioning
from wholebody.domain.robot.robot import Robot
from wholebody.domain.robot.strength import Strength

# The floor is lowered, if need be, to this share below the arm's least singular value at the start.
_START_MARGIN = 0.2
# The guard acts before the hard limits: at this share of their speeds, and with this much more gap (m).
_LIMIT_SHARE, _GAP_RESERVE = 0.6, 0.01
_STRENGTH_RESERVE = 0.02  # of a torque limit, beyond what the limits keep
# Tolerance, so that rounding does not stop a motion that is tangent to an exhausted margin.
_NEGLIGIBLE_LOSS = 1e-6  # per s


@frozen(kw_only=True)
class DexteritySettings:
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


class DexterityGuard:
    """A velocity damper ḣ ≥ −rate × h on each margin h of the arm: to singularity, joint limits and self-collision.

    It scales the tool's sliding twist and the base's twist, keeping their directions, before those limits or a
    joint's speed limit become active: a saturated arm would lose force control. `best` is the greatest value
    that the arm's least singular value attains.
    """

    def __init__(
        self,
        robot: Robot,
        settings: DexteritySettings,
        collision: SelfCollisionSettings,
        strength: Strength,
        *,
        best: float,
    ) -> None:
        self._robot, self._rate, self._floor = robot, settings.rate, settings.floor * best
        watched = collision.applies_to(robot)
        self._capsules, self._collision = robot.capsules if watched else None, collision
        self._strength = strength
        self._most_speeds = np.tile(_LIMIT_SHARE * robot.max_speed[3:], 2)
        self._names = [
            "the arm's reach",
            *(
                f"{name} {limit}"
                for limit in ("range", "range", "speed", "speed")
                for name in robot.joint_names
            ),
            *(self._capsules.names if self._capsules else ()),
            *strength.names,
        ]
        #: The margin that slowed the tool most in the last call, if any did.
        self.cause: str | None = None

    def begin(self, arm: Conditioning) -> None:
        self._floor = min(self._floor, (1 - _START_MARGIN) * arm.least_singular_value)

    def shares(self, arm: Conditioning, tool: Vector, base: Vector) -> tuple[float, float]:
        """The scale factors, from 0 to 1, for the `tool`'s twist and for the `base`'s."""
        robot, joints = self._robot, arm.kinematics.q[3:]
        speeds = arm.pseudoinverse() @ np.column_stack([tool, -arm.kinematics.jacobian[:, :3] @ base])
        rows = [-arm.least_singular_value_gradient() @ speeds, -speeds, speeds, -speeds, speeds]
        margins = np.r_[arm.least_singular_value - self._floor, joints - robot.lower, robot.upper - joints]
        budgets = [self._rate * margins, self._most_speeds]
        if self._capsules is not None:
            gaps, gradients = self._capsules.gaps(arm.kinematics)
            rows.append(-gradients[:, 3:] @ speeds)
            budgets.append(
                _LIMIT_SHARE * self._collision.rate * (gaps - self._collision.margin - _GAP_RESERVE)
            )
        if self._strength.names:
            margins, gradients = self._strength.margins(arm.kinematics.q)
            rows.append(-gradients[:, 3:] @ speeds)
            budgets.append(self._rate * (margins - _STRENGTH_RESERVE))
        losses = np.vstack(rows)
        # A motion that increases a margin adds to the other motion's budget.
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
