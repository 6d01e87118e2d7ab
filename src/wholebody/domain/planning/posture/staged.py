"""The two stages of Xing et al.: gradient ascent of the tool's height, then in the null space."""

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.planning.posture.route import Trail, Work
from wholebody.domain.planning.posture.search import extend
from wholebody.domain.planning.posture.space import LONGEST_STEP, PostureSpace
from wholebody.domain.robot.directional import DirectionalManipulability

_TIME_STEP = 0.05  # s
_RANK_CUT = 1e-3  # of the largest singular value


def cartesian_stage(
    space: PostureSpace, measure: DirectionalManipulability, *, gain: float, duration: float
) -> Work[Trail]:
    """The arm alone moves the tool up or down at ż = k_C (∇H J⁺)_z."""
    trail = [space.start]
    for _ in range(round(duration / _TIME_STEP)):
        kinematics = trail[-1].kinematics
        upwards = np.linalg.pinv(kinematics.arm_jacobian[:3], rcond=_RANK_CUT)[:, 2]
        change = _shortened(_TIME_STEP * gain * (measure.gradient(kinematics)[3:] @ upwards) * upwards)
        yield
        if not (yield from extend(space, trail, space.nearest_step(trail[-1], change))):
            break
    return trail


def null_space_stage(
    space: PostureSpace, measure: DirectionalManipulability, before: Trail, *, gain: float, duration: float
) -> Work[Trail]:
    """Base and arm move at (I − J⁺ J) k_N ∇H, which leaves the tool point where it is."""
    trail, size = [before[-1]], space.robot.size
    height, last, stride = trail[0].kinematics.tool[2, 3], np.zeros(size), _TIME_STEP * gain
    for _ in range(round(duration / _TIME_STEP)):
        kinematics = trail[-1].kinematics
        ascent = np.r_[np.zeros(3), stride * measure.gradient(kinematics)[3:]]
        step = space.best_step(trail[-1], np.eye(size), -ascent, rise=height - kinematics.tool[2, 3])
        yield
        if not (yield from extend(space, trail, step)):
            break
        # A step that reverses the last has overshot a ridge, which continuous ascent would not: halve the stride.
        stride, last = stride / 2 if step @ last < 0 else stride, step
    return trail


def _shortened(step: Vector) -> Vector:
    return step / max(1.0, float(np.abs(step).max()) / LONGEST_STEP)
