"""Plans the legs to the posture that `reconfigure` takes, a few search steps in each tick."""

import math

import numpy as np

from wholebody.application.missions.mission import Brief
from wholebody.application.missions.reconfigure.settings import ReconfigureSettings
from wholebody.domain.core.axes import POSITION_ONLY
from wholebody.domain.limits.self_collision import SelfCollisionSettings
from wholebody.domain.limits.strength import strength_of
from wholebody.domain.planning.posture.route import Leg, Trail, Work
from wholebody.domain.planning.posture.search import optimal_route
from wholebody.domain.planning.posture.space import PostureSpace
from wholebody.domain.planning.posture.staged import cartesian_stage, null_space_stage
from wholebody.domain.robot.best_conditioning import BestConditioning
from wholebody.domain.robot.directional import DirectionalManipulability
from wholebody.domain.robot.kinematics import Kinematics

#: Each leg, with the name of its phase.
Plan = list[tuple[str, Leg]]

# The search gets a fixed number of steps per tick, not a time budget, so that a run replays exactly.
_SEARCH_RATE = 1000.0  # search steps (generator yields) per second
# The default singularity margin, as a fraction of the arm's best least singular value: 0.08 m on a Gen3.
_MARGIN_SHARE = 0.245
_COLLISION_RESERVE = 0.005  # m, beyond the margin of the limits
_SPEED_SHARE = 0.5  # of any speed limit
_SHORTEST_LEG = 0.5  # s


class PosturePlanner:
    """Searches by `reconfigure.method`, and times what it finds."""

    def __init__(self, brief: Brief) -> None:
        self._robot, self._settings = (robot := brief.robot), (own := brief.settings.of(ReconfigureSettings))
        best, collision = BestConditioning(robot), brief.settings.of(SelfCollisionSettings)
        self.gauge = best.gauge
        self._margin = own.singular_margin or _MARGIN_SHARE * best.least_singular_value(POSITION_ONLY)
        self._capsules = robot.capsules if collision.applies_to(robot) else None
        self._collision_margin = collision.margin + _COLLISION_RESERVE
        self._strength = strength_of(robot, brief.settings)
        limits = np.r_[robot.base.top_speed, robot.base.top_speed, robot.max_speed[2:]]
        turning = np.r_[False, False, True, robot.revolute]
        #: The peak speed of each input.
        self.speeds = np.minimum(np.where(turning, own.joint_speed, own.base_speed), _SPEED_SHARE * limits)
        self.speeds[limits == 0] = math.inf  # What cannot move takes no time.
        self._steps_per_tick = max(1, round(_SEARCH_RATE * brief.dt))

    def plan(self, start: Kinematics, measure: DirectionalManipulability) -> Work[Plan]:
        """Yields once a tick."""
        search = self._search(start, measure)
        try:
            while True:
                for _ in range(self._steps_per_tick):
                    next(search)
                yield
        except StopIteration as end:
            plan: Plan = end.value
            return plan

    def _search(self, start: Kinematics, measure: DirectionalManipulability) -> Work[Plan]:
        settings, robot = self._settings, self._robot
        (below, above), height = settings.height_band, start.tool[2, 3]
        space = PostureSpace(
            robot, start.q, heights=(height + below, height + above), singular_margin=self._margin,
            capsules=self._capsules, collision_margin=self._collision_margin, gauge=self.gauge,
            strength=self._strength,
        )  # fmt: skip
        trails: list[tuple[str, Trail, float]] = []
        if settings.method == "optimal":
            route = yield from optimal_route(space, measure, detours=settings.detours)
            trails = [("move", trail, _SHORTEST_LEG) for trail in route]
        elif settings.method == "staged":
            first_time, second_time = settings.cartesian_time, settings.null_space_time
            first = yield from cartesian_stage(
                space, measure, gain=settings.cartesian_gain, duration=first_time
            )
            second = yield from null_space_stage(
                space, measure, first, gain=settings.null_space_gain, duration=second_time
            )
            trails = [("cartesian", first, first_time), ("null-space", second, second_time)]
        return [
            (phase, Leg(robot, [posture.q for posture in trail], self.speeds, least_time=time))
            for phase, trail, time in trails
            if len(trail) > 1
        ]
