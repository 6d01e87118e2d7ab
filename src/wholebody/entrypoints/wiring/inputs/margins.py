"""Lengthens the delays that braking allows for, to those of a commissioned robot."""

from collections.abc import Mapping
from typing import Any

from attrs import evolve

from wholebody.domain.core.errors import InputError
from wholebody.domain.limits.limits import LimitSettings
from wholebody.domain.robot.description import RobotDescription
from wholebody.domain.robot.robot import Robot
from wholebody.domain.sensing.commissioned import AFRESH
from wholebody.domain.sensing.obstacle_settings import ObstacleSettings

# A scan's period and its way to the controller.
_LASER_LATENCY = 0.08  # s


def with_margins(sections: Mapping[str, Any], robot: RobotDescription, *, real: bool) -> Mapping[str, Any]:
    """A margin is never shortened. The result goes into the run's header, so a report shows what was used."""
    if (found := sections.get("commissioned")) is None:
        return sections
    if real and found.simulated:
        raise InputError(
            "commissioned.simulated is true: those delays and mounts are a simulator's, and this run drives real "
            f"devices. Give the real robot's calibration, or {AFRESH}, on this rig."
        )
    found.require_of(Robot(robot))
    limits, obstacles = sections.get("limits", LimitSettings()), sections.get("obstacles", ObstacleSettings())
    return {
        **sections,
        "limits": evolve(limits, delay=max(limits.delay, found.force_loop_delay)),
        "obstacles": evolve(obstacles, delay=max(obstacles.delay, found.base_response + _LASER_LATENCY)),
    }
