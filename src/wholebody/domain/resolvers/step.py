"""What a resolver returns."""

from collections.abc import Mapping

from attrs import define, field

from wholebody.domain.core.arrays import Vector

#: Listed as an active limit when the tool misses its twist and no constraint is active.
REACH = "reach"


@define(eq=False)
class Step:
    """`u` is the velocity command and `active` names the limits that bound it. The rest is internal.

    Under torque control, `torques` (wheels, then joints) is the command, `u` the velocity that they should
    lead to, and `external` the estimate of the unmodelled forces, with which a stop begins.
    `intended` is the ν̇ that the torques would give if nothing resisted them.
    """

    u: Vector
    active: tuple[str, ...] = ()
    torques: Vector | None = None
    signals: Mapping[str, float] = field(factory=dict)
    external: Vector | None = None
    intended: Vector | None = None
