"""The processor time that one scan takes, in a room with posts and someone crossing."""

import numpy as np

from tests.support.scanning import ROOM, watch, weaving
from wholebody import load_robot
from wholebody.domain.core.settings import Settings
from wholebody.domain.sensing.obstacle_memory import ObstacleMemory
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings
from wholebody.domain.world.sightings.sight import Sight

_POSTS = [(1.5, 1, 0.075), (2, -1, 0.075), (3, -2, 0.3)]


class _NearOnly(ObstacleMemory):
    def update(self, *arguments, elapsed):
        return super().update(*arguments)


def _fill(sight, rooms: int) -> None:
    """Show it ever smaller rooms, each of which hides the last, so that all stay in memory and in range."""
    for k, half in enumerate(np.linspace(7.0, 4.4, rooms)):
        walls = [(0, half, 9, 0.01), (0, -half, 9, 0.01), (half + 1, 0, 0.01, 9)]
        list(watch(0.8, boxes=walls, sight=sight, rate=10, start=k - rooms - 1.0, field=2 * np.pi))


def main() -> None:
    robot = load_robot("ridgeback-ur10")
    near, room, full = (
        _NearOnly(robot, ObstacleSettings()),
        Sight(robot, Settings()),
        Sight(robot, Settings()),
    )
    _fill(full, 34)
    for name, memory in (
        ("", Sight(robot, Settings())),
        ("Near the base only", near),
        ("A room", room),
        ("Full", full),
    ):
        costs = []
        *_, (_, seen) = watch(
            5, discs=lambda time: [*_POSTS, (2.8, 3 - time, 0.25)], boxes=ROOM, rough=True, sight=memory, costs=costs,
            path=lambda time: weaving(time) * [0.5, 1, 1],
        )  # fmt: skip
        if name:  # The first pass loads the kernels.
            median, most = np.percentile(costs[1:], [50, 99]) * 1e3
            points = len(getattr(seen, "standing", seen))
            print(
                f"{name}: {points} points, {median:.2f} ms in the median, {most:.2f} ms at the 99th percentile"
            )


if __name__ == "__main__":
    main()
