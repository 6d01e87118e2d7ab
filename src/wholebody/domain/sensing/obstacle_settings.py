"""The settings that the obstacle memory and the obstacle dampers share."""

from attrs import frozen

from wholebody.domain.core.errors import InputError
from wholebody.domain.core.settings import setting


@frozen(kw_only=True)
class ObstacleSettings:
    """Keeping off the scene, and off what the lasers see."""

    avoid: bool = setting(True, "", "Whether the lasers are used.")
    margin: float = setting(0.1, "m", "The least gap between the footprint and an obstacle.", least=0)
    arm_margin: float = setting(
        0.03, "m", "The least gap between any link and a solid of the scene.", least=0
    )
    influence: float = setting(1.0, "m", "At this gap the base may still close at `speed`.", above=0)
    speed: float = setting(
        2.0, "m/s", "The closing speed allowed there, if braking allows. Heins uses 1.", above=0
    )
    delay: float = setting(0.15, "s", "Delay of laser and base that braking allows for.", least=0)
    turn_rate: float = setting(0.3, "rad/s", "A base with corners may turn this fast at any gap.", above=0)
    spacing: float = setting(
        0.03, "m", "Neighbouring returns within this are averaged into a point.", above=0
    )
    tolerance: float = setting(0.06, "m", "Returns this near the robot's own body are masked.", above=0)

    def __attrs_post_init__(self) -> None:
        if self.influence <= self.margin:
            raise InputError(f"influence must be above margin ({self.margin:g} m), not {self.influence:g}.")

    @property
    def rate(self) -> float:
        return self.speed / (self.influence - self.margin)
