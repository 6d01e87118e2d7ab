"""The settings of `reconfigure`."""

import math
from typing import Literal

import numpy as np
from attrs import frozen

from wholebody.domain.core.arrays import Triple, Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class ReconfigureSettings:
    """The `reconfigure` mission."""

    direction: str | Triple | None = setting(
        None, "", "X,Y,Z of the force that the tool should exert, in the world. Unset: ahead of the base."
    )
    method: Literal["none", "staged", "optimal"] = setting("optimal", "", "none, staged or optimal.")
    height_band: tuple[float, float] = setting(
        (-0.1, 0.1), "m", "The tool's lowest and highest place, from its starting height."
    )
    singular_margin: float | None = setting(
        None, "m", "Least singular value of the position Jacobian. Unset: scaled to the arm.", above=0
    )
    detours: int = setting(6, "", "For `optimal`: further starting points of the search.", least=0, most=1000)
    cartesian_gain: float = setting(0.01, "m³/s", "For `staged`: the paper's k_C.", least=0)
    cartesian_time: float = setting(5.0, "s", "For `staged`: length of the first stage.", above=0, most=600)
    null_space_gain: float = setting(0.2, "m·rad²/s", "For `staged`: the paper's k_N.", least=0)
    null_space_time: float = setting(15.0, "s", "For `staged`: length of the second.", above=0, most=600)
    joint_speed: float = setting(
        0.4, "rad/s", "Peak speed of the joints, and of the base's turning.", above=0
    )
    base_speed: float = setting(0.15, "m/s", "Peak speed of the base, and of a sliding joint.", above=0)
    posture_gain: float = setting(2.0, "1/s", "Feedback on the posture.", above=0, most=10)
    tolerance: float = setting(0.03, "m", "The mission ends if the tool strays further.", above=0)
    push_distance: float = setting(0.0, "m", "How far the base then carries the tool that way.", least=0)
    push_speed: float = setting(0.05, "m/s", "Peak speed of that push.", above=0)
    contact_friction: float = setting(
        0.5, "", "For the reported capacity: the tool's friction cone.", least=0
    )
    floor_friction: float = setting(0.3, "", "For the reported heaviest box: its friction.", above=0)

    def __attrs_post_init__(self) -> None:
        if not self.height_band[0] <= 0 <= self.height_band[1]:
            raise InputError(
                "height_band counts from the starting height, so it must hold 0: try [-0.1, 0.1]."
            )
        if self.push_distance and self.unit_direction(0.0)[2]:
            raise InputError("direction must be level (Z = 0) for a push. Or set push_distance = 0.")
        self.unit_direction(0.0)

    def unit_direction(self, heading: float) -> Vector:
        """The force's direction as a unit vector in the world. It defaults to `heading`, the base's initial yaw."""
        if self.direction is None:
            return np.array([math.cos(heading), math.sin(heading), 0.0])
        try:
            given = self.direction.split(",") if isinstance(self.direction, str) else self.direction
            parts = [float(part) for part in given]
        except ValueError:
            parts = []
        if len(parts) != 3 or not 0 < math.hypot(*parts) < math.inf:
            raise InputError(
                f"direction must be three finite numbers, not all zero, such as 1,0,0; not '{self.direction}'."
            )
        return np.array([part / math.hypot(*parts) for part in parts])
