"""Distances from the base's footprint, in the plane."""

import math

import numpy as np

from wholebody.domain.core.arrays import Matrix, MatrixOut, Vector, VectorOut
from wholebody.domain.core.kernel import kernel
from wholebody.domain.robot.description import Footprint

_NO_GRADIENTS = np.zeros((0, 3))


class Outline:
    """A footprint as the points within `corner_radius` of a smaller rectangle."""

    def __init__(self, footprint: Footprint) -> None:
        corner = footprint.corner_radius
        self.shape = np.array(
            [*footprint.centre, footprint.length / 2 - corner, footprint.width / 2 - corner, corner]
        )
        #: A bound on |∂gap/∂yaw|, in m/rad: zero for a circle about the base's origin.
        self.sweep = math.hypot(*footprint.centre) + math.hypot(*self.shape[2:4])
        #: The distance from the base's origin within which the whole footprint lies.
        self.extent = self.sweep + corner

    def gaps(self, pose: Vector, points: Matrix, *, size: int = 3) -> tuple[Vector, Matrix]:
        """Each world point's gap d to the footprint (m, at most zero inside), and the Jacobian: ḋ = rows @ u.

        `pose` is the base's (x, y, yaw), and `size` the length of u.
        """
        gaps, gradients = np.empty(len(points)), np.empty((len(points), size))
        _measure(self.shape, pose, points, gaps, gradients)
        return gaps, gradients

    def distances(self, pose: Vector, points: Matrix) -> Vector:
        """The gaps alone."""
        gaps = np.empty(len(points))
        _measure(self.shape, pose, points, gaps, _NO_GRADIENTS)
        return gaps


@kernel
def _measure(shape: Vector, pose: Vector, points: Matrix, gaps: VectorOut, gradients: MatrixOut) -> None:
    """The normal is expressed in the base frame, like the base twist, so the gradient holds at any heading."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    gradients[:] = 0.0
    for k in range(len(points)):
        dx, dy = points[k, 0] - pose[0], points[k, 1] - pose[1]
        x, y = cos * dx + sin * dy, cos * dy - sin * dx
        out_x = x - min(max(x, shape[0] - shape[2]), shape[0] + shape[2])
        out_y = y - min(max(y, shape[1] - shape[3]), shape[1] + shape[3])
        distance = math.sqrt(out_x * out_x + out_y * out_y)
        gaps[k] = distance - shape[4]
        if len(gradients) and distance > 0:
            gradients[k, 0], gradients[k, 1] = -out_x / distance, -out_y / distance
            gradients[k, 2] = (y * out_x - x * out_y) / distance
