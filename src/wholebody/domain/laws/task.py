"""What a mission asks of the robot for one tick."""

from collections.abc import Mapping

from attrs import define, field

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import FULL_POSE, ZERO_TWIST


@define(eq=False, kw_only=True)
class Task:
    """The tool should move at `twist` + gain × `error` along `axes`; the gain is the resolver's.

    Six-vectors are linear part first, in world axes, at the tool point. `axes` is a symmetric 6×6
    projector: what it removes is free for the resolver to use. `reference` is the pose behind `error`.

    `base_twist` (base frame) takes the base out of the resolver's hands. `posture` is a joint velocity
    to follow with the freedom that is left, in place of the resolver's own preference. `base_lead` (s) is how
    much sooner a resolver that spares the base must start it, for the arm not to run out of reach meanwhile.

    `velocity` is the whole u, in real time. It takes the place of the tool's task, and only the limits change it.

    `keeps_line` marks a timed target, which a tool that cannot keep up should trail along its line.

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
    velocity: Vector | None = None
    base_lead: float = 0.0
    keeps_line: bool = False
    acceleration: Vector = ZERO_TWIST
    force: Vector | None = None
    look_ahead: Matrix | None = None
    signals: Mapping[str, float] = field(factory=dict)
