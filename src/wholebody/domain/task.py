"""What a mission asks of the robot for one tick."""

from collections.abc import Mapping

import numpy as np
from attrs import define, field

from wholebody.domain.arrays import Matrix, Vector

FULL_POSE: Matrix = np.eye(6)
POSITION_ONLY: Matrix = np.diag([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
ZERO_TWIST: Vector = np.zeros(6)


def count_axes(axes: Matrix) -> int:
    """How many directions a projector keeps."""
    return 6 if axes is FULL_POSE else round(sum(axes.diagonal().tolist()))


@define(eq=False, kw_only=True)
class Task:
    """The tool should move at `twist` + gain × `error` along `axes`; the gain is the resolver's.

    Six-vectors are linear part first, in world axes, at the tool point. `axes` is a symmetric 6×6
    projector: what it removes is free for the resolver to use. `reference` is the pose behind `error`.

    `base_twist` (base frame) takes the base out of the resolver's hands. `posture` is a joint velocity
    to follow with the freedom that is left, in place of the resolver's own preference.

    Only torque control uses `acceleration` (feed-forward), `force` (the wrench wanted from the world)
    and `look_ahead` (rows: position, velocity and acceleration in x and y of a point ahead of the base).
    `signals` are recorded.
    """

    twist: Vector = ZERO_TWIST
    error: Vector = ZERO_TWIST
    axes: Matrix = FULL_POSE
    reference: Matrix | None = None
    base_twist: Vector | None = None
    posture: Vector | None = None
    acceleration: Vector = ZERO_TWIST
    force: Vector | None = None
    look_ahead: Matrix | None = None
    signals: Mapping[str, float] = field(factory=dict)
