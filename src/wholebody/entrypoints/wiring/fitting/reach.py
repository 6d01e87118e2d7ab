"""Fits the default scenario of `reach`: a goal that is too high."""

from wholebody.domain.planning.routes.refusals import tool_heights
from wholebody.entrypoints.wiring.fitting.abilities import (
    Abilities,
    Tables,
)

_HEIGHT_SHARE, _BEFORE_THE_TABLE = 0.85, 0.7  # of the tool's greatest height, and m


def fit_reach(abilities: Abilities, tables: Tables) -> None:
    """A tool that does not get above the table goes before it, at its height at home."""
    robot, goal = abilities.robot, tables.get("reach", {}).get("to")
    low, high = tool_heights(robot)
    if goal is not None and not low <= goal[2] <= _HEIGHT_SHARE * high:
        height = round(float(robot.tool_pose(robot.home)[2, 3]), 4)
        tables["reach"]["to"] = [goal[0] - _BEFORE_THE_TABLE, goal[1], height]
