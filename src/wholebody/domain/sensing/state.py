"""The controller's state estimate at the start of a tick."""

from attrs import define

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.core.constraints import Constraints
from wholebody.domain.robot.kinematics import Kinematics
from wholebody.domain.robot.touch import Touch
from wholebody.domain.sensing.samples import OperatorSample
from wholebody.domain.sensing.seen import Seen
from wholebody.domain.sensing.wrench import SensedWrench


@define(eq=False, kw_only=True)
class State:
    """Shared by the mission, the limits and the resolver, so treat it as read-only.

    `time` is the mission's: it starts when the robot is armed, runs slower under a speed scale and
    stands still during a pause. `velocity` is the measured u and `previous` the last commanded one.
    `active` names the limits that bound in the last tick. `wrench` is the world's on the tool,
    filtered, in world axes at the tool point. `obstacles` are points in the world, one (x, y) a row.
    `since_resolve` is the real time since the resolver last ran, which a pause makes long.
    """

    kinematics: Kinematics
    velocity: Vector
    previous: Vector
    time: float = 0.0
    #: The real time since the first tick, which no pause stops. The scene's solids move by it.
    scene_time: float = 0.0
    #: What of the scene the mission means to touch.
    touch: Touch | None = None
    since_resolve: float = 0.0
    active: tuple[str, ...] = ()
    #: The last tick's, for a mission that prescribes the base's twist and so must foresee them.
    constraints: Constraints | None = None
    wrench: SensedWrench | None = None
    obstacles: Matrix | None = None
    #: With lasers, in a run that has a scene or whose mission `maps`.
    seen: Seen | None = None
    #: With `seen`, those `obstacles` that are neither the scene's nor a mover's, from their first sighting on.
    untold: Matrix | None = None
    operator: OperatorSample | None = None
    #: The share of its commanded speed that the arm's own controller lets through.
    arm_scale: float = 1.0
    #: For a mission that plans: each drive's delay plus lag, as far as it is known, in s.
    base_response: float = 0.0
    arm_response: float = 0.0
    #: The time between odometry's last two samples, in s.
    odometry_period: float = 0.0
    #: On a commissioned robot, the twist that the base will have when an arm command that is given now takes effect.
    base_forecast: Vector | None = None

    @property
    def base_ahead(self) -> Vector:
        """The base twist that the arm should allow for: the forecast, or else the measured one."""
        return self.velocity[:3] if self.base_forecast is None else self.base_forecast
