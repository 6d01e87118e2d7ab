"""A wrench (force and moment), tagged with its frame."""

import math
from typing import Literal

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.values import value
from wholebody.domain.sensing.samples import WrenchSample

#: Whose axes. The moment is about the sensor's origin for `sensor`, and else about the tool point.
Frame = Literal["sensor", "tool", "world"]


@value(eq=False)
class Wrench:
    """Force (N) then moment (N·m)."""

    values: Vector
    frame: Frame

    @property
    def force(self) -> Vector:
        return self.values[:3]

    @property
    def moment(self) -> Vector:
        return self.values[3:]

    def moved(self, pose: Matrix, frame: Frame) -> "Wrench":
        """In `frame`, in which the present one has `pose` (R, p): f' = R f and m' = R m + p × f'."""
        (fx, fy, fz), (mx, my, mz) = (self.values.reshape(2, 3) @ pose[:3, :3].T).tolist()
        x, y, z = pose[:3, 3].tolist()
        return Wrench(
            np.array([fx, fy, fz, mx + y * fz - z * fy, my + z * fx - x * fz, mz + x * fy - y * fx]), frame
        )

    def turned(self, rotation: Matrix, frame: Frame) -> "Wrench":
        """In other axes, about the same point."""
        return Wrench((self.values.reshape(2, 3) @ rotation.T).ravel(), frame)

    def beyond(self, *, force: float, moment: float) -> "Wrench":
        """The wrench after a radial dead band of `force` (N) and `moment` (N·m): continuous, with directions kept."""
        values = self.values.copy()
        for part, band in ((values[:3], force), (values[3:], moment)):
            size = math.hypot(*part.tolist())
            part *= 1 - band / size if size > band else 0.0
        return Wrench(values, self.frame)


@value(eq=False)
class SensedWrench(Wrench):
    """The wrench pipeline's result, with the raw `sample` that it came from."""

    sample: WrenchSample
    #: `values` before the low-pass filter.
    unfiltered: Vector
