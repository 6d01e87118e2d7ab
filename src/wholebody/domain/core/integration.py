"""Where a velocity that is held leads: q = [x, y, yaw, joints...], and u with the base's twist in its own frame."""

from wholebody.domain.core.arrays import Vector, VectorOut
from wholebody.domain.core.geometry import arc_end
from wholebody.domain.core.kernel import kernel

# Compiled here, since device processes import `geometry` and must not wait for Numba.
_arc_end = kernel(arc_end)


@kernel
def advance(q: Vector, u: Vector, duration: float, after: VectorOut) -> None:
    after[0], after[1], after[2] = _arc_end(q[0], q[1], q[2], u[0], u[1], u[2], duration)
    for i in range(3, len(after)):
        after[i] = q[i] + u[i] * duration
