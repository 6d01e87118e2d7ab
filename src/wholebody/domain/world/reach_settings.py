"""The settings of `reach`. They live here, since its margin holds for every mission's dampers too."""

from attrs import frozen

from wholebody.domain.core.settings import setting
from wholebody.domain.core.targets import target_of


@frozen(kw_only=True)
class ReachSettings:
    """Reaching a pose among obstacles."""

    to: tuple[float, ...] | None = setting(
        None,
        "m",
        "The tool's goal in the world: x, y, z, and then qx, qy, qz, qw unless its orientation is free.",
    )
    home: bool = setting(False, "", "Take the arm to its home posture instead.")
    tolerance: float = setting(0.02, "m", "Ending further from the goal misses it.", above=0)
    angle_tolerance: float = setting(
        0.05, "rad", "The same for the orientation, or for a joint at home.", above=0
    )
    patience: float = setting(10.0, "s", "How long it waits for someone who is in the way.", least=0)
    margin: float | None = setting(
        None,
        "m",
        "The least gap between any part of the robot and an obstacle, in every mission. Unset: those of `obstacles`.",
        least=0,
        most=1,
    )

    def __attrs_post_init__(self) -> None:
        if self.to is not None:
            target_of(self.to, "to")
