"""Keeps the arm off itself, the chassis and the floor."""

from attrs import frozen

from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.settings import Settings, setting
from wholebody.domain.limits.damper import Damper
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.state import State


@frozen(kw_only=True)
class SelfCollisionSettings:
    """Self-collision, for a robot whose file has `collision` or `link_radii`."""

    avoid: bool = setting(True, "", "Whether it is on.")
    margin: float = setting(0.02, "m", "The least gap between capsules, chassis and floor.", least=0)
    rate: float = setting(5.0, "1/s", "Greatest closing speed per metre of gap left.", above=0)

    def applies_to(self, robot: Robot) -> bool:
        return self.avoid and robot.description.has_shapes


class SelfCollisionLimit:
    """A velocity damper on each collision pair. A gap that is already inside the margin may not shrink."""

    def __init__(self, robot: Robot, dt: float, settings: Settings) -> None:
        own = settings.of(SelfCollisionSettings)
        self._capsules = robot.capsules
        self._damper = Damper(
            robot, dt, margin=own.margin, rate=own.rate, delay=settings.of(LimitSettings).delay
        )

    def rows(self, state: State) -> Rows | None:
        gaps, gradients = self._capsules.gaps(state.kinematics)
        return self._damper.rows(gaps, gradients, state.previous, self._capsules.names.__getitem__)
