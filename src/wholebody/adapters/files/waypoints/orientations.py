"""From a file's orientation columns to unit quaternions."""

import numpy as np
from numpy.typing import NDArray

from wholebody.adapters.files.waypoints.conventions import ROLL_PITCH_YAW, ROTATION_VECTOR
from wholebody.adapters.files.waypoints.groups import Group
from wholebody.adapters.files.waypoints.waypoint_header import Header
from wholebody.domain.core.arrays import Matrix

_NORM_TOLERANCE = 0.1


def quaternions_of(values: Matrix, group: Group, lines: NDArray[np.int64], header: Header) -> Matrix:
    """x, y, z, w for each row of `values`, whose angles are in radians. Neighbours get the nearer sign."""
    if group.kind == "quaternion":
        return _continuous(values, lines, header)
    from scipy.spatial.transform import Rotation  # Slow to import, and most files do without.

    if group.kind == "matrix":
        matrices = values.reshape(-1, 3, 3)
        flaws = np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
        if (off := np.flatnonzero((flaws > _NORM_TOLERANCE) | (np.linalg.det(matrices) < 0))).size:
            raise header.refusal(
                lines[off[0]],
                "the numbers that were taken for a rotation matrix are none. Name the columns in a header, "
                "or in order as in --columns t,x,y,z,qx,qy,qz,qw.",
            )
        rotations = Rotation.from_matrix(matrices)
    elif group.convention == ROTATION_VECTOR:
        rotations = Rotation.from_rotvec(values)
    else:
        rotations = Rotation.from_euler(group.convention, values)
    return _continuous(rotations.as_quat(), lines, header)


def described(group: Group) -> str:
    """The convention in words."""
    if group.kind != "angles":
        return "a rotation matrix" if group.kind == "matrix" else "a quaternion's x, y, z, w"
    if group.convention == ROTATION_VECTOR:
        return "a rotation vector"
    if group.convention == ROLL_PITCH_YAW:
        return "roll, pitch and yaw about the fixed x, y, z"
    axes = "moving" if group.convention.isupper() else "fixed"
    return f"turns about the {axes} {', '.join(group.convention.lower())}"


def _continuous(quaternions: Matrix, lines: NDArray[np.int64], header: Header) -> Matrix:
    norms = np.hypot.reduce(quaternions, axis=1)
    if (off := np.flatnonzero(np.abs(norms - 1) > _NORM_TOLERANCE)).size:
        raise header.refusal(
            lines[off[0]],
            f"the quaternion has length {norms[off[0]]:.3g}, not 1. Give qx, qy, qz, qw of a unit quaternion.",
        )
    unit: Matrix = quaternions / norms[:, None]
    # q and -q are one rotation. The first row's sign is fixed too, so that both spellings read alike.
    first = unit[0, ::-1][np.flatnonzero(unit[0, ::-1])[0]]
    agreements = np.concatenate([[first], np.einsum("ij,ij->i", unit[1:], unit[:-1])])
    unit *= np.cumprod(np.where(agreements < 0, -1.0, 1.0))[:, None]
    return unit + 0.0
