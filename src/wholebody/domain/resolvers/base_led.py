"""The resolver of Suárez Zapico, Petillot and Erden: the base twist is given, and the arm resolves the task."""

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Triple, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.least_squares import LeastSquares
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.laws.pose_feedback import ApproachSettings, PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.resolvers.adaptive_damping import AdaptiveDamping
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.resolvers.weighting import efforts_of, mobilities
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

# Keeps the joint-limit weight finite at the limit itself.
_MOST_OFFSET = 0.999  # of the half range


@frozen(kw_only=True)
class BaseLedSettings:
    """The `base-led` resolver."""

    twist: Triple = setting(
        (0.0, 0.0, 0.0), "m/s, rad/s", "The base's vx, vy and wz, where the mission does not command it."
    )
    gain: float = setting(8.0, "1/s", "Feedback on the pose error.", least=0)
    singularity: float = setting(
        0.2, "", "Damping starts below this share of the arm's best least singular value.", above=0
    )


class BaseLedResolver(Resolver):
    """q̇ = W⁻¹ J_aᵀ (J_a W⁻¹ J_aᵀ + λ²)⁻¹ (V − J_b v): weighted damped least squares, for the base's twist v.

    Only the base's own limits and obstacles change v. Beyond the arm's reach, the tool's tracking is given up.
    """

    name = "base-led"
    settings_class = BaseLedSettings
    compensates_base = True
    follows_base = True

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._robot, self._settings = robot, (own := settings.of(BaseLedSettings))
        if own.twist[1] and not robot.base.movable[1]:
            raise InputError(
                f"base-led.twist must have vy = 0: the base of {robot.name} cannot drive sideways."
            )
        self._twist = np.array(own.twist, dtype=float) * settings.of(LimitSettings).speed_scale
        self.feedback: PoseFeedback = PoseFeedback(
            robot, dt, gain=own.gain, approach=settings.of(ApproachSettings)
        )
        self._hierarchy, self._problem = Hierarchy(robot, settings), LeastSquares(robot.size)
        self._damping, self._best = AdaptiveDamping(robot, settings), BestConditioning(robot)
        self._mobility = mobilities(robot, base=0.0, yaw=0.0, arm=1.0, length=robot.length or 1.0)
        self._ranged = np.flatnonzero(np.isfinite(robot.upper - robot.lower))
        lower, upper = robot.lower[self._ranged], robot.upper[self._ranged]
        self._middles, self._halves = (lower + upper) / 2, (upper - lower) / 2

    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step:
        held: tuple[str, ...] = ()
        if task.base_twist is None:
            constraints, held = self._problem.hold_base(constraints, self._twist)
        jacobian, twist = task.axes @ state.kinematics.jacobian, self.feedback.twist(task)
        base = constraints.fallback[:3]
        carried = jacobian[:, :3] @ base
        threshold = self._settings.singularity * self._best.least_singular_value(task.axes)
        attainable = carried + self._damping.attainable(jacobian[:, 3:], twist - carried, threshold)
        posture = np.zeros(len(self._robot.joints)) if task.posture is None else task.posture
        step = self._hierarchy.solve(
            jacobian, attainable, constraints, efforts=self._efforts(state), preferred=np.r_[base, posture]
        )
        step = self._damping.reported(step, jacobian, twist)
        step.active = tuple(dict.fromkeys(held + step.active))
        return step

    def _efforts(self, state: State) -> Vector:
        """Chan and Dubey's joint-limit weights: 1 + |∂H/∂q| with H = 1 / (1 − s²), or 1 when leaving the limit.

        s ∈ (−1, 1) is the joint's position, normalised to its range.
        """
        at = 3 + self._ranged
        offsets = ((state.kinematics.q[at] - self._middles) / self._halves).clip(-_MOST_OFFSET, _MOST_OFFSET)
        slopes = 2 * np.abs(offsets) / (self._halves * (1 - offsets**2) ** 2)
        mobility = self._mobility.copy()
        mobility[at] /= 1 + slopes * (offsets * state.previous[at] >= 0)
        return efforts_of(mobility)
