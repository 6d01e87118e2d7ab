"""The motion split of Xing et al.: the arm alone while it can, and the base only when it must."""

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.least_squares import LeastSquares, with_base_fixed
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.laws.pose_feedback import ApproachSettings, PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.limits.strength import strength_of
from wholebody.domain.resolvers.adaptive_damping import AdaptiveDamping, damped_inverse
from wholebody.domain.resolvers.heading import Heading
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.resolvers.weighting import efforts_of, mobilities
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# A base at rest starts only when its share γ would reach this; less is sensor noise or rounding.
_WAKING_SHARE = 0.02
# A margin counts in full once it shrinks by this share of its band per second.
_SHRINKING_RATE = 0.05  # 1/s
# γ rises from 0 to 1 as the arm's residual twist, projected on the base's inputs, goes between these.
_LEFTOVER_SPEEDS = (0.002, 0.05)  # m/s or rad/s
# The band before a joint's limit takes at most this share of its range.
_MOST_BAND_SHARE = 0.2
# The base joins this share of a torque limit before the arm runs out of strength.
_STRENGTH_BAND = 0.08


@frozen(kw_only=True)
class SplitSettings:
    """The `split` resolver. The base's share rises from 0 to 1 between each pair of thresholds."""

    gain: float = setting(10.0, "1/s", "Feedback on the pose error.", least=0)
    singularity: tuple[float, float] = setting(
        (0.36, 0.24), "", "The arm's least singular value, as a share of the best that it can have.", above=0
    )
    speed: tuple[float, float] = setting(
        (0.5, 1.0),
        "",
        "The speed that a joint would need without the base, as a share of its limit.",
        least=0,
    )
    joint_band: float = setting(0.15, "rad or m", "The base joins this far before a joint's limit.", above=0)
    collision_band: float = setting(
        0.03, "", "The base joins this share of the arm's length before the self-collision margin.", above=0
    )
    foresight: float = setting(0.5, "s", "Each margin is judged as it will be this much later.", least=0)
    share_rate: float = setting(2.0, "1/s", "Greatest rate of change of the base's share.", above=0)
    yaw_weight: float = setting(
        0.05, "", "How readily a base that can drive sideways turns, against driving.", above=0
    )

    def __attrs_post_init__(self) -> None:
        if self.singularity[0] <= self.singularity[1]:
            raise InputError("singularity must fall from its first value to its second, as in [0.36, 0.24].")
        if self.speed[0] >= self.speed[1]:
            raise InputError("speed must rise from its first value to its second, as in [0.5, 1.0].")


class SplitResolver(Resolver):
    """u = M Jᵀ (J M Jᵀ)⁻¹ V with M = diag(γ I_base, (1 − γ) I_arm). At γ = 0 the base is held still.

    The base's share γ follows, at a limited rate, how near the arm would come to a singularity, a joint's
    position or speed limit or a self-collision if it moved the tool alone.
    """

    name = "split"
    settings_class = SplitSettings
    compensates_base = True

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._robot, self._dt, self._settings = robot, dt, (own := settings.of(SplitSettings))
        self.feedback: PoseFeedback = PoseFeedback(
            robot, dt, gain=own.gain, approach=settings.of(ApproachSettings)
        )
        self._heading = Heading(robot, settings)
        self._hierarchy, self._problem = Hierarchy(robot, settings), LeastSquares(robot.size)
        self._damping, self._best = AdaptiveDamping(robot, settings), BestConditioning(robot)
        limits, collision = settings.of(LimitSettings), settings.of(SelfCollisionSettings)
        self._moving, self._speeds = limits.moving, robot.max_speed[3:] * limits.speed_scale
        self._bands = np.minimum(own.joint_band, _MOST_BAND_SHARE * (robot.upper - robot.lower))
        watched = collision.applies_to(robot)
        self._capsules, self._margin = robot.capsules if watched else None, collision.margin
        self._strength = strength_of(robot, settings)
        self._movable = robot.max_speed > 0
        self._yaw_weight = own.yaw_weight if all(robot.base.movable) else 1.0
        self._length = robot.length or 1.0
        self._share = 0.0

    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step:
        robot, settings = self._robot, self._settings
        jacobian, twist = task.axes @ state.kinematics.jacobian, self.feedback.twist(task)
        wanted = 0.0 if task.base_twist is not None else self._strain(state.kinematics, task.axes, twist)
        most = settings.share_rate * self._dt
        share = self._share = min(max(wanted, self._share - most), self._share + most)
        if share == 0 and task.base_twist is None:
            constraints = self._resting(constraints)
        preferred = np.zeros(robot.size)
        preferred[2] = self._heading.yaw_rate(state.kinematics, twist, share=share)
        if task.posture is not None:
            preferred[3:] = task.posture
        mobility = mobilities(
            robot, base=share, yaw=share * self._yaw_weight, arm=1 - share, length=self._length
        )
        threshold = settings.singularity[1] * self._best.least_singular_value(task.axes)
        attainable = self._damping.attainable(jacobian * self._movable, twist, threshold)
        step = self._hierarchy.solve(
            jacobian, attainable, constraints, efforts=efforts_of(mobility), preferred=preferred
        )
        step.signals = {"base_share": share}
        return self._damping.reported(step, jacobian, twist)

    def _resting(self, constraints: Constraints) -> Constraints:
        if constraints.fallback[:3].any():
            return self._problem.hold_base(constraints, np.zeros(3))[0]
        return with_base_fixed(constraints, constraints.fallback)

    def _strain(self, kinematics: Kinematics, axes: Matrix, twist: Vector) -> float:
        """The target for γ, from 0 to 1: the worst of three measures of the arm-only solution.

        They are the nearness of each shrinking margin (singularity, joint limit, self-collision) `foresight` seconds
        ahead, the joint speeds over their limits, and the residual twist that the base could supply.
        """
        if self._moving != "both":
            return float(self._moving == "base")
        robot, settings = self._robot, self._settings
        arm = self._best.gauge.measure(kinematics, axes)
        joins, alone = (share * self._best.least_singular_value(axes) for share in settings.singularity)
        parts = twist @ arm.left
        speeds = (damped_inverse(arm.singular_values, alone) * parts) @ arm.right
        # The arm's residual twist, then its projection on the base's columns of the Jacobian.
        leftover = twist - arm.left @ parts
        if arm.least_singular_value < alone:
            leftover = twist - axes @ kinematics.arm_jacobian @ speeds
        useful = float(np.linalg.norm(leftover @ kinematics.jacobian[:, :3]))
        joints, band = kinematics.q[3:], joins - alone
        rooms = [
            np.where(speeds > 0, robot.upper - joints, joints - robot.lower) / self._bands,
            [(arm.least_singular_value - alone) / band],
        ]
        rates = [np.abs(speeds) / self._bands, [-arm.least_singular_value_gradient() @ speeds / band]]
        if self._capsules is not None:
            gaps, rows = self._capsules.gaps(kinematics)
            band = settings.collision_band * self._length
            rooms.append((gaps - self._margin) / band)
            rates.append(-rows[:, 3:] @ speeds / band)
        if self._strength.names:
            margins, rows = self._strength.margins(kinematics.q)
            rooms.append(margins / _STRENGTH_BAND)
            rates.append(-rows[:, 3:] @ speeds / _STRENGTH_BAND)
        shrinking = np.concatenate(rates)
        left = np.concatenate(rooms) - settings.foresight * shrinking
        nearing = (1 - left).clip(0, 1) * (shrinking / _SHRINKING_RATE).clip(0, 1)
        strain = max(
            float(nearing.max()),
            _ramp(float((np.abs(speeds) / self._speeds).max()), *settings.speed),
            _ramp(useful, *_LEFTOVER_SPEEDS),
        )
        return strain if self._share > 0 or strain >= _WAKING_SHARE else 0.0


def _ramp(value: float, start: float, end: float) -> float:
    return min(max((value - start) / (end - start), 0.0), 1.0)
