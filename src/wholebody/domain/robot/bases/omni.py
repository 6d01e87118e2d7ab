"""Three or more omniwheels, at any places and angles."""

import math
from collections.abc import Sequence

import numpy as np

from wholebody.domain.core.arrays import Matrix
from wholebody.domain.robot.bases.base import FixedWheelBase
from wholebody.domain.robot.description import BaseDescription, Wheel

_LEAST_GRIP = 0.1  # least singular value; three wheels at 120° have 1.2


def rim_rows(wheels: Sequence[Wheel]) -> Matrix:
    """r ω = cos θ (vx − wz y) + sin θ (vy + wz x), for a wheel at (x, y) that rolls along θ."""
    rows = []
    for wheel in wheels:
        (x, y), cos, sin = wheel.position, math.cos(wheel.heading), math.sin(wheel.heading)
        rows.append([cos, sin, x * sin - y * cos])
    return np.array(rows)


def drives_every_way(wheels: Sequence[Wheel]) -> bool:
    """Whether the wheels' speeds fix the twist, with the turning measured at the outermost wheel."""
    if len(wheels) < 3:
        return False
    lever = max(math.hypot(*wheel.position) for wheel in wheels) or 1.0
    return bool(np.linalg.svd(rim_rows(wheels) / (1, 1, lever), compute_uv=False)[-1] > _LEAST_GRIP)


class OmniBase(FixedWheelBase):
    """Each wheel drives along its heading, and its rollers let it slide freely across."""

    name = "omni"
    required_keys = ("wheel_radius", "wheels")

    def __init__(self, description: BaseDescription) -> None:
        super().__init__(description)
        self.wheel_names = tuple(f"omniwheel_{number + 1}" for number in range(len(description.wheels)))

    def _rim_rows(self) -> Matrix:
        return rim_rows(self.description.wheels)
