"""The difference between two poses, and its inverse."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Triple, Vector, VectorOut
from wholebody.domain.core.kernel import kernel

# Loose enough for a rotation typed with three decimals.
_ROTATION_TOLERANCE = 0.01


@kernel
def is_pose(pose: Matrix) -> bool:
    """Whether a 4×4 matrix is finite, with an orthonormal, right-handed rotation and a last row of 0, 0, 0, 1."""
    flaw = math.fabs(pose[3, 3] - 1)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        flaw += 0.0 * pose[i, 3] + abs(pose[3, i])
        flaw += abs(pose[0, i] ** 2 + pose[1, i] ** 2 + pose[2, i] ** 2 - 1)
        flaw += abs(pose[j, 0] * pose[k, 1] - pose[k, 0] * pose[j, 1] - pose[i, 2])
    return flaw < _ROTATION_TOLERANCE


@kernel
def pose_error(target: Matrix, pose: Matrix) -> Vector:
    """(p_target − p, log(R_target Rᵀ)): the offset (m) and shortest rotation vector (rad), in world axes."""
    error = np.empty(6)
    put_pose_error(target, pose, error)
    return error


@kernel
def put_pose_error(target: Matrix, pose: Matrix, error: VectorOut) -> None:
    """`pose_error`, written into `error`."""
    cosine = -0.5
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        error[i] = target[i, 3] - pose[i, 3]
        error[3 + i] = _turn(target, pose, k, j) - _turn(target, pose, j, k)
        cosine += _turn(target, pose, i, i) / 2
    sine = math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2) / 2
    if sine < 1e-7 and cosine < 0:
        # At an angle of π the skew-symmetric part vanishes: the axis is then the longest column of R + I.
        column = 0
        for i in range(3):
            if _turn(target, pose, i, i) > _turn(target, pose, column, column):
                column = i
        for i in range(3):
            error[3 + i] = _turn(target, pose, i, column) + (i == column)
    length = math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)
    scale = math.atan2(sine, cosine) / length if length > 0 else 0.0
    for i in range(3, 6):
        error[i] *= scale


@kernel
def _turn(target: Matrix, pose: Matrix, i: int, j: int) -> float:
    """An entry of R_target Rᵀ."""
    return float(target[i, 0] * pose[j, 0] + target[i, 1] * pose[j, 1] + target[i, 2] * pose[j, 2])


def shifted(pose: Matrix, axes: Matrix, offset: Triple) -> Matrix:
    """`pose`, moved by `axes` @ `offset` without turning."""
    moved = pose.copy()
    _shift(axes, *offset, moved)
    return moved


@kernel
def _shift(axes: Matrix, x: float, y: float, z: float, pose: MatrixOut) -> None:
    for i in range(3):
        pose[i, 3] += axes[i, 0] * x + axes[i, 1] * y + axes[i, 2] * z


def displaced(pose: Matrix, move: Vector, share: float) -> Matrix:
    """(p + s Δp, exp(s Δθ) R) for `move` = (Δp, Δθ) and s = `share`: the inverse of `pose_error`."""
    result = np.zeros((4, 4))
    _displace(pose, move, share, result)
    return result


@kernel
def _displace(pose: Matrix, move: Vector, share: float, result: MatrixOut) -> None:
    """The exponential is Rodrigues' formula."""
    length = math.sqrt(move[3] ** 2 + move[4] ** 2 + move[5] ** 2)
    cos, sin, scale = math.cos(share * length), math.sin(share * length), 1 / length if length > 0 else 0.0
    result[3, 3] = 1.0
    for column in range(3):
        result[column, 3] = pose[column, 3] + share * move[column]
        along = (move[3] * pose[0, column] + move[4] * pose[1, column] + move[5] * pose[2, column]) * scale
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            across = move[3 + j] * pose[k, column] - move[3 + k] * pose[j, column]
            result[i, column] = cos * pose[i, column] + scale * (
                sin * across + (1 - cos) * along * move[3 + i]
            )
