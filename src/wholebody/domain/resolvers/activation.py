"""The activation function of Fernandez and Carmichael: the base takes over as manipulability falls."""

from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.laws.pose_feedback import ApproachSettings, PoseFeedback
from wholebody.domain.laws.task import Task
from wholebody.domain.resolvers.heading import Heading
from wholebody.domain.resolvers.hierarchy import Hierarchy
from wholebody.domain.resolvers.resolver import Resolver
from wholebody.domain.resolvers.step import Step
from wholebody.domain.resolvers.weighting import efforts_of, mobilities
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State

_LEAST_MANIPULABILITY = 1e-5  # the paper's m_a
# γ stays this far from 0 and 1, so that both weights are positive.
_LEAST_WEIGHT = 1e-3
# The paper's "arbitrary small number": the arm's weight in the simple secondary weighting.
_SECONDARY_ARM_WEIGHT = 0.01
# Below this activation, the dynamic secondary weighting treats base and arm alike.
_EVEN_BELOW = 0.4
_RANK_CUT = 1e-6  # of the largest singular value


@frozen
class ParameterSet:
    """The paper's β and τ, and the best manipulability and length (m) of the arm they were tuned for."""

    beta: float
    tau: float
    manipulability: float
    length: float


_PLANAR_ARM, _UR10E = (1.3, 3.0), (0.35, 1.6)  # best manipulability, length in m
PARAMETER_SETS = {
    "experiment-1": ParameterSet(0.3, 0.7, *_PLANAR_ARM),
    "experiment-2": ParameterSet(0.66, 0.4, *_PLANAR_ARM),
    "experiment-3": ParameterSet(0.77, 0.1, *_PLANAR_ARM),
    "physical": ParameterSet(0.07, 0.2, *_UR10E),
    # Ours: the physical set, made steeper so that small moves leave the base nearly still.
    "calm": ParameterSet(0.07, 0.15, *_UR10E),
}


@frozen(kw_only=True)
class ActivationSettings:
    """The `activation` resolver."""

    parameters: Literal["calm", "physical", "experiment-1", "experiment-2", "experiment-3"] = setting(
        "calm",
        "",
        "β and τ: ours (calm), or the paper's physical, experiment-1, experiment-2 or experiment-3.",
    )
    beta: float | None = setting(None, "", "Replaces the set's β.", above=0, most=1)
    tau: float | None = setting(None, "", "Replaces the set's τ.", above=0)
    secondary: Literal["simple", "dynamic"] = setting(
        "simple", "", "Who raises manipulability: the arm's spare joints (simple) or the base too (dynamic)."
    )
    gain: float = setting(10.0, "1/s", "Feedback on the pose error.", least=0)
    ascent_gain: float = setting(1.0, "rad²/s", "Ascent of manipulability; 1 in the paper.", least=0)


class ActivationResolver(Resolver):
    """u = J_w⁺ V + (I − J_s⁺ J) k ∇m, with W = diag((1 − γ) I_base, γ I_arm) and γ = β^((m − m_a) / τ).

    m is the arm's manipulability, scaled so that its best equals that of the arm in the paper. While it falls, γ takes
    the m that is expected after the task's `base_lead`.
    """

    name = "activation"
    settings_class = ActivationSettings

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        self._robot, self._settings = robot, (own := settings.of(ActivationSettings))
        self.feedback: PoseFeedback = PoseFeedback(
            robot, dt, gain=own.gain, approach=settings.of(ApproachSettings)
        )
        self._heading = Heading(robot, settings)
        self._hierarchy, self._best = Hierarchy(robot, settings), BestConditioning(robot)
        self._set = PARAMETER_SETS[own.parameters]
        self._beta, self._tau = own.beta or self._set.beta, own.tau or self._set.tau
        self._length = (robot.length or 1.0) / self._set.length
        self._movable = robot.max_speed > 0

    def resolve(self, state: State, task: Task, constraints: Constraints) -> Step:
        robot, settings = self._robot, self._settings
        jacobian, twist = task.axes @ state.kinematics.jacobian, self.feedback.twist(task)
        arm = self._best.gauge.measure(state.kinematics, task.axes)
        manipulability = arm.manipulability * self._set.manipulability / self._best.manipulability(task.axes)
        coming = manipulability
        if task.base_lead:
            trend = float(arm.log_manipulability_gradient() @ state.velocity[3:])
            coming *= 1 + min(max(task.base_lead * trend, -1.0), 0.0)
        activation = self._beta ** ((coming - _LEAST_MANIPULABILITY) / self._tau)
        activation = min(max(activation, _LEAST_WEIGHT), 1 - _LEAST_WEIGHT)
        preferred = np.zeros(robot.size)
        if task.posture is None:
            preferred[3:] = settings.ascent_gain * manipulability * arm.log_manipulability_gradient()
            preferred = self._self_motion(jacobian, preferred, activation)
        else:
            preferred[3:] = task.posture
        preferred[2] += self._heading.yaw_rate(state.kinematics, twist, share=activation)
        efforts = efforts_of(self._mobilities(base_weight=1 - activation, arm_weight=activation))
        step = self._hierarchy.solve(jacobian, twist, constraints, efforts=efforts, preferred=preferred)
        step.signals = {"base_share": activation}
        return step

    def _self_motion(self, jacobian: Matrix, ascent: Vector, activation: float) -> Vector:
        """(I − J_s⁺ J) ascent, where J_s⁺ = W^(−1/2) (J W^(−1/2))⁺ for the secondary weights."""
        even = self._settings.secondary == "dynamic" and activation < _EVEN_BELOW
        roots = np.sqrt(self._mobilities(base_weight=1.0, arm_weight=1.0 if even else _SECONDARY_ARM_WEIGHT))
        roots *= self._movable
        cancelling = np.linalg.lstsq(jacobian * roots, jacobian @ ascent, rcond=_RANK_CUT)[0]
        return np.asarray(ascent - roots * cancelling, dtype=float)

    def _mobilities(self, *, base_weight: float, arm_weight: float) -> Vector:
        base = 1 / base_weight
        return mobilities(self._robot, base=base, yaw=base, arm=1 / arm_weight, length=self._length)
