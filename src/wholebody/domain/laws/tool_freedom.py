"""Which of the tool's rotations a task leaves free: none, all, or that about one of the tool's own axes."""

import math
from typing import Literal

import numpy as np

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.axes import FULL_POSE, POSITION_ONLY
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.kernel import kernel
from wholebody.domain.core.pose_error import displaced

ToolAxis = Literal["x", "y", "z"]
_NAMES = ("x", "y", "z")


class ToolFreedom:
    """Gives a task its axes, and the target that its error is measured from."""

    def __init__(self, *, position_only: bool = False, free_axis: str | None = None) -> None:
        if free_axis is not None and free_axis not in _NAMES:
            raise InputError(f"free_axis must be 'x', 'y' or 'z', an axis of the tool, not {free_axis!r}.")
        if free_axis is not None and position_only:
            raise InputError("position_only frees every rotation, and free_axis only one. Give one of them.")
        self.position_only = position_only
        #: The free axis' column in a pose.
        self.column = None if free_axis is None else _NAMES.index(free_axis)

    def axes(self, tool: Matrix) -> Matrix:
        if self.column is None:
            return POSITION_ONLY if self.position_only else FULL_POSE
        axes, axis = np.eye(6), tool[:3, self.column]
        axes[3:, 3:] -= np.outer(axis, axis)
        return axes

    def nearest(self, target: Matrix, tool: Matrix) -> Matrix:
        """`target`, turned about its free axis to where it is nearest `tool`.

        Projecting the whole error would not do: with much spin, what is left of it is no longer the axis' tilt.
        """
        return target if self.column is None else displaced(tool, swing(target, tool, self.column), 1.0)


@kernel
def swing(target: Matrix, tool: Matrix, column: int) -> Vector:
    """The offset, and the shortest rotation vector that takes the tool's axis to the target's."""
    move, cosine = np.empty(6), 0.0
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        move[i] = target[i, 3] - tool[i, 3]
        move[3 + i] = tool[j, column] * target[k, column] - tool[k, column] * target[j, column]
        cosine += tool[i, column] * target[i, column]
    sine = math.sqrt(move[3] ** 2 + move[4] ** 2 + move[5] ** 2)
    for i in range(3):
        # Between opposite directions, any normal will do.
        normal = move[3 + i] / sine if sine > 1e-12 else tool[i, (column + 1) % 3]
        move[3 + i] = normal * math.atan2(sine, cosine)
    return move
