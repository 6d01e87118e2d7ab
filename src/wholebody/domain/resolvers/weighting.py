"""Weights that divide the tool's motion between base and arm."""

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.robot.robot import Robot

# The span of efforts that `Hierarchy` solves accurately.
_LEAST_EFFORT, _MOST_EFFORT = 0.01, 100.0


def mobilities(robot: Robot, *, base: float, yaw: float, arm: float, length: float) -> Vector:
    """The diagonal of W⁻¹. `length` (m) makes the units comparable: `length` m/s counts like 1 rad/s."""
    slide = length**2
    return np.array([base * slide, base * slide, yaw, *np.where(robot.revolute, arm, arm * slide)])


def efforts_of(mobility: Vector) -> Vector:
    """The diagonal of W, scaled for `Hierarchy`. An input of zero mobility gets the greatest weight, not a lock."""
    shares = np.maximum(mobility / mobility.max(), _LEAST_EFFORT / _MOST_EFFORT)
    efforts: Vector = _LEAST_EFFORT / shares
    return efforts
