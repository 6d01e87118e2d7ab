"""Refuses at once a goal that no search could serve, and says what is wrong with it."""

import math

from wholebody.domain.core.arrays import Matrix, Vector
from wholebody.domain.planning.routes.failure import GOAL_BLOCKED, OUT_OF_REACH, NoRoute
from wholebody.domain.robot.robot import Robot

#: A route has a sample for every tick, so its length is bounded.
FURTHEST = 1000.0  # m
# No arm is this tall.
_TALLEST = 20.0  # m
_ON_THE_FLOOR = 0.002  # m
_HEIGHT_SAMPLES = 500


def place_of(target: Matrix) -> str:
    x, y, z = target[:3, 3].round(3) + 0.0
    return f"({x:g}, {y:g}, {z:g})"


def require_plausible(start: Vector, target: Matrix) -> None:
    """Raises `NoRoute` for a pose that is in other units, too far off, or under the floor."""
    where, height = place_of(target), target[2, 3]
    if abs(height) > _TALLEST:
        raise NoRoute(OUT_OF_REACH, f"{where} looks like millimetres. Give the goal in metres.")
    if (distance := math.dist(start[:2], target[:2, 3])) > FURTHEST:
        raise NoRoute(
            OUT_OF_REACH,
            f"{where} is {distance:,.0f} m from the base, and a route's limit is {FURTHEST:,.0f} m. Give the goal in "
            "metres, in the world that the base's pose is in.",
        )
    if height < -_ON_THE_FLOOR:
        raise NoRoute(GOAL_BLOCKED, f"{where} is under the floor, which is at z = 0. Raise the goal.")


def tool_heights(robot: Robot) -> tuple[float, float]:
    """About the least and the greatest, in m."""
    heights = [float(robot.tool_pose(q)[2, 3]) for q in robot.random_postures(_HEIGHT_SAMPLES)]
    return min(heights), max(heights)


def heights_told(robot: Robot, height: float) -> str:
    """A sentence on how high the tool gets, if `height` (m) seems to be outside that."""
    low, high = tool_heights(robot)
    if high - low < _ON_THE_FLOOR:
        return f" Its tool is always at z = {round(high, 4):g}." if abs(height - high) > 1e-4 else ""
    return "" if low <= height <= high else f" Its tool gets from about z = {max(low, 0):.2f} to {high:.2f}."
