"""Refuses waypoints that the robot cannot possibly keep up with."""

import numpy as np

from wholebody.domain.core.arrays import Vector
from wholebody.domain.core.errors import InputError
from wholebody.domain.paths.waypoints import Waypoints
from wholebody.domain.robot.robot import Robot

# A refusal offers this share of the base's top speed, which leaves some for feedback and for turning.
_EASY_SHARE = 0.7


def check_pace(waypoints: Waypoints, robot: Robot) -> None:
    """Raise at the first waypoint that comes too soon.

    Between neighbours, the tool may move as fast as the base and the fastest joint together. Over longer
    stretches the arm runs out, and the base must cover the rest. A path that passes may still be missed.
    """
    times, positions = waypoints.times, waypoints.positions
    base = robot.description.base
    columns = robot.kinematics(robot.home).arm_jacobian * robot.max_speed[3:]
    joint_speed, joint_rate = np.linalg.norm(columns.reshape(2, 3, -1), axis=1).max(axis=1).tolist()

    easy = _EASY_SHARE * robot.base.top_speed

    def refuse_any(amounts: Vector, stride: int, *, free: float, limit: float, unit: str, mover: str) -> None:
        spans = times[stride:] - times[:-stride]
        if (late := np.flatnonzero(amounts - free > limit * spans)).size:
            k = int(late[0])
            raise InputError(
                f"{waypoints.source}, row {waypoints.lines[k + stride]}: too fast for {robot.name}. From row "
                f"{waypoints.lines[k]} the tool must move {amounts[k]:.3g} {unit} in {spans[k]:.3g} s, and {mover} "
                f"reaches {limit:.3g} {unit}/s. Check that the file is in metres and seconds, or state its units as "
                f"in --columns mm. To slow it only where needed, use --speed {easy:.2g}."
            )

    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    refuse_any(steps, 1, free=0, limit=base.max_speed + joint_speed, unit="m", mover="the robot")
    if waypoints.quaternions is not None:
        cosines = np.abs(np.sum(waypoints.quaternions[1:] * waypoints.quaternions[:-1], axis=1))
        turns = 2 * np.arccos(np.minimum(cosines, 1))
        refuse_any(turns, 1, free=0, limit=base.max_yaw_rate + joint_rate, unit="rad", mover="the robot")
    stride = 1
    while stride < len(times):
        travel = np.hypot(*(positions[stride:, :2] - positions[:-stride, :2]).T)
        refuse_any(travel, stride, free=robot.length, limit=base.max_speed, unit="m", mover="the base")
        stride *= 2
