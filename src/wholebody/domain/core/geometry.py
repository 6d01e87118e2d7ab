"""Poses as 4×4 matrices, quaternions as x, y, z, w, and motion in the plane."""

import math
from collections.abc import Sequence

import numpy as np

from wholebody.domain.core.arrays import Matrix, Triple, Vector
from wholebody.domain.core.placement import Placement

GRAVITY = 9.81  # m/s², along the world's -z
_IDENTITY = np.eye(4)


def wrap_angle(angle: float) -> float:
    """The same direction, in [-π, π]."""
    return math.remainder(angle, math.tau)


def rotation_of(quaternion: Sequence[float] | Vector) -> Matrix:
    """The rotation matrix of a quaternion of any non-zero length."""
    x, y, z, w = (float(part) for part in quaternion)
    s = 2.0 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w)],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w)],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y)],
        ]
    )


def quaternion_of(pose: Matrix) -> tuple[float, float, float, float]:
    """The unit quaternion, with w ≥ 0, of a rotation matrix or a pose."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = pose[:3, :3].tolist()
    # Shepperd's method: each candidate is the quaternion scaled by one component. The largest is most accurate.
    _, (x, y, z, w) = max(
        (xx + yy + zz, (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz)),
        (xx - yy - zz, (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz)),
        (yy - xx - zz, (xy + yx, 1 + yy - xx - zz, yz + zy, xz - zx)),
        (zz - xx - yy, (xz + zx, yz + zy, 1 + zz - xx - yy, yx - xy)),
    )
    scale = math.copysign(1.0 / math.hypot(x, y, z, w), w)
    return x * scale, y * scale, z * scale, w * scale


def pose_of(position: Sequence[float] | Vector, rotation: Matrix) -> Matrix:
    pose = _IDENTITY.copy()
    pose[:3, :3] = rotation
    pose[:3, 3] = position
    return pose


def inverse_of(pose: Matrix) -> Matrix:
    rotation = pose[:3, :3].T
    return pose_of(-rotation @ pose[:3, 3], rotation)


def pose_of_rpy(values: Sequence[float]) -> Matrix:
    """From x, y, z, then roll, pitch and yaw about the fixed axes, as in URDF."""
    x, y, z, roll, pitch, yaw = values
    rotation = rotation_about((0, 0, yaw)) @ rotation_about((0, pitch, 0)) @ rotation_about((roll, 0, 0))
    return pose_of((x, y, z), rotation)


def matrix_of(placement: Placement) -> Matrix:
    return pose_of(placement.position, rotation_of(placement.quaternion))


def placement_of(pose: Matrix) -> Placement:
    x, y, z = pose[:3, 3].tolist()
    return Placement(position=(x, y, z), quaternion=quaternion_of(pose))


def rotation_about(rotation_vector: Sequence[float] | Vector) -> Matrix:
    """The rotation by |v| radians about v."""
    x, y, z = (float(part) for part in rotation_vector)
    angle = math.hypot(x, y, z)
    scale = math.sin(angle / 2) / angle if angle else 0.5
    return rotation_of((x * scale, y * scale, z * scale, math.cos(angle / 2)))


def rotation_onto(way: Vector) -> Matrix:
    """The least rotation that lays z on the unit vector `way`."""
    axis = np.array([-way[1], way[0], 0.0])
    sine = float(np.linalg.norm(axis))
    return rotation_about((axis / sine if sine > 1e-9 else np.eye(3)[0]) * math.atan2(sine, way[2]))


def arc_end(x: float, y: float, yaw: float, vx: float, vy: float, wz: float, duration: float) -> Triple:
    """(x, y, yaw) after holding a base-frame twist for `duration` seconds: the SE(2) exponential, an exact arc."""
    half_turn = wz * duration / 2
    chord = duration * math.sin(half_turn) / half_turn if half_turn else duration
    cos, sin = math.cos(yaw + half_turn), math.sin(yaw + half_turn)
    return x + chord * (cos * vx - sin * vy), y + chord * (sin * vx + cos * vy), yaw + wz * duration


def planar_advance(pose: Vector, twist: Vector, duration: float) -> Vector:
    """`arc_end` of the first three entries of each array."""
    x, y, yaw = pose.tolist()[:3]
    vx, vy, wz = twist.tolist()[:3]
    return np.array(arc_end(x, y, yaw, vx, vy, wz, duration))


def planar_compose(frame: Vector, local: Vector) -> Vector:
    """The pose `local`, given in `frame`, in the frame's parent. Both are (x, y, yaw)."""
    x, y, yaw = frame.tolist()[:3]
    forward, left, turn = local.tolist()[:3]
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([x + cos * forward - sin * left, y + sin * forward + cos * left, yaw + turn])


def planar_between(frame: Vector, pose: Vector) -> Vector:
    """`pose` expressed in `frame`: the inverse of `planar_compose`."""
    x, y, yaw = frame[:3].tolist()
    other_x, other_y, other_yaw = pose[:3].tolist()
    dx, dy, cos, sin = other_x - x, other_y - y, math.cos(yaw), math.sin(yaw)
    return np.array([cos * dx + sin * dy, cos * dy - sin * dx, other_yaw - yaw])
