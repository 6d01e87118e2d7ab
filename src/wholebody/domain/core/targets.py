"""A goal for the tool, from what a user gives."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.geometry import pose_of, pose_of_rpy, quaternion_of, rotation_of
from wholebody.domain.core.pose_error import is_pose

_FURTHEST = 1e7  # m
# Loose enough for a quaternion typed with two decimals.
_UNIT_TOLERANCE = 0.02


def target_of(values: ArrayLike, name: str) -> tuple[Matrix, bool]:
    """The pose, and whether its orientation is free. `name` is the argument's or the key's, for messages."""
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.shape == (4, 4) and is_pose(numbers):
        numbers = np.r_[numbers[:3, 3], quaternion_of(numbers)]
    if numbers.shape == (6,):
        x, y, z, w = np.round(quaternion_of(pose_of_rpy(tuple(np.nan_to_num(numbers)))), 4) + 0.0
        raise InputError(
            f"{name} has six numbers, but the orientation must be a quaternion qx, qy, qz, qw. If the last three are "
            f"roll, pitch and yaw in radians, that is {x:g},{y:g},{z:g},{w:g}."
        )
    if numbers.shape not in ((3,), (7,)) or not np.abs(numbers).max() < _FURTHEST:
        raise InputError(
            f"{name} must be x, y, z in metres, those and a quaternion qx, qy, qz, qw, or a 4×4 pose with a proper "
            f"rotation, not {numbers.tolist() if numbers.size else values!r}."
        )
    if len(numbers) == 3:
        return pose_of(numbers, np.eye(3)), True
    if abs((length := math.hypot(*numbers[3:])) - 1) > _UNIT_TOLERANCE:
        raise InputError(f"{name} has a quaternion of length {length:.3g}. Give qx, qy, qz, qw of length 1.")
    return pose_of(numbers[:3], rotation_of(numbers[3:])), False
