"""The robot's rigid bodies as a table, and their weight on the joints."""

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, Triple, Vector
from wholebody.domain.core.geometry import GRAVITY, matrix_of
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.robot.inertia import moved, nearest_possible

#: The columns of a mass table: which of `Kinematics.frames` carries the body, its mass (kg), and the weight (N) that
#: the motors bear. Then, in that frame, its centre (m), its three principal moments (kg·m²), and their three axes.
FRAME, MASS, WEIGHT, CENTRE, MOMENTS, AXES = 0, 1, 2, 3, 6, 9


def mass_table(description: RobotDescription) -> Matrix:
    """A row for the base, for each link of the chain in order, and for the payload."""
    arm, rows = description.arm, []
    payload = moved(arm.payload, matrix_of(arm.flange))
    for frame, body in enumerate(
        [description.base.inertia, *(joint.inertia for joint in arm.joints), payload]
    ):
        weight = GRAVITY * body.mass if body is payload or not arm.counterbalanced else 0.0
        moments, axes = nearest_possible(body)
        rows.append([min(frame, len(arm.joints)), body.mass, weight, *body.centre, *moments, *axes.T.flat])
    return np.array(rows)


@kernel
def in_world_axes(frames: Stack, body: Vector, first: int) -> Triple:
    """The vector that a row of the table holds from column `first` on."""
    frame, x, y, z = int(body[FRAME]), body[first], body[first + 1], body[first + 2]
    return (
        frames[frame, 0, 0] * x + frames[frame, 0, 1] * y + frames[frame, 0, 2] * z,
        frames[frame, 1, 0] * x + frames[frame, 1, 1] * y + frames[frame, 1, 2] * z,
        frames[frame, 2, 0] * x + frames[frame, 2, 1] * y + frames[frame, 2, 2] * z,
    )


@kernel
def centre_from_tool(frames: Stack, body: Vector) -> Triple:
    """In world axes. The Jacobian's columns are twists at the tool point, so that is the origin here."""
    frame, (x, y, z) = int(body[FRAME]), in_world_axes(frames, body, CENTRE)
    return (
        x + frames[frame, 0, 3] - frames[-1, 0, 3],
        y + frames[frame, 1, 3] - frames[-1, 1, 3],
        z + frames[frame, 2, 3] - frames[-1, 2, 3],
    )


@kernel
def add_weighted_motion(masses: Matrix, frames: Stack, chain: Matrix, motion: MatrixOut) -> None:
    """Add to column j of `motion` Σ w ∂c/∂qⱼ, over the weights w and centres c that joint j of the chain moves.

    Its z row is the gravity torques. `chain` is `Kinematics.chain_jacobian`.
    """
    for body in range(len(masses)):
        centre = centre_from_tool(frames, masses[body])
        for joint in range(int(masses[body, FRAME])):
            for i in range(3):
                j, k, column = (i + 1) % 3, (i + 2) % 3, 3 + joint
                swing = chain[3 + j, column] * centre[k] - chain[3 + k, column] * centre[j]
                motion[i, joint] += masses[body, WEIGHT] * (chain[i, column] + swing)
