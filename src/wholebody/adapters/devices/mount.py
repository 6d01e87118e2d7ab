"""What every source of the base's pose shares: the transform from the body that it tracks to the base."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Matrix, Triple, Vector
from wholebody.domain.core.geometry import pose_of, pose_of_rpy, rotation_about, rotation_of
from wholebody.domain.core.settings import setting

# A greater apparent tilt of the base means that the markers were matched wrongly.
_MOST_TILT = 0.35  # rad
_UNIT_TOLERANCE = 0.01  # of a quaternion's squared length


@frozen(kw_only=True)
class MountSettings:
    """The tracked body, which is fixed to the base."""

    position: Triple = setting((0.0, 0.0, 0.0), "m", "Its origin in the base frame.")
    rpy: Triple = setting((0.0, 0.0, 0.0), "rad", "Its roll, pitch and yaw in the base frame.")
    up: Literal["z", "y"] = setting(
        "z", "", "The stream's vertical axis. With y, its -z becomes y, for the body too."
    )


def pose_if_valid(position: Sequence[float], quaternion: Sequence[float]) -> Matrix | None:
    """None unless it is finite and has a unit quaternion: an occluded body may be sent as zeros."""
    if math.isfinite(sum(position)) and abs(sum(part * part for part in quaternion) - 1) < _UNIT_TOLERANCE:
        return pose_of(position, rotation_of(quaternion))
    return None


class Markers:
    """T_world_base = U · T_stream_body · U⁻¹ · T_base_body⁻¹, where U rotates the stream's up axis onto z."""

    def __init__(self, settings: MountSettings) -> None:
        self._upright = pose_of((0, 0, 0), rotation_about((math.pi / 2 if settings.up == "y" else 0, 0, 0)))
        self._body_in_base = pose_of_rpy((*settings.position, *settings.rpy)) @ self._upright
        self._base_in_body = np.linalg.inv(self._body_in_base)

    def base_pose(self, body: Matrix) -> Vector | None:
        """(x, y, yaw) from the body's pose in the stream. None if that is not finite, or not upright."""
        base = self._upright @ body @ self._base_in_body
        if not np.isfinite(base).all() or base[2, 2] < math.cos(_MOST_TILT):
            return None
        return np.array([base[0, 3], base[1, 3], math.atan2(base[1, 0], base[0, 0])])

    def body_pose(self, base: Vector) -> Matrix:
        """The inverse of `base_pose`, for emulators."""
        x, y, yaw = base.tolist()
        body: Matrix = self._upright.T @ pose_of((x, y, 0), rotation_about((0, 0, yaw))) @ self._body_in_base
        return body
