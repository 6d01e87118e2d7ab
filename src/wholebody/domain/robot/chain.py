"""Forward kinematics and the Jacobian of a serial chain on a planar base."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Stack, StackOut, Vector
from wholebody.domain.core.geometry import matrix_of
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import ArmDescription

#: The columns of a chain's `joints`, after the unit axis: its position is MULTIPLIER × q[INPUT] + OFFSET.
INPUT, MULTIPLIER, OFFSET, SLIDES = range(3, 7)


def chain_tables(arm: ArmDescription, coupling: Matrix, offsets: Vector) -> tuple[Stack, Matrix]:
    """`origins`, which places each joint and last the tool in the frame before, and `joints`."""
    origins = [
        *(matrix_of(joint.origin) for joint in arm.joints),
        matrix_of(arm.flange) @ matrix_of(arm.tool),
    ]
    origins[0] = matrix_of(arm.mount) @ origins[0]
    axes = np.array([joint.axis for joint in arm.joints], dtype=float)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    slides = [joint.kind == "prismatic" for joint in arm.joints]
    inputs = 3 + np.abs(coupling).argmax(axis=1)
    return np.array(origins), np.column_stack([axes, inputs, coupling.sum(axis=1), offsets, slides])


@kernel
def place_chain(origins: Stack, joints: Matrix, q: Vector, frames: StackOut) -> None:
    """The world poses of the base, of each joint and of the tool. `frames` must come in as zeros."""
    cos, sin = math.cos(q[2]), math.sin(q[2])
    frames[0, 0, 0], frames[0, 0, 1], frames[0, 0, 3] = cos, -sin, q[0]
    frames[0, 1, 0], frames[0, 1, 1], frames[0, 1, 3] = sin, cos, q[1]
    frames[0, 2, 2] = frames[0, 3, 3] = 1.0
    for k in range(len(origins)):
        frame = frames[k + 1]
        frame[3, 3] = 1.0
        for i in range(3):
            for j in range(4):
                total = 0.0
                for m in range(4):
                    total += frames[k, i, m] * origins[k, m, j]
                frame[i, j] = total
        if k < len(joints):
            _move(frame, joints[k], joints[k, MULTIPLIER] * q[int(joints[k, INPUT])] + joints[k, OFFSET])


@kernel
def _move(frame: MatrixOut, joint: Vector, position: float) -> None:
    """Slide or turn a frame along one of its own directions. The turn is Rodrigues' formula, row by row."""
    x, y, z = joint[0], joint[1], joint[2]
    cos, sin = math.cos(position), math.sin(position)
    for i in range(3):
        a, b, c = frame[i, 0], frame[i, 1], frame[i, 2]
        along = a * x + b * y + c * z
        if joint[SLIDES]:
            frame[i, 3] += along * position
        else:
            frame[i, 0] = along * x + cos * (a - along * x) + sin * (b * z - c * y)
            frame[i, 1] = along * y + cos * (b - along * y) + sin * (c * x - a * z)
            frame[i, 2] = along * z + cos * (c - along * z) + sin * (a * y - b * x)


@kernel
def place_with_jacobian(
    origins: Stack, joints: Matrix, q: Vector, frames: StackOut, jacobian: MatrixOut
) -> None:
    """`place_chain`, and the tool's twist per unit of the base's twist and of each joint's speed, mimics included."""
    frames[:], jacobian[:] = 0.0, 0.0
    place_chain(origins, joints, q, frames)
    tool = frames[len(origins)]
    for i in range(2):
        jacobian[i, 0], jacobian[i, 1] = frames[0, i, 0], frames[0, i, 1]
    jacobian[0, 2], jacobian[1, 2], jacobian[5, 2] = q[1] - tool[1, 3], tool[0, 3] - q[0], 1.0
    for k in range(len(joints)):
        frame, column = frames[k + 1], 3 + k
        for i in range(3):
            axis = frame[i, 0] * joints[k, 0] + frame[i, 1] * joints[k, 1] + frame[i, 2] * joints[k, 2]
            jacobian[i if joints[k, SLIDES] else 3 + i, column] = axis
        for i in range(3):
            j, m = (i + 1) % 3, (i + 2) % 3
            jacobian[i, column] += jacobian[3 + j, column] * (tool[m, 3] - frame[m, 3])
            jacobian[i, column] -= jacobian[3 + m, column] * (tool[j, 3] - frame[j, 3])
