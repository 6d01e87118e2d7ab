"""Velocity dampers between the robot and solids, as named rows. The scene's limit and the lasers' share them."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from wholebody.domain.core.arrays import Matrix, Stack
from wholebody.domain.core.constraints import Rows
from wholebody.domain.core.settings import Settings
from wholebody.domain.limits.damper import MOST_ROWS, UNBOUNDED
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.limits.scene_rows import LOWER, SHAPE, SOLID, Law, Work, scene_rows
from wholebody.domain.limits.turning import TurnLimit
from wholebody.domain.robot.footprint import Outline
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.sensing.state import State
from wholebody.domain.world.margins import margins_of
from wholebody.domain.world.solids import Solids

_ARM_RATE = 5.0  # 1/s


def work_of(
    robot: Robot,
    dt: float,
    settings: Settings,
    *,
    solids: Solids,
    targets: Matrix,
    shapes: Matrix,
    deck: float,
) -> Work:
    """What `scene_rows` needs, with the margins and the laws that the settings give."""
    margins, obstacles, late = margins_of(settings), settings.of(ObstacleSettings), 2 * robot.jerk_time
    return Work(
        solids=solids,
        targets=targets,
        shapes=shapes,
        outline=Outline(robot.description.base.footprint).shape,
        deck=deck,
        coupling=np.array(robot.coupling, dtype=float, order="C"),
        accelerations=np.array(robot.max_acceleration, dtype=float),
        step=float(max(dt, robot.jerk_time)),
        arm=Law(float(margins.arm), _ARM_RATE, float(settings.of(LimitSettings).delay + late)),
        base=Law(float(margins.base), float(obstacles.rate), float(obstacles.delay + late)),
        rows=np.zeros((MOST_ROWS + 1, robot.size)),
        found=np.zeros((MOST_ROWS, 4)),
        speeds=np.zeros((1 + len(robot.coupling), 11)),
        ways=np.zeros((2, 4)),
        disc=np.zeros(5),
    )


class SolidDampers:
    """`name` names the row of a solid and a shape, and `turning` that of the base's `TurnLimit`."""

    def __init__(
        self, robot: Robot, dt: float, settings: Settings, *, name: Callable[[int, int], str], turning: str
    ) -> None:
        self._turn, self._turning = TurnLimit(robot, dt, settings), turning
        self._name = lru_cache(lambda solid, shape: name(int(solid), int(shape)))

    def rows(self, work: Work, axes: Stack, state: State, time: float, *, flee: bool = True) -> Rows | None:
        """`time` (s) is that by which the solids have moved. Unless it may `flee`, the robot only stops for them."""
        kinematics, found = state.kinematics, work.found
        count, least = scene_rows(
            work, axes, kinematics.q, kinematics.tool, kinematics.chain_jacobian, state.previous, time
        )
        turn = self._turn.rows(least, state.previous, self._turning)
        if not count:
            return turn
        names = [self._name(*pair) for pair in found[:count, SOLID : SHAPE + 1].tolist()]
        lower = found[:count, LOWER]
        rows = Rows(work.rows[:count], lower if flee else np.minimum(lower, 0.0), UNBOUNDED[:count], names)
        return rows if turn is None else rows.joined(turn)
