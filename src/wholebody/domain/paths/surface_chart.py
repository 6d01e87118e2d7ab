"""Flat coordinates on an unknown surface, from nothing but the poses of a tool that slides on it."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector

# A tool whose axis is nearer the vertical than this works on a floor, a table or a ceiling.
_STEEP = math.cos(math.pi / 4)


def facing_axes(axis: Vector, heading: float) -> Matrix:
    """Rows right and up, for somebody who looks along the tool's `axis`.

    On a wall, up is the world's. On a table, it is the base's `heading`.
    """
    if abs(axis[2]) < _STEEP:
        right = np.array([axis[1], -axis[0], 0.0])
    else:
        right = np.array([math.sin(heading), -math.cos(heading), 0.0])
        right -= (right @ axis) * axis
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(right, axis)])


class SurfaceChart:
    """Unrolls the surface: `position` is the distance (m) slid to the right and up, since `tool` was given.

    The tangent `axes` follow the tool's axis by the minimal rotation from its first direction, and ignore its
    spin. That is exact on planes and cylinders. A doubly curved surface cannot be unrolled without distortion.
    """

    def __init__(self, tool: Matrix, heading: float) -> None:
        self._first_axis, self._point = tool[:3, 2].copy(), tool[:3, 3].copy()
        self._first_axes = self.axes = facing_axes(self._first_axis, heading)
        self.position: Vector = np.zeros(2)

    def follow(self, tool: Matrix) -> None:
        axis, point = tool[:3, 2], tool[:3, 3]
        if axis @ self._first_axis < 0:
            # The minimal rotation is undefined at 180°, so take a new reference after each 90°.
            self._first_axis, self._first_axes = np.cross(self.axes[1], self.axes[0]), self.axes
        first, axes = self._first_axis, self._first_axes
        self.axes = axes - np.outer(axes @ axis, (first + axis) / (1 + first @ axis))
        self.position = self.position + self.axes @ (point - self._point)
        self._point = point.copy()
