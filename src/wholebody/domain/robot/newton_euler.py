"""The equations of motion of a chain, by Newton's and Euler's laws for one body after another.

Twists, accelerations and wrenches are in world axes, and taken at the place where the tool point is now. Each column
of the chain's Jacobian is then a joint's motion S, and each body's twist v and bias acceleration a follow from its
parent's: v ← v + S θ̇, and a ← a + v × S θ̇.
"""

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, Triple, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.triples import column_of, cross, dot, plus, times
from wholebody.domain.robot.masses import AXES, FRAME, MASS, MOMENTS, WEIGHT, centre_from_tool, in_world_axes


@kernel
def add_equations(
    masses: Matrix, frames: Stack, chain: Matrix, gearing: Matrix, speeds: Vector, inertia: MatrixOut,
    bias: VectorOut, jacobian: MatrixOut, drift: VectorOut,
) -> None:  # fmt: skip
    """Add H and c to `inertia` and `bias`, and write J and J̇ ν. `jacobian` must come in as zeros.

    The base's twist and the chain's speeds are `gearing` @ ν, for ν = `speeds`.
    """
    velocity = spin = speeding = spinning_up = (0.0, 0.0, 0.0)
    column = 0
    for body in range(len(masses)):
        while column < 3 + masses[body, FRAME]:
            rate = _join(chain, gearing, speeds, column, jacobian)
            sliding, turning = (
                times(column_of(chain, 0, column), rate),
                times(column_of(chain, 3, column), rate),
            )
            if (
                column >= 3
            ):  # The base's twist is given in its own frame, where a constant one is no acceleration.
                speeding = plus(speeding, plus(cross(spin, sliding), cross(velocity, turning)))
                spinning_up = plus(spinning_up, cross(spin, turning))
            velocity, spin, column = plus(velocity, sliding), plus(spin, turning), column + 1
        row = masses[body]
        centre = centre_from_tool(frames, row)
        moving = plus(velocity, cross(spin, centre))
        force = times(plus(plus(speeding, cross(spinning_up, centre)), cross(spin, moving)), row[MASS])
        moment = plus(_momentum(frames, row, spinning_up), cross(spin, _momentum(frames, row, spin)))
        _add_wrench(jacobian, centre, plus(force, (0.0, 0.0, row[WEIGHT])), moment, bias)
        for k in range(len(speeds)):
            turning = column_of(jacobian, 3, k)
            momentum = times(plus(column_of(jacobian, 0, k), cross(turning, centre)), row[MASS])
            _add_wrench(jacobian, centre, momentum, _momentum(frames, row, turning), inertia[k])
    drift[0], drift[1], drift[2] = plus(speeding, cross(spin, velocity))
    drift[3], drift[4], drift[5] = spinning_up


@kernel
def _join(chain: Matrix, gearing: Matrix, speeds: Vector, column: int, jacobian: MatrixOut) -> float:
    """Add one joint's motion to the Jacobian of the bodies beyond it. Returns its speed."""
    rate = 0.0
    for k in range(len(speeds)):
        if gearing[column, k]:
            rate += gearing[column, k] * speeds[k]
            for i in range(6):
                jacobian[i, k] += chain[i, column] * gearing[column, k]
    return rate


@kernel
def _momentum(frames: Stack, body: Vector, spin: Triple) -> Triple:
    """I ω, about the body's centre."""
    momentum = (0.0, 0.0, 0.0)
    for i in range(3):
        axis = in_world_axes(frames, body, AXES + 3 * i)
        momentum = plus(momentum, times(axis, body[MOMENTS + i] * dot(axis, spin)))
    return momentum


@kernel
def _add_wrench(jacobian: Matrix, point: Triple, force: Triple, moment: Triple, forces: VectorOut) -> None:
    """Add Jᵀ F, for a wrench F that acts at `point`."""
    moment = plus(moment, cross(point, force))
    for k in range(len(forces)):
        forces[k] += dot(column_of(jacobian, 0, k), force) + dot(column_of(jacobian, 3, k), moment)
